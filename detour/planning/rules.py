"""The rules that a plan must obey, checked on tables alone. No code is shared with the solver.

Each stop is checked against the one before it, so that a wrong time is named once, where it
arises, and all plans are checked together, column by column.
"""

from collections.abc import Mapping, Sequence

import pandas as pd

from detour.core.algorithms import BATCH_ALGORITHMS
from detour.io.storage.schemas import MODES, column_types
from detour.planning.break_rules import break_faults, can_rest_directly, wait_for_breaks
from detour.planning.request_rules import restrictions, with_start
from detour.planning.team_rules import required_faults, team_faults, unserved_faults
from detour.planning.violations import (
    PLAN,
    REQUEST,
    STATUSES,
    TEAM,
    TOLERANCE,
    WORKER,
    Violations,
    concat_violations,
    differs,
    violations,
    without,
)

TABLES = ("spots", "matrix", "requests", "workers", "plans", "stops")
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
        _known_columns(tables[name], name) for name in TABLES
    )
    windows, teams, unserved, breaks, taken = (
        _known_columns(tables.get(name, pd.DataFrame()), name) for name in OPTIONAL_TABLES
    )
    workers = workers.drop_duplicates(WORKER).rename(columns={"skills": "worker_skills"})
    others = {m: _known_columns(tables[n], n) for m, n in MODE_TABLES.items() if n in tables}
    is_own = workers["mode"].isna() | workers["mode"].isin({own_mode} - others.keys())
    workers["mode"] = workers["mode"].mask(is_own, "")
    legs = _legs({"": matrix} | others, spots, has_open_end=workers["destination"].hasnans)
    due = _plans_due(workers, plans, algorithms, is_replanned=is_replanned)
    found = list(_missing_and_extra(due, workers, plans, stops))
    found += _blanks(workers, WORKER, ["departs_s", "deadline_s"])
    served = requests.merge(stops[REQUEST].drop_duplicates())
    found += _blanks(served, REQUEST, ["reward", "opens_s", "closes_s", "service_s"])

    plans = plans.drop_duplicates(PLAN).merge(workers, on=WORKER).rename_axis("plan")
    route = _with_leg(wait_for_breaks(_join_stops(plans, stops, requests, spots), taken), legs)
    plans = _with_totals(plans, route, legs, taken)
    found += [*_stop_faults(route, windows), *_plan_faults(plans, breaks), *_bound_faults(plans)]
    if len(breaks) or len(taken):
        found += break_faults(_within_shifts(breaks, workers), taken, plans, route)
    if "teams" in tables:
        found += team_faults(teams, plans, requests, is_replanned=is_replanned)
    if "unserved" in tables:
        found += unserved_faults(unserved, plans, stops, requests)
    if requests["required"].any() and not is_replanned:
        together = plans.merge(teams.loc[teams["status"] == "optimal", TEAM])
        proven = pd.concat([plans[plans["status"] == "optimal"], together])
        # A trip that is on time may still leave no room for a break.
        found += required_faults(
            without(proven, breaks, WORKER), stops, requests, windows, spots, legs
        )
    return concat_violations(found)


def _known_columns(table: pd.DataFrame, name: str) -> pd.DataFrame:
    """Return a table's declared columns. Numbers become floats, so a blank equals nothing."""
    types = column_types(name)
    kinds = {column: "str" if kind == "string" else "float64" for column, kind in types.items()}
    return table.reindex(columns=list(types)).astype(kinds)


def _legs(
    matrices: Mapping[str, pd.DataFrame], spots: pd.DataFrame, *, has_open_end: bool
) -> pd.DataFrame:
    """Return every mode's legs. An open end has no id, and is reached from anywhere at once."""
    parts = []
    for mode, matrix in matrices.items():
        legs = matrix.dropna(subset=["origin", "destination", "duration_s"])
        parts.append(legs.drop_duplicates(["origin", "destination"]).assign(mode=mode))
        if has_open_end:
            ends = pd.DataFrame({"origin": spots["spot_id"].unique(), "mode": mode})
            parts.append(ends.assign(duration_s=0.0, distance_m=0.0, cost=0.0))
    return pd.concat(parts).rename(
        columns={"origin": "at", "destination": "to", "cost": "leg_cost"}
    )


