import json
from pathlib import Path

import pandas as pd
import pyarrow.parquet as pq
import pytest
import shapely

from detour import DetourError, InputError, build_dataset, index_photos
from detour.dataset.photos.dumps import index as reading
from detour.dataset.photos.dumps import writer
from detour.io.storage.publishing import lock_for_writing
from tests.cities import assert_same_tables, write_city
from tests.dataset.photos.dumps.world import OWN, WORLD, abroad, assert_has_own_photos, read, thirds


@pytest.fixture
def dump(tmp_path):
    WORLD.to_csv(tmp_path / "dump.csv", index=False)
    with (tmp_path / "dump.csv").open("a") as file:
        file.write("1,,,a,,,,\n2,north,3,a\n3,95,200,a\n4,1,2,a,b,c,d,e,f\n5\n")
    return tmp_path / "dump.csv"


@pytest.fixture
def index(tmp_path):
    return tmp_path / "index"


def fail_at_part(monkeypatch, number):
    """Stop a run as a kill does: with half a part on the disk, and nothing said of it."""
    written, write_part = [], writer.write_part

    def write(path, batches):
        written.append(path)
        if len(written) == number:
            path.write_bytes(b"PAR1")
            raise KeyboardInterrupt
        write_part(path, batches)

    monkeypatch.setattr(writer, "write_part", write)


@pytest.mark.slow
def test_a_city_s_tables_are_the_same_from_its_file_the_dump_and_the_index(tmp_path, dump, index):
    def build(path):
        config = write_city(tmp_path, photos=f'source = "file"\npath = "{path}"', match="smart")
        return build_dataset(config, tmp_path / f"from {path}")

    OWN.to_csv(tmp_path / "own.csv", index=False)
    index_photos(dump, index)
    own = build("own.csv")
    assert len(own.photos) >= 20
    assert_same_tables(own, build("dump.csv"))
    assert_same_tables(own, build("index"))


def test_the_command_counts_bad_rows(detour, dump, index):
    done = detour("index", dump, "--out", index, "--json")
    made = json.loads(done.out)["index"]
    assert (done.code, made["photos"], sum(made["skipped"].values())) == (0, 700, 5)
    assert made["skipped"]["is cut short"] == made["skipped"]["has no position"] == 1
    assert "line 703 has a position that cannot be read ('north 3')" in read(index)[1][0]
    assert read(index)[1] == read(dump)[1]
    assert "Nothing has changed" in detour("index", dump, "--out", index).out


@pytest.mark.slow
def test_the_parts_are_geoparquet_whose_groups_do_not_overlap(dump, index):
    geopandas = pytest.importorskip("geopandas")
    index_photos(dump, index)
    rows = geopandas.read_parquet(index)
    assert (len(rows), rows.crs.to_string()) == (700, "OGC:CRS84")
    assert (rows.geometry.x == rows["lon"]).all()
    assert (rows.geometry.y == rows["lat"]).all()
    part = pq.ParquetFile(index / "part-00001.parquet")
    groups = (part.read_row_group(n).to_pandas() for n in range(part.num_row_groups))
    boxes = [shapely.box(g.lon.min(), g.lat.min(), g.lon.max(), g.lat.max()) for g in groups]
    assert len(boxes) > 4
    assert sum(box.area for box in boxes) == pytest.approx(shapely.union_all(boxes).area)


@pytest.mark.parametrize("number", [1, 3])
def test_an_interrupted_run_goes_on_from_its_last_part(dump, index, monkeypatch, number):
    whole = index_photos(dump, dump.parent / "whole")
    with monkeypatch.context() as patch:
        fail_at_part(patch, number)
        with pytest.raises(KeyboardInterrupt):
            index_photos(dump, index)
    with pytest.raises(InputError, match="unfinished"):
        read(index)
    done = {path: path.stat().st_mtime_ns for path in sorted(index.glob("*.parquet"))[:-1]}
    resumed = index_photos(dump, index)
    assert (resumed.photos, resumed.skipped) == (whole.photos, whole.skipped)
    assert pd.read_parquet(index).equals(pd.read_parquet(whole.path))
    assert [path.stat().st_mtime_ns for path in done] == list(done.values())
    assert len(done) == number - 1


