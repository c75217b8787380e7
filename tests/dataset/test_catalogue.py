import json
import re
import shutil

import duckdb
import pytest

from detour.api.refresh import refresh_cities
from detour.cli import console
from tests.cities import synthetic_photos, write_city, write_photos
from tests.conftest import ROOT

pytestmark = pytest.mark.slow


def documented_query(out):
    (query,) = re.findall(r"```sql\n(.*?)```", (ROOT / "docs/scripting.md").read_text(), re.S)
    return query.replace("'data/", f"'{out}/")


@pytest.fixture(scope="module")
def cities(tmp_path_factory):
    """Testville has two versions and a held draft, and São Paulo one version."""
    folder, made = tmp_path_factory.mktemp("cities"), []
    for city, per_sight in (
        ("São Paulo", 6),
        ("Testville", 20),
        ("Testville", 22),
        ("Testville", 4),
    ):
        config = write_city(folder, city=city)
        write_photos(folder, synthetic_photos(per_sight))
        made += [result.dataset for result in refresh_cities(config, folder / "data")]
    (folder / "data" / "instances").mkdir()
    return folder / "data", made


def test_cities_are_listed_with_their_versions_counts_and_state(cities, detour):
    out, made = cities
    listed = json.loads(detour("list", out, "--json").out)["versions"]
    assert [(one["city"], one["version"], one["state"], one["photos"]) for one in listed] == [
        ("sao-paulo", made[0].version, "latest", 30),
        ("testville", made[1].version, "older", 100),
        ("testville", made[2].version, "latest", 110),
        ("testville", ".held", "held", 20),
    ]
    text = detour("list", out / "sao-paulo").out.splitlines()
    assert len(text) == 2
    assert f"{made[0].manifest.created_at:%Y-%m-%d}" in text[1] and "São Paulo" in text[1]


def test_a_version_stays_whole_in_a_narrow_terminal(cities, detour, monkeypatch):
    out, made = cities
    for width in (80, 70):
        monkeypatch.setattr(console.out, "_width", width)
        lines = detour("list", out / "sao-paulo").out.splitlines()
        assert made[0].version in "\n".join(lines) and (width < 80 or len(lines) == 2)


def test_damage_is_a_state(cities, detour, tmp_path):
    out = shutil.copytree(cities[0], tmp_path / "data")
    paulo, older, latest, _ = (out / one.path.relative_to(cities[0]) for one in cities[1])
    (paulo / "manifest.json").write_text('{"format_version": 99}')
    for version in (older, latest):
        (version / "terms.parquet").write_bytes(b"rot")

    def states(*flags):
        return [
            one["state"]
            for one in json.loads(detour("list", out, "--json", *flags).out)["versions"]
        ]

    assert states() == ["newer format", "older", "damaged", "held"]
    assert states("--verify") == ["newer format", "damaged", "damaged", "held"]


def test_the_documented_query_reads_every_version_and_no_held_draft(cities):
    out, made = cities
    with duckdb.connect(config={"autoinstall_known_extensions": False}) as database:
        found = database.sql(documented_query(out)).df()
    assert found.groupby(["city", "version"]).size().to_dict() == {
        (dataset.path.parent.name, dataset.version): len(dataset.photos) for dataset in made[:3]
    }
    assert set(found) == {"city", "version", "geometry", *made[0].photos}
