"""The rules on who may serve a request, and in which of its windows."""

import numpy as np
import pandas as pd

from detour.planning.checker.violations import REQUEST


def restrictions(pairs: pd.DataFrame) -> list[tuple[str, "pd.Series[bool]", str]]:
    """Return each rule, the pairs of a request and a worker that break it, and a message."""
    assignee = pairs["assigned_to"].fillna("")
    return [
        (
            "not posted",
            pairs["posted_s"] > pairs["departs_s"],
            "is posted at {posted_s:.0f}, after the worker leaves at {departs_s:.0f}",
        ),
        (
            "assigned",
            (assignee != "") & (assignee != pairs["worker_id"]) & (assignee != pairs["person"]),
            "is assigned to {assigned_to}",
        ),
        ("skills", _lacks_skills(pairs), "needs {skills}, which is more than the worker has"),
        ("unservable", pairs["unservable"].fillna("") != "", "cannot be served: {unservable}"),
    ]


def _lacks_skills(pairs: pd.DataFrame) -> "pd.Series[bool]":
    def skills_in(text: str) -> set[str]:
        return {skill.strip().casefold() for skill in text.split(";") if skill.strip()}

    asking = pairs.loc[pairs["skills"].notna(), ["skills", "worker_skills"]].fillna("")
    lacks = [not skills_in(needs) <= skills_in(has) for needs, has in asking.to_numpy()]
    return pd.Series(lacks, asking.index, bool).reindex(pairs.index, fill_value=False)


def with_start(visits: pd.DataFrame, windows: pd.DataFrame) -> pd.DataFrame:
    """Add `true_start_s`, when service starts, and `fits`, whether a listed window has room.

    A plan may wait for any window that has room; if its `start_s` is of none, the first counts.
    """
    earliest_s = np.maximum(visits["ready_s"], visits["opens_s"])
    visits = visits.assign(true_start_s=earliest_s, fits=True)
    if windows.empty:
        return visits
    own = visits[[*REQUEST, "true_start_s", "start_s", "service_s"]]
    ways = own.reset_index(names="visit").merge(windows, on=REQUEST)
    ways["true_start_s"] = np.maximum(ways["true_start_s"], ways["opens_s"])
    ways["fits"] = ways["true_start_s"] + ways["service_s"] <= ways["closes_s"]
    ways["is_reported"] = ways["true_start_s"] == ways["start_s"]
    ways = ways.sort_values(["fits", "is_reported", "true_start_s"], ascending=[False, False, True])
    best = ways.drop_duplicates("visit").set_index("visit")
    for column in ("true_start_s", "fits"):
        visits.loc[best.index, column] = best[column]
    return visits
