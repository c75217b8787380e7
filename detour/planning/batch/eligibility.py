"""Which workers may serve which requests."""

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from detour.core.arrays import Indices, Mask
from detour.instances.network import positions_in
from detour.io.storage.formats import restrictions_in
from detour.planning.batch.columns import is_filled, whole_numbers

_ALWAYS_POSTED = np.iinfo(np.int64).min


class Eligibility:
    """Answers for pairs of a worker's row and a request's row, given as arrays that broadcast."""

    def __init__(self, requests: pa.Table, workers: pa.Table) -> None:
        self._departs_s = whole_numbers(workers, "departs_s", 0)
        self._posted_s = whole_numbers(requests, "posted_s", _ALWAYS_POSTED)
        self._restrictions = set(restrictions_in(requests)) - {"required"}
        self.allows_all = not self._restrictions and bool(
            self._posted_s.max(initial=_ALWAYS_POSTED) <= self._departs_s.min(initial=0)
        )
        """Whether it is certain that every worker may serve every request."""
        if "skills" in self._restrictions:
            self._has, held = _skill_sets(workers)
            self._needs, needed = _skill_sets(requests)
            self._suffices = np.array([[need <= has for need in needed] for has in held], bool)
        if "assigned_to" in self._restrictions:
            names = requests["assigned_to"].unique()
            self._assignee = positions_in(names, requests["assigned_to"])
            self._is_assigned = is_filled(requests, "assigned_to")
            person = "person" if "person" in workers.column_names else "worker_id"
            self._id = positions_in(names, workers["worker_id"])
            self._person = positions_in(names, workers[person])
        if "unservable" in self._restrictions:
            self._is_servable = ~is_filled(requests, "unservable")

    def is_assignee(self, worker: Indices, request: Indices) -> Mask | bool:
        """Whether the request is assigned to this worker, to their person, or to nobody."""
        if "assigned_to" not in self._restrictions:
            return True
        assignee = self._assignee[request]
        is_own: Mask = (assignee == self._id[worker]) | (assignee == self._person[worker])
        return is_own | ~self._is_assigned[request]

    def has_skills(self, worker: Indices, request: Indices) -> Mask | bool:
        if "skills" not in self._restrictions:
            return True
        return self._suffices[self._has[worker], self._needs[request]]

    def is_posted(self, worker: Indices, request: Indices) -> Mask:
        return self._posted_s[request] <= self._departs_s[worker]

    def allows(self, worker: Indices, request: Indices) -> Mask:
        allowed = self.is_posted(worker, request)
        if self._restrictions:
            allowed &= self.is_assignee(worker, request) & self.has_skills(worker, request)
        if "unservable" in self._restrictions:
            allowed &= self._is_servable[request]
        return allowed

    def table(self, workers: slice, requests: slice) -> Mask:
        """Return what `allows` says of each of these workers (rows) and requests (columns)."""
        rows = np.arange(workers.start, workers.stop)
        return self.allows(rows[:, None], np.arange(requests.start, requests.stop))


def split_skills(text: str | None) -> frozenset[str]:
    return frozenset(skill.strip().casefold() for skill in (text or "").split(";")) - {""}


def _skill_sets(table: pa.Table) -> tuple[NDArray[np.int64], list[frozenset[str]]]:
    """Return each row's place among the distinct sets of skills, and those sets."""
    if "skills" not in table.column_names:
        return np.zeros(len(table), dtype=np.int64), [frozenset()]
    texts = table["skills"].fill_null("")
    distinct = texts.unique()
    return positions_in(distinct, texts), [split_skills(text) for text in distinct.to_pylist()]
