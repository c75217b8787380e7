import pandas as pd
import pytest

from detour.api.folders import Instances
from detour.core.provenance import Notes
from detour.io.storage.tables import write_folder
from tests.cities import instance_tables


def version_of(tables, out):
    folder = write_folder(Instances, out, tables, configuration={}, notes=Notes())
    return folder.manifest.format_version


@pytest.mark.parametrize(
    ("column", "blank", "used"),
    [("required", False, True), ("skills", "", "drone"), ("assigned_to", None, "ann")],
)
def test_only_a_restriction_in_use_raises_the_version(tmp_path, column, blank, used):
    tables = instance_tables(1)
    requests = tables["requests"]
    plain = requests.assign(**{column: pd.Series([blank] * len(requests), dtype=object)})
    assert version_of(tables | {"requests": plain}, tmp_path) == 1
    chunks = [plain, requests.assign(**{column: used})]
    assert version_of(tables | {"requests": chunks}, tmp_path) == 2


def test_only_windows_with_rows_raise_the_version(tmp_path):
    tables = instance_tables(1)
    windows = tables["requests"][["instance_id", "request_id", "opens_s", "closes_s"]]
    assert version_of(tables | {"windows": windows[:0]}, tmp_path) == 1
    assert version_of(tables | {"windows": windows}, tmp_path) == 2
