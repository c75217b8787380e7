"""The format version of a folder: the lowest whose readers understand all that is in it."""

import pyarrow as pa
import pyarrow.compute as pc

FORMAT_VERSION = 3
"""The latest that this Detour reads."""

# A reader of version 1 would ignore these columns of `requests`, and plan against them.
_RESTRICTIONS = ("required", "skills", "assigned_to", "unservable")


def version_needed(name: str, rows: pa.Table) -> int:
    """Return the format version that these rows of the named table need."""
    if name == "windows":
        return 2 if len(rows) else 1
    if name in ("breaks", "breaks_taken"):
        return 3 if len(rows) else 1
    if name == "workers":
        return 3 if _describes_people(rows) else 1
    return 2 if name == "requests" and restrictions_in(rows) else 1


def restrictions_in(requests: pa.Table) -> list[str]:
    """Return the columns that make a request required, or say who may serve it."""
    return [
        name for name in _RESTRICTIONS if name in requests.column_names and _is_used(requests[name])
    ]


def _describes_people(workers: pa.Table) -> bool:
    """Return whether any worker has an open end, a mode, or a person other than their id."""
    names = workers.column_names
    return bool(
        workers["destination"].null_count
        or ("mode" in names and _is_used(workers["mode"]))
        or ("person" in names and _is_used(pc.not_equal(workers["person"], workers["worker_id"])))
    )


def _is_used(values: pa.ChunkedArray) -> bool:
    is_set = values if pa.types.is_boolean(values.type) else pc.not_equal(values, "")
    return bool(pc.any(is_set).as_py())
