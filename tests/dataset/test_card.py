import json

import frictionless
import pandas as pd
import pytest

from detour.api.build import build_dataset
from detour.core.provenance import Source
from detour.dataset.card.sharing import conditions, verdict
from tests.cities import SIGHTS, synthetic_photos, write_city, write_photos


@pytest.fixture(scope="module")
def dataset(tmp_path_factory):
    """A city with a sight that has no photos, so that columns of every type hold nulls."""
    folder = tmp_path_factory.mktemp("card")
    config = write_city(folder, city="Łódź | <b>東</b>")
    config.write_text(config.read_text().replace('"sights.csv"', '"sights.csv"\nlicence = "ODbL"'))
    sights = pd.concat([SIGHTS, pd.DataFrame([{"name": "Nan", "lat": 48.2, "lon": 11.7}])])
    sights.assign(aliases="").to_csv(folder / "sights.csv", index=False)
    photos = synthetic_photos().assign(licence="CC BY 2.0", date_taken="2019-05-01")
    photos.loc[:9, ["licence", "date_taken"]] = "CC BY-NC 2.0", "2011-01-31"
    photos.loc[10, ["licence", "date_taken"]] = None
    write_photos(folder, photos.assign(owner=photos.index % 25))
    return build_dataset(config, folder / "out")


@pytest.mark.slow
def test_frictionless_validates_the_package_and_notices_a_changed_table(dataset, tmp_path):
    report = frictionless.validate(str(dataset.path / "datapackage.json"))
    assert report.flatten(["type", "message"]) == []
    assert [task.name for task in report.tasks] == list(dataset.manifest.tables)

    package = json.loads((dataset.path / "datapackage.json").read_text("utf-8"))
    package["resources"] = package["resources"][:3]
    (tmp_path / "datapackage.json").write_text(json.dumps(package))
    for file in dataset.path.glob("*.parquet"):
        (tmp_path / file.name).write_bytes(file.read_bytes())
    pd.read_parquet(tmp_path / "spots.parquet")[1:].to_parquet(tmp_path / "spots.parquet")
    faults = frictionless.validate(str(tmp_path / "datapackage.json")).flatten(["type"])
    assert {"foreign-key", "row-count"} <= {fault for (fault,) in faults}


def test_the_card_tells_a_stranger_what_this_is(dataset):
    card = (dataset.path / "README.md").read_text("utf-8")
    for fact in [
        r"# Feasible spots of Łódź \| \<b\>東\</b\>",
        "6 sights of",
        "100 geotagged photos by 25 people, taken from 2011-01-31 to 2019-05-01",
        f"- At {dataset.validation.confirmed[0]:.0%} of those spots, one of the other half stood",
        "For 1 sight the photos gave no spot",
        "| sights.csv | ODbL | Share it, if you give credit and share alike. |",
        "| CC BY-NC 2.0 | 10 | Share it, if you give credit and make no commercial use. |",
        "**Check before you publish it:**",
        f"of {dataset.manifest.created_at:%Y-%m-%d}, made with Detour",
    ]:
        assert fact in card
    for table in dataset.manifest.tables:
        section = card.partition(f"### {table}.parquet")[2].partition("###")[0]
        rows = [line.split("|") for line in section.splitlines() if line.startswith("| `")]
        described = [name.strip("` ") for _, name, _, holds, _ in rows if holds.strip()]
        assert described == list(pd.read_parquet(dataset.path / f"{table}.parquet"))


@pytest.mark.parametrize("name", ["README.md", "datapackage.json"])
def test_neither_file_leads_to_this_machine_or_the_manual(dataset, name):
    text = (dataset.path / name).read_text("utf-8")
    assert dataset.path.parents[2].name not in text and ".md#" not in text


CREDIT, ALIKE, UNPAID = "give credit", "share alike", "make no commercial use"


@pytest.mark.parametrize(
    ("licence", "asked"),
    [
        ("CC0 1.0", []),
        ("cc-0", []),
        ("https://creativecommons.org/publicdomain/zero/1.0/", []),
        ("Public domain", []),
        ("CC-BY-4.0", [CREDIT]),
        ("Creative Commons Attribution-ShareAlike 4.0 International", [CREDIT, ALIKE]),
        ("http://creativecommons.org/licenses/by-nc-sa/2.0/", [CREDIT, UNPAID, ALIKE]),
        ("Attribution-NonCommercial License", [CREDIT, UNPAID]),
        ("ODbL 1.0", [CREDIT, ALIKE]),
        ("Open Data Commons Open Database License (ODbL) v1.0", [CREDIT, ALIKE]),
        ("not CC BY", None),
        ("CC BY 4.0, internal use only", None),
        ("not stated", None),
        ("", None),
    ],
)
def test_a_licence_is_known_by_any_of_its_names_and_never_by_a_part(licence, asked):
    assert conditions(licence) == asked


def test_the_strictest_licence_decides_what_may_be_shared():
    sources = [Source(name="a", licence="CC0"), Source(name="b", licence="ODbL 1.0")]
    assert "freely" in verdict(sources[:1], ["Public domain"])
    assert "if you give credit and share alike.*" in verdict(sources, ["CC BY 2.0"])
    for licence in ("All rights reserved", "CC BY-ND 2.0"):
        assert "Check before" in verdict(sources, [licence])
