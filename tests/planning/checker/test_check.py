import pandas as pd
import pytest

from detour.api.folders import Plans
from detour.core.provenance import Notes
from detour.io.storage.tables import write_folder
from detour.planning.checker.check import check_plans
from detour.planning.checker.rules import find_violations
from tests.cities import write_tables


def sound_tables():
    """Every leg takes 100 s, is 1 km long and costs 2. Ann serves two requests and Bo none."""
    spots = pd.DataFrame(
        {"spot_id": list("habz"), "attraction_id": [None, "A", "B", None], "lat": 0.0, "lon": 0.0}
    )
    matrix = pd.DataFrame(
        [(a, b, 100, 1000.0, 2.0) for a in "habz" for b in "habz"],
        columns=["origin", "destination", "duration_s", "distance_m", "cost"],
    )

    def table(header, *rows):
        return pd.DataFrame(rows, columns=header.split()).assign(instance_id="i")

    return {
        "spots": spots,
        "matrix": matrix,
        "requests": table(
            "request_id attraction_id reward opens_s closes_s service_s posted_s",
            ("r1", "A", 10.0, 150, 160, 10, 0),
            ("r2", "B", 20.0, 0, 900, 10, None),
        ),
        "workers": table(
            "worker_id source destination departs_s deadline_s cost_per_km",
            ("ann", "h", "z", 0, 370, None),
            ("bo", "h", "z", 50, 900, 0.5),
        ),
        "plans": table(
            "worker_id algorithm status profit reward cost upper_bound arrival_s late_s solve_ms",
            ("ann", "dp", "optimal", 24.0, 30.0, 6.0, 24.0, 370, 0, 1.0),
            ("bo", "dp", "optimal", -0.5, 0.0, 0.5, -0.5, 150, 0, 1.0),
        ),
        "stops": table(
            "worker_id algorithm position request_id spot_id arrival_s start_s end_s",
            ("ann", "dp", 1, "r2", "b", 260, 260, 270),
            ("ann", "dp", 0, "r1", "a", 100, 150, 160),
        ),
    }


def add_row(tables, name, like, **values):
    rows = [tables[name], tables[name].loc[[like]].assign(**values)]
    tables[name] = pd.concat(rows, ignore_index=True)


def messages(tables):
    return list(find_violations(tables).message)


def test_sound_plans_pass_even_when_they_end_on_the_second():
    assert messages(sound_tables()) == []


@pytest.mark.parametrize(
    ("table", "row", "column", "value", "said"),
    [
        ("stops", 1, "arrival_s", 99, "r1 is reached at 100, but arrival_s is 99"),
        ("stops", 1, "start_s", 100, "r1 starts at 150, but start_s is 100"),
        ("stops", 0, "end_s", None, "r2 ends at 270, but end_s is nan"),
        ("stops", 0, "spot_id", "a", "r2 is served from a, which is not a spot of B"),
        ("stops", 0, "spot_id", "z", "r2 is served from z, which is not a spot of B"),
        ("stops", 0, "spot_id", "moon", "r2 has no route from a to moon"),
        ("stops", 0, "request_id", "r9", "r9 is not a request of this instance"),
        ("stops", 0, "position", 0, "has position 0 again"),
        ("stops", 0, "worker_id", "cy", "r2 is a stop of no plan"),
        ("requests", 0, "closes_s", 159, "r1 ends at 160, after its window closes at 159"),
        ("requests", 0, "posted_s", 1, "r1 is posted at 1, after the worker leaves at 0"),
        ("matrix", 11, "duration_s", None, "has no route from b to z"),
        ("workers", 0, "deadline_s", None, "has no deadline_s, so its plans cannot be checked"),
        ("requests", 0, "closes_s", None, "r1 has no closes_s, so its plans cannot be checked"),
        ("workers", 0, "deadline_s", 369, "arrives at 370, after the deadline at 369"),
        ("workers", 1, "cost_per_km", None, "reports cost 0.5000, but it is 2.0000"),
        ("plans", 0, "profit", 24.001, "reports profit 24.0010, but it is 24.0000"),
        ("plans", 0, "profit", None, "reports profit nan"),
        ("plans", 0, "reward", 31, "reports reward 31.0000, but it is 30.0000"),
        ("plans", 0, "arrival_s", 300, "reports arrival_s 300, but it is 370"),
        ("plans", 0, "late_s", 5, "reports late_s 5, but it is 0"),
        ("plans", 0, "upper_bound", None, "has no upper bound"),
        ("plans", 0, "upper_bound", 23, "below its profit 24.0000"),
        ("plans", 0, "upper_bound", 25, "is called optimal, but earns 24.0000"),
        ("plans", 0, "status", "late", "is called late, but arrives in time"),
        ("plans", 0, "status", "best", "no such status as best"),
        ("plans", 0, "status", "infeasible", "is called infeasible, but has stops"),
        ("plans", 1, "status", "infeasible", "but the direct trip is on time"),
        ("plans", 1, "worker_id", "ann", "has more than one plan"),
        ("plans", 1, "worker_id", "cy", "is not among the workers"),
        ("plans", 1, "algorithm", "hr", "has no plan"),
    ],
)
@pytest.mark.slow
def test_each_fault_is_named(table, row, column, value, said):
    tables = sound_tables()
    tables[table].loc[row, column] = value
    assert any(said in message for message in messages(tables)), messages(tables)