def test_further_changed_and_moved_files_are_taken_in(tmp_path, index, caplog):
    a, b, c = (tmp_path / f"{name}.csv" for name in "abc")
    first, second, third = thirds()
    first.to_csv(a, index=False)
    second.assign(title="Old").to_csv(b, index=False)
    index_photos([a, b], index)
    second.to_csv(b, index=False)
    third.to_csv(c, index=False)
    read(index)
    assert f"is older than {b}" in caplog.text
    assert index_photos(tmp_path / "*.csv", index).files_read == (str(b), str(c))
    made = index_photos(a.rename(tmp_path / "d.csv"), index)
    assert [Path(name).name for name in made.files] == ["b.csv", "c.csv", "d.csv"]
    assert made.photos == len(pd.read_parquet(index)) == len(WORLD)
    assert_has_own_photos(index)


def test_cities_read_the_last_finished_index_while_a_file_is_added(dump, index, monkeypatch):
    index_photos(dump, index)
    more = pd.concat([OWN.assign(photo_id="new" + OWN["photo_id"]), abroad(seed=1)])
    more.to_csv(dump.with_name("more.csv"), index=False)
    fail_at_part(monkeypatch, 2)
    with pytest.raises(KeyboardInterrupt):
        index_photos(dump.with_name("more.csv"), index)
    assert_has_own_photos(index)
    assert index_photos(dump, index).photos == len(pd.read_parquet(index)) == len(WORLD)


def test_a_city_may_read_while_parts_are_replaced(dump, index, monkeypatch):
    def read_after_a_run(*arguments):
        monkeypatch.setattr(reading, "map_ahead", map_ahead)
        index_photos(dump, index, encoding="utf-8")
        return map_ahead(*arguments)

    index_photos(dump, index)
    map_ahead = reading.map_ahead
    monkeypatch.setattr(reading, "map_ahead", read_after_a_run)
    assert_has_own_photos(index)


def test_a_column_can_be_named_and_one_that_is_needed_is_asked_for(tmp_path, index, caplog):
    WORLD.rename(columns={"owner": "c7"}).to_csv(tmp_path / "a.csv", index=False)
    index_photos(tmp_path / "a.csv", index)
    assert "no owner column; if there is one, give --column owner=NAME" in caplog.text
    saved = tmp_path / "columns.toml"
    index_photos(tmp_path / "a.csv", index, columns={"owner": "c7"}, save_columns=saved)
    assert_has_own_photos(index)
    assert index_photos(tmp_path / "a.csv", index, columns=saved).files_read
    assert_has_own_photos(index)
    with pytest.raises(InputError, match="index it again with --column licence=NAME"):
        read(index, licences=["CC0"])


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("part-00002.parquet", None, "is missing"),
        ("part-00002.parquet", b"PAR1", "is damaged"),
        ("_index.json", b"{", "is damaged"),
        ("_index.json", b'{"format_version": 2}', "later release"),
    ],
)
def test_a_damaged_index_is_refused(dump, index, name, content, message):
    index_photos(dump, index)
    (index / name).write_bytes(content) if content else (index / name).unlink()
    with pytest.raises(InputError, match=message):
        read(index)


def test_nothing_else_is_written_over(dump, index):
    with pytest.raises(InputError, match=r"holds dump\.csv; give --out an empty folder"):
        index_photos(dump, dump.parent)
    with lock_for_writing(index, "index"), pytest.raises(DetourError, match="another run"):
        index_photos(dump, index)


def test_a_wrong_file_stops_the_run_before_any_is_read(dump, index):
    dump.with_name("z.csv").write_text("id,lat,lon\n1,2.5,3.5\n")
    with pytest.raises(InputError, match=r"z\.csv: no tags or title column; .* --column tags="):
        index_photos(dump.parent, index)
    assert not index.exists()
