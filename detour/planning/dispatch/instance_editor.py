"""The tables of a folder of instances while one of its instances is being changed."""

from collections.abc import Collection, Iterable, Iterator, Mapping

import pandas as pd
import pyarrow as pa

from detour.dataset.routing.matrix import RoutedSpots
from detour.dataset.travel import TravelSettings
from detour.instances.modes import route_modes
from detour.instances.places import extend_routes
from detour.io.storage.schemas import MODES, REQUIRED
from detour.io.storage.tables import BINDING_TABLES, has_table, notes_of, read_chunks, read_frame
from detour.planning.dispatch.planned_instance import PlannedInstance
from detour.planning.dispatch.progress import Progress

_KNOWN_TABLES = ("spots", "matrix", "requests", "workers", "attractions", "done", *BINDING_TABLES)


class InstanceEditor:
    """Every table of the folder, of which only one instance's rows are read or changed."""

    def __init__(self, planned: PlannedInstance, *, offline: bool) -> None:
        folder = planned.instances
        self.instance_id = planned.instance_id
        self.notes = notes_of(folder)
        self.configuration = dict(folder.manifest.configuration)
        names = dict.fromkeys([*folder.manifest.tables, *_KNOWN_TABLES])
        self._folder, self._offline = folder, offline
        self._names = [name for name in names if has_table(folder, name)]
        self.tables = {n: read_frame(folder, n) for n in self._names if not n.startswith("matrix")}
        """The matrices can be far the largest, so they are here only once something is routed."""
        self.tables.setdefault("done", planned.done)
        pairs = pd.DataFrame(columns=["instance_id", "worker_id", "request_id"], dtype="str")
        self.tables.setdefault("unoffered", pairs)

    def contents(self) -> dict[str, pd.DataFrame | Iterator[pa.Table]]:
        """Return all tables. Those that are not in memory come in chunks, to be read once."""
        unread = [name for name in self._names if name not in self.tables]
        return {**self.tables, **{name: read_chunks(self._folder, name) for name in unread}}

    @property
    def routes(self) -> RoutedSpots:
        self.tables |= {n: read_frame(self._folder, n) for n in self._names if n not in self.tables}
        return RoutedSpots(self.tables["spots"], self.tables["matrix"], self.notes)

    def route(self, spots: pd.DataFrame) -> None:
        """Make these the spots, and route the new ones in every mode."""
        travel = TravelSettings.of(self.configuration, self.notes.facts)
        routes = extend_routes(self.routes, spots, travel, offline=self._offline)
        self.tables |= {"spots": routes.spots, "matrix": routes.matrix}
        modes = [mode for mode in MODES if f"matrix_{mode}" in self.tables]
        known = {"spots": routes.spots, "matrix": routes.matrix}
        if not routes.has_dropped_known:
            known |= self.tables
        self.tables |= route_modes(known, modes, self.notes, travel, offline=self._offline)

    def rows(self, name: str) -> pd.DataFrame:
        table = self.tables[name]
        return table[table["instance_id"] == self.instance_id]

    def ids(self, name: str, column: str) -> set[str]:
        return set(self.rows(name)[column]) if name in self.tables else set()

    def add(self, name: str, rows: pd.DataFrame) -> None:
        """Add rows, keeping instances together."""
        if len(rows):
            joined = pd.concat([self.tables.get(name), rows], ignore_index=True)
            self.tables[name] = joined.sort_values("instance_id", kind="stable")

    def remove(self, name: str, column: str, ids: Collection[str]) -> pd.DataFrame:
        """Take rows out of a table, and return them."""
        table = self.tables[name]
        is_gone = (table["instance_id"] == self.instance_id) & table[column].isin(list(ids))
        self.tables[name] = table[~is_gone]
        return table[is_gone]

    def mark_done(self, done_by: Mapping[str, str]) -> None:
        rows = self._remove_requests(done_by)
        self.add("done", rows.assign(worker_id=rows["request_id"].map(done_by).astype("str")))

    def cancel(self, request_ids: Collection[str]) -> None:
        self.add("cancelled", self._remove_requests(request_ids))

    def take_off(self, worker_ids: Collection[str]) -> None:
        self.add("off_duty", self.remove("workers", "worker_id", worker_ids))
        for name in self.tables.keys() & {"unoffered", "breaks"}:
            self.remove(name, "worker_id", worker_ids)

    def restart(self, progress: Mapping[str, Progress]) -> None:
        """Give workers new rows. Their new plans will have been offered every free request."""
        trips = {name: own.trip for name, own in progress.items()}
        old = self.remove("workers", "worker_id", trips)
        self.add("workers", pd.DataFrame(trips.values(), columns=old.columns).astype(old.dtypes))
        self.tables["workers"] = self.tables["workers"].sort_values(["instance_id", "worker_id"])
        self.remove("unoffered", "worker_id", trips)
        if "breaks" in self.tables:
            self.remove("breaks", "worker_id", trips)
            owed = [one for own in progress.values() for one in own.breaks_in_shift]
            self.add("breaks", pd.DataFrame(owed, columns=list(REQUIRED["breaks"])))

    def mark_unoffered(self, worker_ids: Iterable[str], request_ids: Iterable[str]) -> None:
        """Record that these workers' plans were made without these requests on offer."""
        levels = [[self.instance_id], list(worker_ids), list(request_ids)]
        pairs = pd.MultiIndex.from_product(levels, names=list(self.tables["unoffered"]))
        self.add("unoffered", pairs.to_frame(index=False).astype("str"))
        self.tables["unoffered"] = self.tables["unoffered"].drop_duplicates()

    def _remove_requests(self, request_ids: Collection[str]) -> pd.DataFrame:
        for name in self.tables.keys() & {"windows", "unoffered"}:
            self.remove(name, "request_id", request_ids)
        return self.remove("requests", "request_id", request_ids)


def ending_after_departure(workers: pd.DataFrame) -> pd.DataFrame:
    """Move deadlines that have passed: such a worker can reach nothing, but is no bad row."""
    return workers.assign(deadline_s=workers[["departs_s", "deadline_s"]].max(axis=1))
