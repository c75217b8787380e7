"""How the new plans differ from what was left of the old ones."""

from collections.abc import Collection, Mapping, Sequence

import pandas as pd

from detour.planning.dispatch.progress import Progress

_Ids = tuple[str, ...]


class PlanChanges:
    """Compares the workers' stops ahead, each a request and a spot, before and after a replan."""

    def __init__(
        self,
        before: Mapping[str, Progress],
        after: Mapping[str, Sequence[tuple[str, str]]],
        cancelled: Collection[str],
        leaving: Collection[str],
    ) -> None:
        rows = []
        for name, own in before.items():
            old, new = own.requests_ahead, [request for request, _ in after.get(name, ())]
            rows += [(name, request, "done") for request in own.done]
            rows += [(name, request, "kept" if request in old else "added") for request in new]
            rows += [
                (name, request, "cancelled" if request in cancelled else "released")
                for request in old
                if request not in new
            ]
        self.stops = pd.DataFrame(rows, columns=["worker_id", "request_id", "change"], dtype="str")
        self.workers = tuple(
            name
            for name, own in before.items()
            if name in leaving or own.ahead != tuple(after.get(name, ()))
        )
        """Those who go off, or now have other stops, another order or other spots."""
        self._leaving = leaving

    def requests(self, *changes: str, worker_id: str | None = None) -> list[str]:
        """Return the requests with any of these changes, of one worker or of all."""
        rows = self.stops[self.stops["change"].isin(changes)]
        if worker_id is not None:
            rows = rows[rows["worker_id"] == worker_id]
        return list(rows["request_id"])

    def kept_added_released(self, worker_id: str | None) -> tuple[_Ids, _Ids, _Ids]:
        """For the whole team, a request that only changes hands is kept."""
        before = self.requests("kept", "released", worker_id=worker_id)
        after = self.requests("kept", "added", worker_id=worker_id)
        return (
            tuple(one for one in after if one in before),
            tuple(one for one in after if one not in before),
            tuple(one for one in before if one not in after),
        )

    def moved_and_dropped(self) -> tuple[_Ids, _Ids]:
        """Return what workers who stay on duty give up: to another worker, and to nobody."""
        staying = self.stops[~self.stops["worker_id"].isin(self._leaving)]
        given_up = staying.loc[staying["change"] == "released", "request_id"]
        is_taken = given_up.isin(self.requests("added"))
        return tuple(given_up[is_taken]), tuple(given_up[~is_taken])
