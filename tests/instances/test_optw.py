import math
from decimal import Decimal

import pandas as pd
import pytest

from detour.api.folders import load_plans
from detour.api.import_optw import import_optw
from detour.core.errors import InputError

# Site 1 can be served only by starting at the last moment, and site 3 not at all.
SOLOMON = """4 1 3 1
0 200
  0 0.00 0.00 0.00 0.00 0 0 0 40
  1 3.00 4.00 10.00 20.00 1 1 1 0 5
  2 1.00 1.00 2.00 7.00 1 2 1 2 10 30
  3 0.00 30.00 1.00 90.00 1 1 1 0 100
"""
CORDEAU = "6 1 1 4\n500 200\n0 0.000 -0.100 0 0 0 0 0 1000\n1 0.290 -0.100 2 12 4 1 15 354 509\n"


@pytest.fixture
def imported(tmp_path):
    def run(text, encoding="utf-8", **options):
        (tmp_path / "tiny.txt").write_bytes(text.encode(encoding))
        return import_optw(tmp_path / "tiny.txt", tmp_path / "instances", **options)

    return run


def durations(instances):
    return instances.matrix.set_index(["origin", "destination"])["duration_s"]


def test_a_team_is_equal_workers_at_the_depot(imported):
    alone = imported(SOLOMON).workers
    team = imported(SOLOMON, workers=10).workers
    assert list(team.worker_id[[0, 9]]) == ["w01", "w10"] and list(alone.worker_id) == ["w1"]
    assert team.drop(columns="worker_id").drop_duplicates().equals(alone.drop(columns="worker_id"))
    with pytest.raises(InputError, match="--workers is 0; give 1 to"):
        imported(SOLOMON, workers=0)


def test_whole_coordinates_give_tenths_and_windows_that_bound_the_end_of_service(imported):
    instances = imported(SOLOMON)
    assert instances.requests.to_numpy().tolist() == [
        ["tiny", "1", "1", 20, 0, 150, 100],
        ["tiny", "2", "2", 7, 100, 320, 20],
        ["tiny", "3", "3", 90, 0, 1010, 10],
    ]
    assert instances.workers.to_numpy().tolist() == [["tiny", "w1", "0", "0", 0, 400, 0]]
    assert durations(instances)["0"].tolist() == [0, 50, 14, 300]
    assert not instances.matrix["cost"].any()


def test_other_coordinates_give_hundredths_without_the_error_of_floats(imported):
    assert math.floor(0.29 * 100) == 28
    assert durations(imported(CORDEAU))["0", "1"] == 29


def test_a_matrix_of_several_chunks_has_every_leg_once(imported):
    rows = "".join(f"{n} {3 * n} {4 * n} 1 1 0 9999\n" for n in range(101))
    matrix = imported(f"4 1 100 1\n0 0\n{rows}").matrix
    apart = (matrix["origin"].astype(int) - matrix["destination"].astype(int)).abs()
    assert len(matrix.drop_duplicates(["origin", "destination"])) == len(matrix) == 101**2
    assert (matrix["duration_s"] == 50 * apart).all()


def test_the_rounding_can_be_chosen(imported):
    instances = imported(SOLOMON, decimals=3)
    assert durations(instances)["0", "2"] == 1414
    assert instances.workers["deadline_s"].item() == 40_000


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (SOLOMON.replace("\n", "\r\n"), "utf-8-sig"),
        (SOLOMON.replace("\n", "\r"), "utf-16"),
        ("\n" + SOLOMON.replace("\n", " \n\n").replace(" ", "\t") + "\x1a", "ascii"),
        (SOLOMON.replace(".", ","), "ascii"),
    ],
)
def test_it_does_not_matter_how_the_file_was_saved(imported, text, encoding):
    assert imported(text, encoding).manifest.tables == imported(SOLOMON).manifest.tables


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "not an OPTW file"),
        (SOLOMON.split("\n", 2)[2], "not an OPTW file"),
        ("name,lat,lon\n", "line 1: 'name,lat,lon' is not a plain number"),
        (SOLOMON.replace("90.00", "nan"), "line 6: 'nan'"),
        (SOLOMON.rsplit("\n", 2)[0], "promises 3 sites, but 2 follow"),
        (SOLOMON.removesuffix(" 100\n"), "line 6 has 9 numbers"),
        (SOLOMON.replace("10 30", "30 10"), "line 5 .* closes before it opens"),
        (SOLOMON.replace("  3 ", "  2 "), "line 6 repeats vertex 2"),
        (SOLOMON.replace("10.00", "10.25"), "line 4: .* raise --decimals"),
    ],
)
def test_a_bad_file_is_named_with_its_line_and_nothing_is_written(
    imported, tmp_path, text, message
):
    with pytest.raises(InputError, match=f"tiny.txt: .*{message}"):
        imported(text)
    assert not (tmp_path / "instances").exists()


@pytest.mark.slow
def test_the_other_commands_take_the_result(detour, tmp_path):
    (tmp_path / "tiny.txt").write_text(SOLOMON)
    instances, plans = tmp_path / "instances", tmp_path / "plans"
    assert "3 requests" in detour("import", "optw", tmp_path / "tiny.txt", "--out", instances).out
    assert detour("plan", instances, "--out", plans).code == 0
    assert load_plans(plans).plans[["status", "profit"]].to_numpy().tolist() == [["optimal", 27]]
    assert detour("check", instances, plans).code == 0
    assert detour("report", plans, "--out", tmp_path).code == 0
    assert detour("export", plans, "--out", tmp_path / "export").code == 0


@pytest.mark.slow
def test_every_standard_file_is_read_under_its_own_convention(shared, tmp_path):
    folder = shared / "data" / "optw"
    names = pd.read_csv(folder / "best-known.csv")["instance"]
    assert len(names) == 76
    for name in names:
        instances = import_optw(folder / f"{name}.txt", tmp_path)
        rows = [line.split() for line in (folder / f"{name}.txt").read_text().splitlines()[2:]]
        points = [(Decimal(row[1]), Decimal(row[2])) for row in rows if row]
        scale, (x, y) = 100 if name.startswith("pr") else 10, points[0]
        exact = [int(((x - a) ** 2 + (y - b) ** 2).sqrt() * scale) for a, b in points]
        assert instances.matrix["duration_s"][: len(points)].tolist() == exact, name
        assert instances.workers["instance_id"].item() == name
