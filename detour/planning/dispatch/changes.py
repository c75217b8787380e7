"""How the new plans differ from what was left of the old ones."""

from collections.abc import Collection, Mapping, Sequence

import pandas as pd

from detour.planning.dispatch.progress import Progress

_Ahead = Mapping[str, Sequence[tuple[str, str]]]


def compare_stops(
    before: Mapping[str, Progress], after: _Ahead, cancelled: Collection[str]
) -> pd.DataFrame:
    """Return `worker_id, request_id, change` for each stop of the old plans and of the new."""
    rows = []
    for worker_id, own in before.items():
        old, new = ([request for request, _ in s] for s in (own.ahead, after.get(worker_id, ())))
        rows += [(worker_id, request, "done") for request in own.done]
        rows += [(worker_id, request, "kept" if request in old else "added") for request in new]
        rows += [
            (worker_id, request, "cancelled" if request in cancelled else "released")
            for request in old
            if request not in new
        ]
    return pd.DataFrame(rows, columns=["worker_id", "request_id", "change"], dtype="str")


def moved_and_dropped(
    changes: pd.DataFrame, leaving: Collection[str]
) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """Return what workers who stay on duty give up: to another worker, and to nobody."""
    is_given_up = (changes["change"] == "released") & ~changes["worker_id"].isin(leaving)
    given_up = changes.loc[is_given_up, "request_id"]
    is_taken = given_up.isin(changes.loc[changes["change"] == "added", "request_id"])
    return tuple(given_up[is_taken]), tuple(given_up[~is_taken])


def changed_workers(
    before: Mapping[str, Progress], after: _Ahead, leaving: Collection[str]
) -> tuple[str, ...]:
    """Return the workers who go off, or now have other stops, another order or other spots."""
    return tuple(
        name
        for name, own in before.items()
        if name in leaving or own.ahead != tuple(after.get(name, ()))
    )
