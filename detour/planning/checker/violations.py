"""What the checker's rules have in common: keys, comparisons and the table of violations."""

from collections.abc import Iterator

import pandas as pd

TOLERANCE = 1e-4
WORKER = ["instance_id", "worker_id"]
PLAN = [*WORKER, "algorithm"]
TEAM = ["instance_id", "algorithm"]
REQUEST = ["instance_id", "request_id"]
STATUSES = ("optimal", "feasible", "late", "infeasible")
_COLUMNS = [*PLAN, "request_id", "rule", "message"]
_NONE = pd.DataFrame(columns=_COLUMNS, dtype="str")

Violations = Iterator[pd.DataFrame]


def without(rows: pd.DataFrame, others: pd.DataFrame, key: list[str]) -> pd.DataFrame:
    """Return the rows whose key is not among the others."""
    joined = rows.merge(others[key].drop_duplicates(), on=key, how="left", indicator=True)
    return joined[joined["_merge"] == "left_only"].drop(columns="_merge")


def differs(reported: "pd.Series[float]", true: "pd.Series[float]") -> "pd.Series[bool]":
    """Compare within the tolerance. An unknown true value passes: another rule names its cause."""
    return true.notna() & ~((reported - true).abs() <= TOLERANCE + 1e-12 * true.abs())


def violations(rows: pd.DataFrame, rule: str, message: str) -> pd.DataFrame:
    """Return a violation for each row. The row's values fill the fields of `message`."""
    if rows.empty:
        return _NONE
    messages = [message.format_map(row) for row in rows.to_dict("records")]
    return rows.reindex(columns=_COLUMNS).assign(rule=rule, message=messages)


def concat_violations(found: list[pd.DataFrame]) -> pd.DataFrame:
    parts = (part.reindex(columns=_COLUMNS).astype("str") for part in found if len(part))
    rows = pd.concat([_NONE, *parts])
    return rows.sort_values(PLAN, kind="stable", na_position="first", ignore_index=True)
