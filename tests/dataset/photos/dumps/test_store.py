import pytest

from detour import index_photos
from detour.dataset.photos.dumps import writer
from detour.io.storage.locations import locate
from tests.dataset.photos.dumps.test_files import WRITERS
from tests.dataset.photos.dumps.world import WORLD, assert_has_own_photos
from tests.dataset.test_object_store import server  # noqa: F401

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("s3")]


def test_dumps_and_their_index_may_lie_on_a_store(server, tmp_path, monkeypatch):  # noqa: F811
    monkeypatch.setattr(writer, "PART_BYTES", 2**20)
    bucket = f"s3://{server.new_bucket()}"
    for name in ("a.tsv.bz2", "a.parquet"):
        WRITERS[name](tmp_path / name)
        locate(f"{bucket}/dumps/{name}").write_bytes((tmp_path / name).read_bytes())
    assert_has_own_photos(f"{bucket}/dumps/a.?s*")
    assert index_photos(f"{bucket}/dumps", f"{bucket}/index").photos == 2 * len(WORLD)
    assert_has_own_photos(f"{bucket}/index")

    WORLD.to_parquet(tmp_path / "b.parquet")
    locate(f"{bucket}/dumps/a.parquet").write_bytes((tmp_path / "b.parquet").read_bytes())
    again = index_photos(f"{bucket}/dumps", f"{bucket}/index")
    assert (again.files_read, again.photos) == ((f"{bucket}/dumps/a.parquet",), 2 * len(WORLD))
