"""One worker's plan, among the requests and the other plans of their instance."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from detour.core.errors import InputError
from detour.core.text import some
from detour.instances.clock import Clock, clock_of
from detour.io.storage.folders import InstancesFolder, PlansFolder, open_instances, open_plans
from detour.io.storage.locations import PathOrUrl
from detour.io.storage.parquet import to_frame
from detour.io.storage.planned import check_planned_on
from detour.io.storage.tables import Folder, has_table, read_chunks, read_frame

Row = dict[Any, Any]


@dataclass(frozen=True, eq=False)
class PlannedInstance:
    """One instance under one algorithm, seen by one worker."""

    instances: InstancesFolder
    plans: PlansFolder
    instance_id: str
    worker_id: str
    algorithm: str

    @cached_property
    def clock(self) -> Clock | None:
        return clock_of(self.instances.manifest)

    @cached_property
    def requests(self) -> pd.DataFrame:
        return _rows(self.instances, "requests", instance_id=self.instance_id)

    @cached_property
    def windows(self) -> pd.DataFrame:
        return _optional_rows(self.instances, "windows", instance_id=self.instance_id)

    @cached_property
    def workers(self) -> pd.DataFrame:
        """The instance's workers, in the order in which they are planned."""
        workers = _rows(self.instances, "workers", instance_id=self.instance_id)
        return workers.sort_values(["departs_s", "worker_id"], ignore_index=True)

    @cached_property
    def worker(self) -> Row:
        return self.workers[self.workers["worker_id"] == self.worker_id].to_dict("records")[0]

    @property
    def has_open_end(self) -> bool:
        return not isinstance(self.worker["destination"], str)

    @cached_property
    def breaks(self) -> pd.DataFrame:
        return _optional_rows(self.instances, "breaks", instance_id=self.instance_id)

    @cached_property
    def breaks_taken(self) -> pd.DataFrame:
        return _optional_rows(self.plans, "breaks_taken", **self._key).sort_values("start_s")

    def breaks_of(self, worker_id: str) -> list[Row]:
        """Return a worker's breaks as planned or, without a plan, each as late as it may be."""
        rows = self.breaks_taken[self.breaks_taken["worker_id"] == worker_id]
        if len(rows):
            return rows.assign(duration_s=rows["end_s"] - rows["start_s"]).to_dict("records")
        rows = self.breaks[self.breaks["worker_id"] == worker_id]
        latest = {"start_s": rows["closes_s"] - rows["duration_s"], "end_s": rows["closes_s"]}
        return rows.assign(position=0, **latest).to_dict("records")

    @cached_property
    def _plans(self) -> dict[str, Row]:
        rows = _rows(self.plans, "plans", **self._key).drop_duplicates("worker_id")
        return {row["worker_id"]: row for row in rows.to_dict("records")}

    @property
    def plan(self) -> Row:
        return self.plan_of(self.worker_id)

    def plan_of(self, worker_id: str) -> Row:
        if worker_id not in self._plans:
            raise InputError(
                f"{self.plans.path}: worker {worker_id} of instance {self.instance_id} has no "
                f"{self.algorithm} plan; `detour check` tells why."
            )
        return self._plans[worker_id]

    @cached_property
    def stops(self) -> pd.DataFrame:
        """The stops of all the instance's workers."""
        return _rows(self.plans, "stops", **self._key).sort_values("position", kind="stable")

    @property
    def own_stops(self) -> pd.DataFrame:
        return self.stops[self.stops["worker_id"] == self.worker_id]

    @cached_property
    def taken_by(self) -> dict[str, str]:
        """The worker of each request that is in another's plan."""
        others = self.stops[self.stops["worker_id"] != self.worker_id]
        return dict(zip(others["request_id"], others["worker_id"], strict=True))

    @cached_property
    def done(self) -> pd.DataFrame:
        """The requests that were reported done at earlier replans, and by whom."""
        if has_table(self.instances, "done"):
            return _rows(self.instances, "done", instance_id=self.instance_id)
        return self.requests[:0].assign(worker_id=pd.Series(dtype="str"))

    @cached_property
    def released_since(self) -> set[str]:
        """The requests that were released or added since this worker's plan was made."""
        if not has_table(self.instances, "unoffered"):
            return set()
        whose = {"instance_id": self.instance_id, "worker_id": self.worker_id}
        return set(_rows(self.instances, "unoffered", **whose)["request_id"])

    @cached_property
    def attractions(self) -> pd.DataFrame:
        """Attractions with names; in a folder that has none, their ids stand in."""
        if has_table(self.instances, "attractions"):
            return read_frame(self.instances, "attractions")
        spots = self.instances.spots.dropna(subset="attraction_id").drop_duplicates("attraction_id")
        return spots.assign(name=spots["attraction_id"])

    @property
    def _key(self) -> dict[str, str]:
        return {"instance_id": self.instance_id, "algorithm": self.algorithm}