def test_a_request_cannot_be_taken_by_two_workers():
    tables = sound_tables()
    add_row(tables, "stops", 0, worker_id="bo", arrival_s=150, start_s=150, end_s=160)
    tables["plans"].loc[1, ["profit", "reward", "cost", "upper_bound", "arrival_s"]] = [
        19,
        20,
        1,
        19,
        260,
    ]
    (fault,) = find_violations(tables).itertuples()
    assert (fault.worker_id, fault.request_id, fault.rule) == ("bo", "r2", "served twice")


@pytest.mark.parametrize(("algorithm", "rules"), [("hr", []), ("hrot", ["deadline"])])
def test_only_the_careless_algorithms_may_be_late(algorithm, rules):
    tables = sound_tables()
    tables["workers"].loc[0, "deadline_s"] = 300
    tables["plans"].loc[0, ["status", "late_s"]] = ["late", 70]
    tables["plans"]["algorithm"] = tables["stops"]["algorithm"] = algorithm
    assert list(find_violations(tables).rule) == rules


def test_a_proof_is_refuted_by_another_algorithms_better_plan():
    tables = sound_tables()
    tables["plans"]["algorithm"] = tables["stops"]["algorithm"] = "crot"
    add_row(tables, "plans", 1, algorithm="dp")
    direct = {"profit": -2, "reward": 0, "cost": 2, "upper_bound": -2, "arrival_s": 100}
    add_row(tables, "plans", 0, algorithm="dp", **direct)
    assert messages(tables) == ["has an upper bound of -2.0000, below the 24.0000 that crot earns"]


def test_empty_plans_do_not_pass():
    tables = sound_tables()
    tables |= {name: tables[name][:0] for name in ("plans", "stops")}
    assert messages(tables) == ["has no plan"] * 2


def write_folders(folder, tables, **more):
    planned = {name: tables.pop(name) for name in ("plans", "stops")} | more
    plans = write_folder(Plans, folder / "plans", planned, configuration={}, notes=Notes())
    return write_tables(folder / "instances", tables), plans.path


def test_an_instance_that_failed_is_reported_once_as_such(tmp_path):
    tables = sound_tables()
    add_row(tables, "workers", 0, instance_id="j")
    failures = pd.DataFrame({"instance_id": ["j"], "reason": ["its {source} is unknown"]})
    result = check_plans(*write_folders(tmp_path, tables, failures=failures))
    assert list(result.violations.message) == ["could not be planned: its {source} is unknown"]


def test_the_command_names_the_faults_of_an_edited_table(tmp_path, detour):
    instances, plans = write_folders(tmp_path, sound_tables())
    run = detour("check", instances, plans)
    assert (run.code, run.out) == (0, "2 plans with 2 stops: no violations.\n")

    pd.read_parquet(plans / "plans.parquet").assign(profit=24.0).to_parquet(plans / "plans.parquet")
    run = detour("check", instances, plans)
    assert run.code == 1 and "checksum is not the manifest's" in run.out
    assert "i/bo/dp: reports profit 24.0000, but it is -0.5000" in run.out
    assert detour("check", plans, instances).code == 2
