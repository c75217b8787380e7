import pytest

from detour.api.build import build_dataset
from detour.api.folders import load_dataset
from detour.core.errors import DetourError, InputError
from detour.dataset.validation import validate
from tests.cities import assert_same_tables, complaints, synthetic_photos, write_city, write_photos


def test_a_build_publishes_a_version_that_latest_names(config, out):
    dataset = build_dataset(config, out)
    assert dataset.path == out / "testville" / (out / "testville" / "LATEST").read_text().strip()
    assert {name: table.rows for name, table in dataset.manifest.tables.items()} == {
        "attractions": 5,
        "photos": 100,
        "spots": 10,
        "matrix": 100,
        "quality": 5,
        "terms": 5,
        "validation": 1,
    }
    assert dataset.manifest.configuration["photos"]["match"] == "exact"
    assert dataset.manifest.facts["routing"]["is_estimate"]


def test_shuffled_rows_give_the_same_tables_and_so_no_new_version(config, out, tmp_path):
    first = build_dataset(config, out)
    write_photos(config.parent, synthetic_photos().sample(frac=1, random_state=0))
    assert build_dataset(config, out).version == first.version
    assert_same_tables(first, build_dataset(config, tmp_path / "other"))


def test_a_malformed_table_leaves_nothing_behind(config, out, detour):
    (config.parent / "photos.csv").write_text("id,colour\n1,red\n")
    outcome = detour("build", config, "--out", out)
    assert (outcome.code, len(complaints(outcome.err))) == (2, 1)
    assert "photos.csv" in outcome.err
    assert not out.exists()


def test_a_city_name_cannot_lead_out_of_the_folder(tmp_path, out):
    dataset = build_dataset(write_city(tmp_path / "city", city="../São Paulo"), out)
    assert dataset.path.parent == out / "sao-paulo"


def test_the_folder_of_all_cities_points_to_one(config, out):
    build_dataset(config, out)
    with pytest.raises(InputError, match=r"such as .*testville"):
        load_dataset(out)


@pytest.mark.parametrize(
    ("name", "change", "rule"),
    [
        ("matrix", lambda table: table[1:], "a row per pair"),
        ("matrix", lambda table: table.assign(cost=-1.0), "no leg is negative"),
        ("photos", lambda table: table.assign(spot_id="lost"), "known spots"),
        ("spots", lambda table: table.assign(lat=float("nan")), "on the globe"),
    ],
)
def test_tables_that_disagree_are_not_valid(config, out, name, change, rule):
    dataset = build_dataset(config, out)
    tables = {table: getattr(dataset, table) for table in dataset.manifest.tables}
    with pytest.raises(DetourError, match=rule):
        validate("Testville", tables | {name: change(tables[name])})
