"""The rules on breaks: each is taken whole, in its window, where the worker then is."""

import numpy as np
import pandas as pd

from detour.planning.checker.violations import PLAN, WORKER, Violations, violations, without

_BREAK = ["opens_s", "closes_s", "duration_s"]


def wait_for_breaks(legs: pd.DataFrame, taken: pd.DataFrame) -> pd.DataFrame:
    """Put off `left_s` until the breaks before each leg are over, and add `ready_s` likewise.

    `leg` counts the stops before it, and `free_s` keeps what `left_s` was.
    """
    legs = legs.assign(free_s=legs["left_s"], ready_s=legs["arrival_s"])
    if taken.empty:
        return legs
    rests = _on_legs(taken, legs)
    for column, is_before in (("left_s", True), ("ready_s", False)):
        ends_s = rests[rests["is_before"] == is_before].groupby("row")["end_s"].max()
        legs[column] = legs[column].clip(lower=ends_s.reindex(legs.index))
    return legs


def within_shifts(breaks: pd.DataFrame, workers: pd.DataFrame) -> pd.DataFrame:
    """Return the breaks with their windows cut to their workers' shifts."""
    rows = breaks.merge(workers[[*WORKER, "departs_s", "deadline_s"]], on=WORKER)
    return rows.assign(
        opens_s=rows["opens_s"].clip(lower=rows["departs_s"]),
        closes_s=rows["closes_s"].clip(upper=rows["deadline_s"]),
    )


def break_violations(
    breaks: pd.DataFrame, taken: pd.DataFrame, plans: pd.DataFrame, route: pd.DataFrame
) -> Violations:
    """Check the breaks `taken` against the workers' `breaks`, and against their routes."""
    made = plans.loc[plans["status"] != "infeasible", PLAN]
    due = _numbered(made.merge(breaks, on=WORKER))
    reported = _numbered(taken.assign(duration_s=taken["end_s"] - taken["start_s"]))
    key = [*PLAN, *_BREAK, "number"]
    named = "break of {duration_s:.0f} s between {opens_s:.0f} and {closes_s:.0f}"
    yield violations(without(due, reported, key), "break", f"does not take the {named}")
    yield violations(without(reported, due, key), "break", f"has no {named} to take")

    legs = pd.concat([route, plans.reset_index()], ignore_index=True)
    rests = _on_legs(taken, legs)
    named = "the break from {start_s:.0f} to {end_s:.0f} "
    strays = without(taken, rests.assign(position=rests["leg"]), [*PLAN, "position"])
    yield violations(strays, "break", named + "is at no position of the plan")
    rests = rests.sort_values(["row", "start_s"])
    place = rests["at"].where(rests["is_before"], rests["to"])
    free_s = np.fmax(rests["free_s"], rests.groupby("row")["end_s"].shift())
    for is_wrong, message in (
        (
            (rests["start_s"] < rests["opens_s"]) | (rests["end_s"] > rests["closes_s"]),
            "is not within its window",
        ),
        (~(rests["start_s"] >= free_s), "begins before the worker is free"),
        (rests["spot_id"].fillna("") != place.fillna(""), "is not where the worker then is"),
    ):
        yield violations(rests[is_wrong], "break", named + message)


def can_rest_directly(plans: pd.DataFrame, breaks: pd.DataFrame) -> "pd.Series[bool]":
    """Return whether the direct trip surely leaves time for the breaks, before or after it."""
    can = pd.Series(True, plans.index)
    if breaks.empty:
        return can
    trips = plans[[*WORKER, "departs_s", "deadline_s", "due_s"]].reset_index(names="plan")
    for plan, own in trips.merge(breaks, on=WORKER).sort_values("closes_s").groupby("plan"):
        rows = own.to_dict("records")
        leg_s = rows[0]["due_s"] - rows[0]["departs_s"]
        # When the breaks so far are over, if the trip is still to be made, and if it is not.
        staying_s, gone_s = rows[0]["departs_s"], np.inf
        for row in rows:
            ready_s = np.array([staying_s, min(gone_s, staying_s + leg_s)])
            ends_s = np.maximum(ready_s, row["opens_s"]) + row["duration_s"]
            staying_s, gone_s = np.where(ends_s <= row["closes_s"], ends_s, np.inf)
        can.loc[[plan]] = bool(min(gone_s, staying_s + leg_s) <= rows[0]["deadline_s"])
    return can


def _on_legs(taken: pd.DataFrame, legs: pd.DataFrame) -> pd.DataFrame:
    """Return each break with the leg that it is before or after, whose index is its `row`."""
    own = legs[[*PLAN, "leg", "at", "to", "free_s", "arrival_s"]].reset_index(names="row")
    rests = taken.rename(columns={"position": "leg"}).merge(own, on=[*PLAN, "leg"])
    return rests.assign(is_before=rests["start_s"] < rests["arrival_s"])


def _numbered(rows: pd.DataFrame) -> pd.DataFrame:
    """Tell apart a plan's breaks that are alike."""
    return rows.assign(number=rows.groupby([*PLAN, *_BREAK], dropna=False).cumcount())
