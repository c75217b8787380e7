"""An index as each format version wrote it, from synthetic photos. Never write them again."""

import shutil
from pathlib import Path

import pytest

from detour import index_photos
from detour.dataset.photos.dumps.index import FORMAT_VERSION
from tests.dataset.photos.dumps.world import OWN, assert_has_own_photos, read


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_an_old_index_is_read_and_takes_a_further_file(tmp_path, version):
    index = shutil.copytree(Path(__file__).parent / "index" / str(version), tmp_path / "index")
    assert read(index)[0]["photo_id"].tolist() == ["1000", "1001", "1002"]
    OWN[3:].to_csv(tmp_path / "more.csv", index=False)
    assert index_photos(tmp_path / "more.csv", index).photos == len(OWN) + 2
    assert_has_own_photos(index)