def open_planned_instance(
    instances: InstancesFolder | PathOrUrl,
    plans: PlansFolder | PathOrUrl,
    instance: str | None,
    worker: str | None,
    algorithm: str | None,
    *,
    needs_worker: bool = True,
) -> PlannedInstance:
    """Find one worker's plan. What there is only one of need not be named; `dp` comes first.

    Unless it `needs_worker`, any will do. A person who is no worker stands for their first shift.
    """
    instances, plans = open_instances(instances), open_plans(plans)
    check_planned_on(plans, instances, "give the folders that belong together")
    workers = instances.workers
    if instance is None and worker is not None:
        _choose("worker", worker, pd.concat([persons_of(workers), workers["worker_id"]]), instances)
        workers = workers[(workers["worker_id"] == worker) | (persons_of(workers) == worker)]
    instance = _choose("instance", instance, workers["instance_id"], instances)
    workers = workers[workers["instance_id"] == instance]
    worker_ids, persons = workers["worker_id"], persons_of(workers)
    if worker is None and persons.nunique() == 1:
        worker = persons.iloc[0]
    if worker not in set(worker_ids) and len(shifts := workers[persons == worker]):
        worker = shifts.sort_values("departs_s")["worker_id"].iloc[0]
    worker = _choose("worker", worker, worker_ids if needs_worker else worker_ids[:1], instances)
    used = _rows(plans, "plans", instance_id=instance)["algorithm"]
    if used.empty:
        raise InputError(
            f"{plans.path}: instance {instance} has no plan; `detour check` tells why."
        )
    usual = "dp" if (used == "dp").any() else used.iloc[0]
    algorithm = _choose("algorithm", algorithm or usual, used, plans)
    return PlannedInstance(instances, plans, instance, worker, algorithm)


def persons_of(workers: pd.DataFrame) -> "pd.Series[str]":
    """Return whose shift each row is. A worker with no `person` is their own."""
    if "person" not in workers:
        return workers["worker_id"]
    named = workers["person"].astype("str").fillna("")
    return named.where(named != "", workers["worker_id"])


def _choose(noun: str, wanted: str | None, values: "pd.Series[str]", folder: Folder) -> str:
    known = list(values.unique())
    if wanted in known or (wanted is None and len(known) == 1):
        return str(known[0] if wanted is None else wanted)
    fault = f"has {len(known):,} {noun}s" if wanted is None else f"has no {noun} {wanted!r}"
    raise InputError(f"{folder.path} {fault}; give --{noun} one of {some(known)}.")


def _optional_rows(folder: Folder, table: str, **wanted: str) -> pd.DataFrame:
    """Read as `_rows` does. A folder without the table has an empty one of that name."""
    return _rows(folder, table, **wanted) if has_table(folder, table) else getattr(folder, table)


def _rows(folder: Folder, table: str, **wanted: str) -> pd.DataFrame:
    """Read the rows with these values, without holding the whole table."""
    parts = []
    for chunk in read_chunks(folder, table):
        for column, value in wanted.items():
            chunk = chunk.filter(pc.equal(chunk[column], value))
        parts.append(chunk)
    return to_frame(pa.concat_tables(parts))
