import json
import os
import zipfile

import pandas as pd
import pytest

from detour import InputError, index_photos, load_config, refresh_cities
from detour.dataset.photos.sources import file
from tests.cities import SIGHTS, write_city
from tests.dataset.photos.dumps.world import OWN, WORLD, abroad, assert_has_own_photos, read, thirds


def in_zip(path):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("README.txt", "Three parts")
        for number, photos in enumerate(thirds()):
            archive.writestr(f"export/{number}.csv", photos.to_csv(index=False))


GERMAN = {"lat": "Breitengrad", "lon": "Längengrad", "owner": "Fotograf"}
WRITERS = {
    "a.csv.gz": lambda path: WORLD.to_csv(path, index=False),
    "a.tsv.bz2": lambda path: WORLD.to_csv(path, index=False, sep="\t", encoding="utf-16-le"),
    "a.csv": lambda path: WORLD.rename(columns=GERMAN).to_csv(
        path, index=False, sep=";", decimal=",", encoding="cp1252"
    ),
    "a.parquet": lambda path: WORLD.assign(tags=WORLD["tags"].str.split(";")).to_parquet(path),
    "a.jsonl.xz": lambda path: WORLD.to_json(path, orient="records", lines=True),
    "a.json": lambda path: WORLD.to_json(path, orient="records"),
    "a.zip": in_zip,
}


@pytest.mark.parametrize("name", WRITERS)
def test_a_dump_and_its_index_give_the_rows_of_the_city_s_own_table(tmp_path, name):
    WRITERS[name](tmp_path / name)
    assert_has_own_photos(tmp_path / name)
    assert index_photos(tmp_path / name, tmp_path / "index").photos == len(WORLD)
    assert_has_own_photos(tmp_path / "index")


@pytest.mark.parametrize("path", ["dumps [[]1]/*", "dumps [[]1]/**/*.csv*"])
def test_a_folder_or_a_glob_may_mix_layouts_and_overlap(tmp_path, path):
    folder = tmp_path / "dumps [1]"
    (folder / "2021").mkdir(parents=True)
    first, second, third = thirds()
    first.to_csv(folder / "a.csv", index=False)
    second.replace(";", ",", regex=True).to_csv(folder / "b.csv", index=False, sep=";")
    pd.concat([third, first]).rename(columns=GERMAN).to_csv(folder / "2021/c.csv.gz", index=False)
    OWN[:0].to_csv(folder / "none.csv", index=False)
    (folder / "nothing.csv").touch()
    for name in ("README.txt", "_SUCCESS", "a.csv.md5", "IMG_1.jpg"):
        (folder / name).write_text("no table")
    index_photos(str(tmp_path / path), folder / "index")
    assert_has_own_photos(folder / "index")
    assert_has_own_photos(folder)


def test_a_glob_is_relative_to_its_configuration(tmp_path):
    config = write_city(tmp_path / "a [b]", photos='source = "file"\npath = "pho*.csv"')
    assert len(read(load_config(config).photos.path)[0]) == len(OWN)
    with pytest.raises(InputError, match=r"\*\.tsv: no table of photos"):
        read(str(tmp_path / "*.tsv"))


def test_rows_abroad_may_show_that_the_day_comes_first(tmp_path):
    pd.concat([abroad(), OWN.assign(date="01/02/2020")]).to_csv(tmp_path / "a.csv", index=False)
    assert set(read(tmp_path / "a.csv")[0]["date"]) == {"2020-02-01"}


@pytest.mark.parametrize("is_shuffled", [False, True])
def test_a_place_that_mirrors_the_city_stays_where_it_is(tmp_path, is_shuffled):
    mirror = OWN.assign(lon=-OWN["lon"], photo_id="m" + OWN["photo_id"])
    photos = pd.concat([abroad(100), mirror, OWN])
    photos = photos.sample(frac=1, random_state=0) if is_shuffled else photos
    photos.to_csv(tmp_path / "a.csv", index=False)
    assert_has_own_photos(tmp_path / "a.csv")


def test_a_few_wrong_signs_in_a_city_s_own_file_are_put_right(tmp_path):
    OWN.assign(lon=OWN["lon"].mask(OWN.index < 9, -OWN["lon"])).to_csv(tmp_path / "a.csv")
    assert_has_own_photos(tmp_path / "a.csv")


def test_a_city_s_own_file_is_put_right_in_every_block(tmp_path):
    swapped = pd.concat([OWN] * 5).rename(columns={"lat": "lon", "lon": "lat"})
    swapped.to_csv(tmp_path / "a.csv", index=False)
    assert_has_own_photos(tmp_path / "a.csv")
    (warning,) = read(tmp_path / "a.csv")[1]
    assert "swapped on lines 2, 3, 4, 5, 6 and 495 more" in warning


def test_files_that_number_their_own_rows_lose_none(tmp_path):
    for number, photos in enumerate(thirds(OWN.drop(columns="owner"))):
        photos.assign(photo_id=range(len(photos))).to_csv(tmp_path / f"{number}.csv", index=False)
    assert read(tmp_path)[0]["photo_id"].nunique() == len(OWN)


def test_the_skipped_rows_of_many_files_are_summed(tmp_path):
    for number in range(6):
        rows = json.loads(OWN[number::6].to_json(orient="records"))
        (tmp_path / f"{number}.jsonl").write_text("\n".join([*map(json.dumps, rows), "{", "{"]))
    photos, warnings = read(tmp_path)
    assert (len(photos), len(warnings)) == (len(OWN), 3)
    assert warnings[-1].endswith("Likewise in 3 more files, of which 6 rows were skipped.")


@pytest.mark.slow
def test_a_refresh_reads_a_large_file_only_when_something_has_changed(tmp_path, monkeypatch):
    def harvest(attractions=SIGHTS, **changes):
        """Return whether the file was read."""
        opened.clear()
        settings = load_config(config).photos.model_copy(update=changes)
        file.harvest_files(settings, attractions, earlier)
        return bool(opened)

    config, opened, open_dump = write_city(tmp_path), [], file.open_dump
    monkeypatch.setattr(file, "LARGE_BYTES", 0)
    monkeypatch.setattr(file, "open_dump", lambda *a, **k: opened.append(a) or open_dump(*a, **k))
    statuses = [refresh_cities(config, tmp_path / "data")[0].status for _ in range(2)]
    assert (statuses, len(opened)) == (["published", "unchanged"], 1)
    earlier = pd.read_parquet(next((tmp_path / "data").rglob("harvest.parquet")))
    assert not earlier["owner"].str.contains("owner").any()
    assert [harvest(), harvest(SIGHTS[:2]), harvest(columns={"owner": ""})] == [False, True, True]

    photos = tmp_path / "photos.csv"
    before = photos.stat()
    photos.write_text(photos.read_text().replace("owner1", "owner9"))
    os.utime(photos, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert harvest()