def _within_shifts(breaks: pd.DataFrame, workers: pd.DataFrame) -> pd.DataFrame:
    rows = breaks.merge(workers[[*WORKER, "departs_s", "deadline_s"]], on=WORKER)
    return rows.assign(
        opens_s=rows["opens_s"].clip(lower=rows["departs_s"]),
        closes_s=rows["closes_s"].clip(upper=rows["deadline_s"]),
    )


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


def _join_stops(
    plans: pd.DataFrame, stops: pd.DataFrame, requests: pd.DataFrame, spots: pd.DataFrame
) -> pd.DataFrame:
    """Return the stops in order, each with its worker, its request and the leg that leads to it."""
    trip = ["source", "departs_s", "cost_per_km", "worker_skills", "mode", "person"]
    trips = plans[[*PLAN, *trip]].reset_index()
    route = stops.merge(trips, on=PLAN).sort_values(["plan", "position"], ignore_index=True)
    is_first = route["plan"] != route["plan"].shift()
    route["at"] = route["source"].where(is_first, route["spot_id"].shift())
    route["left_s"] = route["departs_s"].where(is_first, route["end_s"].shift())
    route["to"], route["leg"] = route["spot_id"], route.groupby("plan").cumcount().astype(float)
    seen = spots.drop_duplicates("spot_id").set_index("spot_id")["attraction_id"]
    route["seen"] = route["spot_id"].map(seen).astype("str")
    return route.merge(requests.drop_duplicates(REQUEST), on=REQUEST, how="left")


def _with_leg(rows: pd.DataFrame, legs: pd.DataFrame) -> pd.DataFrame:
    """Add when the leg from `at` to `to` ends and what it costs, or NaN if there is no route."""
    key = ["at", "to", "mode"]
    leg = rows[key].merge(legs, on=key, how="left").set_axis(rows.index)
    at_own_rate = leg["distance_m"] * rows["cost_per_km"] / 1000
    return rows.assign(
        has_route=leg["duration_s"].notna(),
        due_s=rows["left_s"] + leg["duration_s"],
        paid=leg["leg_cost"].where(rows["cost_per_km"].isna(), at_own_rate),
    )


def _with_totals(
    plans: pd.DataFrame, route: pd.DataFrame, legs: pd.DataFrame, taken: pd.DataFrame
) -> pd.DataFrame:
    """Return the plans with their last legs and their recomputed sums."""
    last = route.drop_duplicates("plan", keep="last").set_index("plan").reindex(plans.index)
    has_stops = last["has_route"].notna()
    plans = plans.assign(
        has_stops=has_stops,
        at=last["spot_id"].where(has_stops, plans["source"]),
        to=plans["destination"],
        left_s=last["end_s"].where(has_stops, plans["departs_s"]),
        leg=last["leg"].fillna(-1) + 1,
    )
    plans = _with_leg(wait_for_breaks(plans, taken), legs)
    sums = route.groupby("plan")[["reward", "paid"]].sum(skipna=False)
    sums = sums.reindex(plans.index, fill_value=0)
    counts = route.groupby("plan")["required"].agg(["size", "sum"])
    counts = counts.reindex(plans.index, fill_value=0)
    return plans.assign(
        num_stops=counts["size"],
        num_required=counts["sum"],
        true_reward=sums["reward"],
        true_cost=sums["paid"] + plans["paid"],
        true_profit=sums["reward"] - sums["paid"] - plans["paid"],
        true_late_s=(plans["due_s"] - plans["deadline_s"]).clip(lower=0),
    )


def _stop_faults(route: pd.DataFrame, windows: pd.DataFrame) -> Violations:
    is_known = route["attraction_id"].notna()
    route = with_start(route, windows).assign(true_end_s=route["start_s"] + route["service_s"])
    for rule, is_wrong, message in (
        ("position", route.duplicated(["plan", "position"]), "has position {position:.0f} again"),
        ("unknown request", ~is_known, "is not a request of this instance"),
        ("served twice", route.duplicated([*REQUEST, "algorithm"]), "is served twice"),
        (
            "wrong spot",
            is_known & (route["seen"] != route["attraction_id"]),
            "is served from {spot_id}, which is not a spot of {attraction_id}",
        ),
        *restrictions(route),
        ("no route", ~route["has_route"], "has no route from {at} to {to}"),
        (
            "wrong time",
            differs(route["arrival_s"], route["due_s"]),
            "is reached at {due_s:.0f}, but arrival_s is {arrival_s:.0f}",
        ),
        (
            "wrong time",
            route["fits"] & differs(route["start_s"], route["true_start_s"]),
            "starts at {true_start_s:.0f}, but start_s is {start_s:.0f}",
        ),
        (
            "wrong time",
            differs(route["end_s"], route["true_end_s"]),
            "ends at {true_end_s:.0f}, but end_s is {end_s:.0f}",
        ),
        (
            "window",
            route["true_end_s"] > route["closes_s"],
            "ends at {true_end_s:.0f}, after its window closes at {closes_s:.0f}",
        ),
        ("window", ~route["fits"], "is reached at {arrival_s:.0f}, too late for all its windows"),
    ):
        yield violations(route[is_wrong], rule, "{request_id} " + message)


