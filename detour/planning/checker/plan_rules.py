"""The rules on one worker's plan: its stops, its figures and its bound."""

import pandas as pd

from detour.core.algorithms import BATCH_ALGORITHMS
from detour.planning.checker.break_rules import can_rest_directly
from detour.planning.checker.request_rules import restrictions, with_start
from detour.planning.checker.violations import (
    REQUEST,
    STATUSES,
    TOLERANCE,
    WORKER,
    Violations,
    differs,
    violations,
)

_BOUND_BELOW = "has an upper bound of {upper_bound:.4f}, below "


def stop_violations(route: pd.DataFrame, windows: pd.DataFrame) -> Violations:
    is_known = route["attraction_id"].notna()
    route = with_start(route, windows).assign(true_end_s=route["start_s"] + route["service_s"])
    for rule, is_wrong, message in (
        ("position", route.duplicated(["plan", "position"]), "has position {position:.0f} again"),
        ("unknown request", ~is_known, "is not a request of this instance"),
        ("served twice", route.duplicated([*REQUEST, "algorithm"]), "is served twice"),
        (
            "wrong spot",
            is_known & (route["spot_attraction_id"] != route["attraction_id"]),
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


def plan_violations(plans: pd.DataFrame, breaks: pd.DataFrame) -> Violations:
    yield violations(
        plans[~plans["status"].isin(STATUSES)], "status", "has no such status as {status}"
    )
    infeasible = plans[plans["status"] == "infeasible"]
    yield violations(
        infeasible[infeasible["has_stops"]], "status", "is called infeasible, but has stops"
    )
    could_go = infeasible[~infeasible["has_stops"] & (infeasible["true_late_s"] == 0)]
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


def bound_violations(plans: pd.DataFrame) -> Violations:
    """Check bounds and proofs against each plan's own profit."""
    is_made = plans["status"] != "infeasible"
    bound, profit = plans["upper_bound"], plans["true_profit"]
    is_optimal = plans["status"] == "optimal"
    is_bounded = is_made & (is_optimal | (plans["algorithm"] == "dp"))
    yield violations(plans[is_bounded & bound.isna()], "bound", "has no upper bound")
    yield violations(
        plans[bound < profit - TOLERANCE], "bound", _BOUND_BELOW + "its profit {true_profit:.4f}"
    )
    open_gap = "is called optimal, but earns {true_profit:.4f} under a bound of {upper_bound:.4f}"
    yield violations(plans[is_optimal & (bound > profit + TOLERANCE)], "bound", open_gap)


def rival_violations(plans: pd.DataFrame) -> Violations:
    """Check bounds and proofs against the plans of other algorithms."""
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
    yield violations(beaten, "bound", _BOUND_BELOW + "the {best:.4f} that {rival} earns")
    refuted = first[(first["status"] == "infeasible") & (first["algorithm"] == "dp")]
    yield violations(refuted, "status", "is called infeasible, but {rival} is on time")
