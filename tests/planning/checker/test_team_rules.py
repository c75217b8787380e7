import pandas as pd
import pytest

from detour.planning.checker.rules import find_violations
from tests.planning.checker.test_check import add_row, messages, sound_tables

pytestmark = pytest.mark.slow


def team_tables():
    """The sound tables, planned together, with restrictions that are met and r3 unserved."""
    tables = sound_tables()
    add_row(tables, "requests", 1, request_id="r3", reward=0.0)
    tables["requests"] = tables["requests"].assign(
        required=[True, False, False],
        skills=["Drone; macro", None, None],
        assigned_to=["ann", None, None],
        unservable=pd.Series(dtype="str"),
    )
    tables["workers"]["skills"] = ["macro;drone;car", None]
    tables["plans"] = tables["plans"].assign(algorithm="team", status="feasible", upper_bound=None)
    tables["stops"]["algorithm"] = "team"
    key = {"instance_id": "i", "algorithm": "team"}
    figures = {"profit": 23.5, "upper_bound": 23.5, "served": 2, "requests": 3}
    return tables | {
        "windows": pd.DataFrame(
            {"instance_id": "i", "request_id": "r2", "opens_s": [0, 250], "closes_s": [100, 270]}
        ),
        "teams": pd.DataFrame([key | {"status": "optimal"} | figures]),
        "unserved": pd.DataFrame([key | {"request_id": "r3", "reason": "not worth it"}]),
    }


def test_a_sound_team_passes():
    assert messages(team_tables()) == []


@pytest.mark.parametrize(
    ("table", "row", "column", "value", "said"),
    [
        ("workers", 0, "skills", "drone", "r1 needs Drone; macro"),
        ("requests", 1, "assigned_to", "bo", "r2 is assigned to bo"),
        ("requests", 1, "unservable", "no night", "r2 cannot be served: no night"),
        ("requests", 2, "required", True, "r3 is required and this worker could serve it"),
        ("windows", 1, "closes_s", 269, "r2 is reached at 260, too late for all its windows"),
        ("windows", 1, "opens_s", 261, "too late for all its windows"),
        ("plans", 0, "status", "late", "is called late, but arrives in time"),
        ("teams", 0, "profit", 24, "the team reports profit 24.0000, but it is 23.5000"),
        ("teams", 0, "served", 3, "the team reports served 3, but it is 2"),
        ("teams", 0, "requests", 2, "the team reports requests 2, but it is 3"),
        ("teams", 0, "status", "infeasible", "the team is called infeasible"),
        ("teams", 0, "upper_bound", None, "the team has no upper bound"),
        ("teams", 0, "upper_bound", 23, "below its profit 23.5000"),
        ("teams", 0, "upper_bound", 24, "the team is called optimal, but earns 23.5000"),
        ("teams", 0, "instance_id", "j", "has no row in teams"),
        ("unserved", 0, "request_id", "r2", "r2 is listed as unserved, but is served"),
        ("unserved", 0, "request_id", "r2", "r3 is neither served nor listed"),
        ("unserved", 0, "reason", None, "r3 is unserved without a reason"),
    ],
)
def test_each_fault_is_named(table, row, column, value, said):
    tables = team_tables()
    tables[table].loc[row, column] = value
    found = messages(tables)
    assert any(said in message for message in found), found


def test_service_waits_for_the_next_window():
    tables = team_tables()
    tables["windows"].loc[1, ["opens_s", "closes_s"]] = [300, 400]
    assert messages(tables) == ["r2 starts at 300, but start_s is 260"]


@pytest.mark.parametrize(("is_required", "rules"), [(False, ["bound"]), (True, ["required"] * 2)])
def test_a_teams_proof_is_refuted_by_another_algorithms_plans(is_required, rules):
    tables = team_tables()
    del tables["unserved"]
    tables["requests"].loc[0, "required"] = is_required
    add_row(tables, "teams", 0, algorithm="crot", status="feasible", upper_bound=float("nan"))
    for row in (0, 1):
        add_row(tables, "plans", row, algorithm="crot")
    tables["stops"]["algorithm"] = "crot"
    tables["plans"].loc[0, ["profit", "reward", "cost", "arrival_s"]] = [-2, 0, 2, 100]
    tables["teams"].loc[0, ["profit", "upper_bound", "served"]] = [-2.5, -2.5, 0]
    assert list(find_violations(tables).rule) == (["bound", *rules] if is_required else rules)
