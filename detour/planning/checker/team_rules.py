"""The rules on a team as a whole: its totals, its bound and what it leaves unserved."""

import pandas as pd

from detour.planning.checker.request_rules import restrictions, with_start
from detour.planning.checker.violations import (
    REQUEST,
    STATUSES,
    TEAM,
    TOLERANCE,
    Violations,
    differs,
    violations,
    without,
)

_BOUND_BELOW = "the team has an upper bound of {upper_bound:.4f}, below "


def team_violations(
    teams: pd.DataFrame, plans: pd.DataFrame, requests: pd.DataFrame, *, is_replanned: bool
) -> Violations:
    """Check the `teams` table against the recomputed plans."""
    totals = _totals(plans, requests)
    yield violations(without(totals, teams, TEAM), "team", "has no row in teams")
    yield violations(teams[teams.duplicated(TEAM)], "team", "has more than one row in teams")
    yield violations(without(teams, totals, TEAM), "team", "has a row in teams, but no plans")

    teams = teams.drop_duplicates(TEAM).merge(totals, on=TEAM)
    for rule, column, digits in (
        ("wrong money", "profit", 4),
        ("team", "served", 0),
        ("team", "requests", 0),
    ):
        reported, true = f"{{{column}:.{digits}f}}", f"{{true_{column}:.{digits}f}}"
        message = f"the team reports {column} {reported}, but it is {true}"
        yield violations(teams[differs(teams[column], teams[f"true_{column}"])], rule, message)

    status, bound, profit = teams["status"], teams["upper_bound"], teams["true_profit"]
    is_wrong = (
        ~status.isin(STATUSES)
        | ((status == "late") != teams["is_late"])
        | ((status == "infeasible") != (teams["num_plans"] == 0))
    )
    yield violations(teams[is_wrong], "status", "the team is called {status}, against its plans")
    is_bounded = (status == "optimal") | (
        (status == "feasible") & (teams["algorithm"] == "team") & (not is_replanned)
    )
    yield violations(teams[is_bounded & bound.isna()], "bound", "the team has no upper bound")
    yield violations(
        teams[bound < profit - TOLERANCE], "bound", _BOUND_BELOW + "its profit {true_profit:.4f}"
    )
    yield violations(
        teams[(status == "optimal") & (bound > profit + TOLERANCE)],
        "bound",
        "the team is called optimal, but earns {true_profit:.4f} of {upper_bound:.4f}",
    )
    yield from _rival_violations(teams, totals)


def _rival_violations(teams: pd.DataFrame, totals: pd.DataFrame) -> Violations:
    """Check bounds and proofs against the teams of other algorithms."""
    # A worker without a plan pays for no trip, so only teams with the same ones are compared.
    on_time = totals[~totals["is_late"]].add_prefix("rival_")
    pairs = teams.merge(
        on_time, left_on=["instance_id", "idle"], right_on=["rival_instance_id", "rival_idle"]
    )
    pairs = pairs[pairs["algorithm"] != pairs["rival_algorithm"]]
    more = pairs["rival_num_required"] - pairs["num_required"]
    beaten = pairs[(more >= 0) & (pairs["upper_bound"] < pairs["rival_true_profit"] - TOLERANCE)]
    yield violations(
        beaten, "bound", _BOUND_BELOW + "the {rival_true_profit:.4f} that {rival_algorithm} earns"
    )
    yield violations(
        pairs[(more > 0) & (pairs["status"] == "optimal")],
        "required",
        "the team is called optimal, but {rival_algorithm} serves more required requests",
    )


def _totals(plans: pd.DataFrame, requests: pd.DataFrame) -> pd.DataFrame:
    is_made = plans["status"] != "infeasible"
    rows = plans[[*TEAM, "num_required"]].assign(
        true_profit=plans["true_profit"].where(is_made, 0),
        true_served=plans["num_stops"],
        num_plans=is_made,
        is_late=is_made & (plans["true_late_s"] > 0),
    )
    totals = rows.groupby(TEAM).sum(skipna=False)
    idle = plans[~is_made].sort_values("worker_id").groupby(TEAM)["worker_id"].agg("\0".join)
    totals = totals.assign(idle=idle.reindex(totals.index).astype("str").fillna("")).reset_index()
    sizes = requests["instance_id"].value_counts()
    return totals.assign(
        true_profit=totals["true_profit"].where(totals["num_plans"] > 0),
        true_requests=sizes.reindex(totals["instance_id"], fill_value=0).to_numpy(),
        is_late=totals["is_late"] > 0,
    )


def unserved_violations(
    unserved: pd.DataFrame, plans: pd.DataFrame, stops: pd.DataFrame, requests: pd.DataFrame
) -> Violations:
    """Check that the `unserved` table lists just the requests at which no plan stops."""
    key = [*TEAM, "request_id"]
    due = without(plans[TEAM].drop_duplicates().merge(requests[REQUEST]), stops, key)
    for rows, message in (
        (without(due, unserved, key), "is neither served nor listed as unserved"),
        (without(unserved, due, key), "is listed as unserved, but is served or unknown"),
        (unserved[unserved.duplicated(key)], "is listed as unserved twice"),
        (unserved[unserved["reason"].fillna("") == ""], "is unserved without a reason"),
    ):
        yield violations(rows, "unserved", "{request_id} " + message)


def required_violations(
    proven: pd.DataFrame,
    stops: pd.DataFrame,
    requests: pd.DataFrame,
    windows: pd.DataFrame,
    spots: pd.DataFrame,
    legs: pd.DataFrame,
) -> Violations:
    """Refute the `proven` plans that serve no required request, though one is a direct trip."""
    trip = ["source", "destination", "departs_s", "deadline_s", "worker_skills", "mode", "person"]
    workers = proven.loc[proven["num_required"] == 0, [*TEAM, "worker_id", *trip]]
    key = [*TEAM, "request_id"]
    pairs = without(
        workers.merge(requests[requests["required"] == 1], on="instance_id"), stops, key
    )
    for _, is_barred, _ in restrictions(pairs):
        pairs = pairs[~is_barred[pairs.index]]
    ways = pairs.merge(spots[["attraction_id", "spot_id"]].dropna(), on="attraction_id")
    for at, to, name in (("source", "spot_id", "there_s"), ("spot_id", "destination", "on_s")):
        names = [at, to, "mode", name]
        ways = ways.merge(legs[["at", "to", "mode", "duration_s"]].set_axis(names, axis=1))
    arrival_s = ways["departs_s"] + ways["there_s"]
    ways = with_start(ways.assign(ready_s=arrival_s, start_s=float("nan")), windows)
    end_s = ways["true_start_s"] + ways["service_s"]
    fits = ways["fits"] & (end_s <= ways["closes_s"]) & (end_s + ways["on_s"] <= ways["deadline_s"])
    yield violations(
        ways[fits].drop_duplicates(key),
        "required",
        "{request_id} is required and this worker could serve it, so the plan is not optimal",
    )
