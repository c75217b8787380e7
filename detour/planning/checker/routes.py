"""Each plan's legs, times and money, recomputed from its stops."""

from collections.abc import Mapping

import pandas as pd

from detour.planning.checker.break_rules import wait_for_breaks
from detour.planning.checker.violations import (
    PLAN,
    REQUEST,
)


def list_legs(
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


def join_stops(
    plans: pd.DataFrame, stops: pd.DataFrame, requests: pd.DataFrame, spots: pd.DataFrame
) -> pd.DataFrame:
    """Return the stops in order, each with its worker, its request and the ends of its leg."""
    trip = ["source", "departs_s", "cost_per_km", "worker_skills", "mode", "person"]
    trips = plans[[*PLAN, *trip]].reset_index()
    route = stops.merge(trips, on=PLAN).sort_values(["plan", "position"], ignore_index=True)
    is_first = route["plan"] != route["plan"].shift()
    route["at"] = route["source"].where(is_first, route["spot_id"].shift())
    route["left_s"] = route["departs_s"].where(is_first, route["end_s"].shift())
    route["to"] = route["spot_id"]
    route["leg"] = route.groupby("plan").cumcount().astype(float)
    attraction_at = spots.drop_duplicates("spot_id").set_index("spot_id")["attraction_id"]
    route["spot_attraction_id"] = route["spot_id"].map(attraction_at).astype("str")
    return route.merge(requests.drop_duplicates(REQUEST), on=REQUEST, how="left")


def with_leg(rows: pd.DataFrame, legs: pd.DataFrame) -> pd.DataFrame:
    """Add when the leg from `at` to `to` ends and what it costs, or NaN if there is no route."""
    key = ["at", "to", "mode"]
    leg = rows[key].merge(legs, on=key, how="left").set_axis(rows.index)
    at_own_rate = leg["distance_m"] * rows["cost_per_km"] / 1000
    return rows.assign(
        has_route=leg["duration_s"].notna(),
        due_s=rows["left_s"] + leg["duration_s"],
        paid=leg["leg_cost"].where(rows["cost_per_km"].isna(), at_own_rate),
    )


def with_totals(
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
    plans = with_leg(wait_for_breaks(plans, taken), legs)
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