def _plan_faults(plans: pd.DataFrame, breaks: pd.DataFrame) -> Violations:
    yield violations(
        plans[~plans["status"].isin(STATUSES)], "status", "has no such status as {status}"
    )
    refused = plans[plans["status"] == "infeasible"]
    yield violations(refused[refused["has_stops"]], "status", "is called infeasible, but has stops")
    could_go = refused[~refused["has_stops"] & (refused["true_late_s"] == 0)]
    could_go = could_go[can_rest_directly(could_go, breaks)]
    yield violations(could_go, "status", "is called infeasible, but the direct trip is on time")

    plans = plans[plans["status"] != "infeasible"]
    yield violations(plans[~plans["has_route"]], "no route", "has no route from {at} to {to}")
    is_late, says_late = plans["true_late_s"] > 0, plans["status"] == "late"
    may_be_late = plans["algorithm"].isin(["hr", "cr"]) | ~plans["algorithm"].isin(BATCH_ALGORITHMS)
    missed = "arrives at {due_s:.0f}, after the deadline at {deadline_s:.0f}, and is {status}"
    yield violations(plans[is_late & ~(says_late & may_be_late)], "deadline", missed)
    on_time = plans[says_late & (plans["true_late_s"] == 0)]
    yield violations(on_time, "status", "is called late, but arrives in time")
    for rule, column, true, digits in (
        ("wrong time", "arrival_s", "due_s", 0),
        ("wrong time", "late_s", "true_late_s", 0),
        *(("wrong money", name, f"true_{name}", 4) for name in ("reward", "cost", "profit")),
    ):
        message = f"reports {column} {{{column}:.{digits}f}}, but it is {{{true}:.{digits}f}}"
        yield violations(plans[differs(plans[column], plans[true])], rule, message)


def _bound_faults(plans: pd.DataFrame) -> Violations:
    """Check bounds and proofs against each plan's own profit, and against other algorithms'."""
    is_made = plans["status"] != "infeasible"
    bound, profit = plans["upper_bound"], plans["true_profit"]
    is_optimal = plans["status"] == "optimal"
    is_bounded = is_made & (is_optimal | (plans["algorithm"] == "dp"))
    yield violations(plans[is_bounded & bound.isna()], "bound", "has no upper bound")
    below = "has an upper bound of {upper_bound:.4f}, below "
    yield violations(
        plans[bound < profit - TOLERANCE], "bound", below + "its profit {true_profit:.4f}"
    )
    open_gap = "is called optimal, but earns {true_profit:.4f} under a bound of {upper_bound:.4f}"
    yield violations(plans[is_optimal & (bound > profit + TOLERANCE)], "bound", open_gap)

    # Only an instance's first worker sees the same requests under every algorithm.
    in_turn = plans.sort_values(["departs_s", "worker_id"])
    first = in_turn.drop_duplicates(["instance_id", "algorithm"])
    on_time = first[(first["true_late_s"] == 0) & (first["status"] != "infeasible")]
    ranked = on_time.sort_values(["num_required", "true_profit"], ascending=False)
    best = ranked.drop_duplicates(WORKER)
    rivals = best[WORKER].assign(
        rival=best["algorithm"], best=best["true_profit"], most_required=best["num_required"]
    )
    first = first.merge(rivals, on=WORKER).query("algorithm != rival")
    more = first["most_required"] - first["num_required"]
    outdone = first[(more > 0) & (first["status"] == "optimal")]
    yield violations(
        outdone, "required", "is called optimal, but {rival} serves more required ones"
    )
    beaten = first[(more >= 0) & (first["upper_bound"] < first["best"] - TOLERANCE)]
    yield violations(beaten, "bound", below + "the {best:.4f} that {rival} earns")
    refuted = first[(first["status"] == "infeasible") & (first["algorithm"] == "dp")]
    yield violations(refuted, "status", "is called infeasible, but {rival} is on time")
