import pytest

from detour.api.folders import load_plans
from tests.cities import instance_tables, write_tables
from tests.instances.towns import read_files, write_town

pytestmark = pytest.mark.slow

# Both want the museum, and only Ann can reach the zoo.
REQUESTS = """request_id,attraction,reward,opens,closes,service_s
museum,a0,41,10:00,10:05,300
zoo,a4,40,10:00,10:05,300
"""
WORKERS = """worker_id,source,destination,departs,deadline
ann,a1,a1,09:00,12:00
bob,a0,a0,09:00,10:06
"""


def lines_of(run):
    assert run.code == 0
    return [" ".join(line.split()) for line in run.out.splitlines()]


def test_dp_in_turn_points_to_team_which_serves_what_it_leaves(tmp_path, detour):
    folder = read_files(write_town(tmp_path / "town"), tmp_path, REQUESTS, WORKERS).path
    lines = lines_of(detour("plan", folder, "--out", tmp_path / "out"))
    assert lines[-5:] == [
        "ann 1 41.00 0.44 40.56 10:06:07",
        "bob 0 0.00 0.00 0.00 09:00:00",
        "Unserved: 1 no time for it.",
        "Team profit 40.56, gap unknown; 1 of 2 requests served.",
        "dp plans workers one after another; --algorithm team plans them together.",
    ]
    lines = lines_of(detour("plan", folder, "--out", tmp_path / "out", "--algorithm", "team"))
    assert lines[-1] == "Team profit 79.67, proven optimal, gap 0%; 2 of 2 requests served."
    assert detour("check", folder, tmp_path / "out").code == 0


def test_many_teams_get_a_row_each_and_a_total(tmp_path, detour):
    folder = write_tables(tmp_path / "in", instance_tables(21, 3, num_workers=3))
    options = ["--out", tmp_path / "out", "--algorithm", "crot", "--shard-size", 99]
    lines = lines_of(detour("plan", folder, *options))
    plans = load_plans(tmp_path / "out")
    assert "21 teams by crot" in lines and "These are the first 20; teams.parquet has all." in lines
    profit, served = plans.plans.profit.sum(), len(plans.stops)
    assert lines[-1] == f"Total profit {profit:,.2f}, gap unknown; {served} of 63 requests served."
