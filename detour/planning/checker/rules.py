"""The rules that a plan must obey, checked on tables alone.

Each stop is checked against the one before it, so that a wrong time is named once, where it
arises, and all plans are checked together, column by column.
"""

from collections.abc import Mapping, Sequence

import pandas as pd

from detour.io.storage.schemas import MODES, column_types
from detour.planning.checker.break_rules import (
    break_violations,
    wait_for_breaks,
    within_shifts,
)
from detour.planning.checker.plan_rules import (
    bound_violations,
    plan_violations,
    rival_violations,
    stop_violations,
)
from detour.planning.checker.routes import join_stops, list_legs, with_leg, with_totals
from detour.planning.checker.team_rules import (
    required_violations,
    team_violations,
    unserved_violations,
)
from detour.planning.checker.violations import (
    PLAN,
    REQUEST,
    TEAM,
    WORKER,
    Violations,
    concat_violations,
    violations,
    without,
)

_TABLES = ("spots", "matrix", "requests", "workers", "plans", "stops")
OPTIONAL_TABLES = ("windows", "teams", "unserved", "breaks", "breaks_taken")
MODE_TABLES = {mode: f"matrix_{mode}" for mode in MODES}


def find_violations(
    tables: Mapping[str, pd.DataFrame],
    algorithms: Sequence[str] = (),
    *,
    is_replanned: bool = False,
    own_mode: str | None = None,
) -> pd.DataFrame:
    """Check the tables of instances and plans, expecting plans by at least `algorithms`.

    After a replan, each instance has the plans of one algorithm, and a plan that stood was not
    offered the requests that came later. `own_mode` is the mode whose legs are in `matrix`.
    """
    spots, matrix, requests, workers, plans, stops = (
        _known_columns(tables[name], name) for name in _TABLES
    )
    windows, teams, unserved, breaks, taken = (
        _known_columns(tables.get(name, pd.DataFrame()), name) for name in OPTIONAL_TABLES
    )
    workers = workers.drop_duplicates(WORKER).rename(columns={"skills": "worker_skills"})
    others = {
        mode: _known_columns(tables[name], name)
        for mode, name in MODE_TABLES.items()
        if name in tables
    }
    is_own = workers["mode"].isna() | workers["mode"].isin({own_mode} - others.keys())
    workers["mode"] = workers["mode"].mask(is_own, "")
    legs = list_legs({"": matrix} | others, spots, has_open_end=workers["destination"].hasnans)

    due = _plans_due(workers, plans, algorithms, is_replanned=is_replanned)
    found = list(_missing_and_extra(due, workers, plans, stops))
    found += _blanks(workers, WORKER, ["departs_s", "deadline_s"])
    served = requests.merge(stops[REQUEST].drop_duplicates())
    found += _blanks(served, REQUEST, ["reward", "opens_s", "closes_s", "service_s"])

    plans = plans.drop_duplicates(PLAN).merge(workers, on=WORKER).rename_axis("plan")
    route = join_stops(plans, stops, requests, spots)
    route = with_leg(wait_for_breaks(route, taken), legs)
    plans = with_totals(plans, route, legs, taken)
    found += stop_violations(route, windows)
    found += plan_violations(plans, breaks)
    found += bound_violations(plans)
    found += rival_violations(plans)
    if len(breaks) or len(taken):
        found += break_violations(within_shifts(breaks, workers), taken, plans, route)
    if "teams" in tables:
        found += team_violations(teams, plans, requests, is_replanned=is_replanned)
    if "unserved" in tables:
        found += unserved_violations(unserved, plans, stops, requests)
    if requests["required"].any() and not is_replanned:
        together = plans.merge(teams.loc[teams["status"] == "optimal", TEAM])
        proven = pd.concat([plans[plans["status"] == "optimal"], together])
        # A trip that is on time may still leave no room for a break.
        found += required_violations(
            without(proven, breaks, WORKER), stops, requests, windows, spots, legs
        )
    return concat_violations(found)


def _known_columns(table: pd.DataFrame, name: str) -> pd.DataFrame:
    """Return a table's declared columns. Numbers become floats, so a blank equals nothing."""
    types = column_types(name)
    kinds = {column: "str" if kind == "string" else "float64" for column, kind in types.items()}
    return table.reindex(columns=list(types)).astype(kinds)


def _plans_due(
    workers: pd.DataFrame, plans: pd.DataFrame, algorithms: Sequence[str], *, is_replanned: bool
) -> pd.DataFrame:
    names = list(dict.fromkeys([*algorithms, *plans["algorithm"].dropna().unique()])) or ["dp"]
    if is_replanned:
        due = workers[WORKER].merge(plans[TEAM].drop_duplicates(), how="left")
        return due.fillna({"algorithm": names[0]})
    return workers[WORKER].merge(pd.DataFrame({"algorithm": names}), how="cross")


def _missing_and_extra(
    due: pd.DataFrame, workers: pd.DataFrame, plans: pd.DataFrame, stops: pd.DataFrame
) -> Violations:
    yield violations(without(due, plans, PLAN), "missing plan", "has no plan")
    yield violations(plans[plans.duplicated(PLAN)], "doubled plan", "has more than one plan")
    yield violations(without(plans, workers, WORKER), "unknown worker", "is not among the workers")
    yield violations(without(stops, plans, PLAN), "stray stop", "{request_id} is a stop of no plan")


def _blanks(rows: pd.DataFrame, key: list[str], columns: list[str]) -> Violations:
    """A blank fails no comparison, so it would let any plan pass."""
    for column in columns:
        message = f"{{{key[-1]}}} has no {column}, so its plans cannot be checked"
        yield violations(rows[rows[column].isna()], "blank", message)
