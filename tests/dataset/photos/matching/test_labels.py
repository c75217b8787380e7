import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from detour.core.text import fold
from detour.dataset.photos.matching.labels import PhotoLabels

TEXTS = st.text("abcÉß 寺-;", max_size=12)


@given(st.lists(st.none() | TEXTS, max_size=12), TEXTS.map(fold).filter(bool))
@pytest.mark.slow
def test_the_index_misses_no_photo_whose_tag_holds_a_term(cells, term):
    labels = PhotoLabels(pd.Series(cells, dtype="str"), ";")
    keys = [spaced.replace(" ", "") for spaced in labels.spaced.to_pylist()]
    codes = [code for code in labels.may_hold([term]) if term in keys[code]]
    rows, _ = labels.uses_of(np.array(codes, dtype=np.intp))
    tags = [(row, fold(tag)) for row, cell in enumerate(cells) for tag in (cell or "").split(";")]
    assert sorted(rows) == [row for row, tag in tags if term in tag]
