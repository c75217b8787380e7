"""A batch's results in a row per algorithm, and the required requests that it left out."""

from collections.abc import Iterable

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from detour.core.text import count
from detour.io.storage.folders import PlansFolder
from detour.io.storage.tables import read_chunks
from detour.planning.batch.columns import request_keys
from detour.planning.checker.violations import STATUSES

_MOST_NAMED = 20


def summarise_plans(plans: PlansFolder) -> pd.DataFrame:
    """Return counts by status, mean profit and mean solve time, reading a chunk at a time."""
    totals = pd.DataFrame()
    for chunk in read_chunks(plans, "plans"):
        rows = chunk.select(["algorithm", "status", "profit", "solve_ms"]).to_pandas()
        rows["timed"] = rows["solve_ms"].notna()  # imported plans are not
        rows = rows.assign(plans=1, **{name: rows["status"] == name for name in STATUSES})
        rows = pd.concat([totals, rows.drop(columns="status").set_index("algorithm").astype(float)])
        totals = rows.groupby(level=0, sort=False).sum()
    summary = totals[["plans", *STATUSES]].astype(int)
    summary["mean_profit"] = totals["profit"] / (totals["plans"] - totals["infeasible"])
    summary["mean_solve_ms"] = totals["solve_ms"] / totals["timed"]
    return summary.rename_axis("algorithm").reset_index()


def name_unserved_required(required: pa.Table, unserved: Iterable[pa.Table]) -> list[str]:
    """Return a warning for each of the `required` requests that is among the `unserved`."""
    keys = request_keys(required)
    missed = pa.concat_tables(rows.filter(pc.is_in(request_keys(rows), keys)) for rows in unserved)
    warnings = [
        "Required request {request_id} of instance {instance_id} is not served by {algorithm}: "
        "{reason}.".format(**row)
        for row in missed[:_MOST_NAMED].to_pylist()
    ]
    if (rest := len(missed) - _MOST_NAMED) > 0:
        warnings.append(f"And {count(rest, 'more required request')}; unserved.parquet has all.")
    return warnings
