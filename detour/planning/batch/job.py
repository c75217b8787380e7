"""Planning one shard, in this process or on a cluster's worker."""

import threading
from concurrent.futures import CancelledError
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from detour.instances.network import FEW_SPOTS, SpotIndex, index_spots, with_modes
from detour.io.storage.folders import InstancesFolder
from detour.io.storage.modes import other_modes, own_mode
from detour.io.storage.tables import by_reference, has_table, read_arrow, read_chunks
from detour.planning.batch.checkpoints import Checkpoint
from detour.planning.batch.pool import ProcessPool
from detour.planning.batch.problems import Problems
from detour.planning.batch.results import plan_problems, tabulate
from detour.planning.batch.settings import PlanSettings
from detour.planning.batch.shards import Shard
from detour.planning.batch.teams import prepare_algorithms
from detour.planning.batch.user_algorithms import check_functions

_loading = threading.Lock()
_loaded: dict[str, SpotIndex] = {}


def load_index(instances: InstancesFolder) -> SpotIndex:
    """Read the spots that a folder's instances use, and the legs between them."""
    named = read_arrow(instances, "attractions") if has_table(instances, "attractions") else None
    spots, matrix = read_arrow(instances, "spots"), read_chunks(instances, "matrix")
    if len(spots) > FEW_SPOTS:
        is_used = pc.or_(
            pc.is_in(spots["attraction_id"], _values(instances, "requests", "attraction_id")),
            pc.is_in(spots["spot_id"], _values(instances, "workers", "source", "destination")),
        )
        spots = spots.filter(is_used)
    index = index_spots(spots, matrix, instances.path, named)
    modes = {mode: read_chunks(instances, f"matrix_{mode}") for mode in other_modes(instances)}
    return with_modes(index, own_mode(instances.manifest.facts), modes, instances.path)


def _values(instances: InstancesFolder, table: str, *columns: str) -> pa.Array:
    """Return the distinct values of some columns, reading a chunk at a time."""
    found = pa.array([], pa.string())
    for chunk in read_chunks(instances, table):
        found = pa.concat_arrays([found, *(chunk[column].unique() for column in columns)]).unique()
    return found.drop_null()


@dataclass(frozen=True)
class Job:
    """Plans the shards of one batch. It is small, and can be sent to another machine."""

    instances: InstancesFolder
    settings: PlanSettings
    checkpoints: Path
    stop: threading.Event = field(default_factory=threading.Event)
    pool: ProcessPool | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return Job, (by_reference(self.instances), self.settings, self.checkpoints)

    def index(self) -> SpotIndex:
        """Return the network, which each process reads once for all its shards."""
        with _loading:
            # The folder's name is a digest of the batch's inputs.
            if self.checkpoints.name not in _loaded:
                _loaded.clear()
                _loaded[self.checkpoints.name] = load_index(self.instances)
            return _loaded[self.checkpoints.name]

    def warm_up(self) -> None:
        self.index()
        prepare_algorithms(self.settings.algorithms)

    def __call__(self, shard: Shard) -> int:
        """Plan what is left of a shard, and return how many workers it has."""
        if not Checkpoint(self.checkpoints, shard.number).is_finished():
            if self.pool:
                self.pool.run(partial(self._plan, shard))
            else:
                self._plan(shard)
        return len(shard.workers)

    def _plan(self, shard: Shard) -> None:
        self.warm_up()
        problems = Problems(
            self.index(), shard.requests, shard.workers, shard.windows, shard.breaks
        )
        checkpoint = Checkpoint(self.checkpoints, shard.number)
        done = checkpoint.results()
        with checkpoint.recording() as record:
            for result in plan_problems(problems, self.settings, self.stop, skip=done):
                if self.stop.is_set():
                    # A solve that was cut short is not the result that was asked for.
                    raise CancelledError
                record(result)
                done[result.instance_id] = result
        tables = tabulate(problems, done.values())
        if self.settings.functions:
            check_functions(problems, tables, self.settings.functions)
        checkpoint.finish(tables)
