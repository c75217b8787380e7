"""Planning a folder of instances, of any size, in a way that survives being killed."""

import json
import logging
import math
import uuid
from collections.abc import Iterator
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pyarrow as pa

from detour.core import steps
from detour.core.algorithms import TEAM
from detour.core.caches import digest_of
from detour.core.errors import InputError
from detour.core.provenance import Facts, Notes
from detour.core.text import count
from detour.instances.clock import clock_of
from detour.io.storage.folders import InstancesFolder
from detour.io.storage.locations import address, locate, remove_tree
from detour.io.storage.planned import PLANNED, keep_planned, link_to_planned, planned_checksums
from detour.io.storage.publishing import commit, lock_for_writing
from detour.io.storage.schemas import REQUIRED
from detour.io.storage.tables import read_chunks
from detour.planning.batch.checkpoints import Checkpoint
from detour.planning.batch.job import Job
from detour.planning.batch.pool import ProcessPool
from detour.planning.batch.results import TABLES
from detour.planning.batch.settings import PlanSettings
from detour.planning.batch.shards import Shard, Shards
from detour.planning.batch.summary import name_unserved_required

log = logging.getLogger(__name__)

_CHECKPOINTS = ".checkpoints"
# Many shards keep every core busy to the end; small ones bound the memory.
_FEWEST_SHARDS = 64
_LARGEST_SHARD = 500
_ROW_GROUP_ROWS = 32_768


def plan_batch(
    source: InstancesFolder, folder: Path, settings: PlanSettings, jobs: int, shard_size: int | None
) -> None:
    """Write the plans of every instance to a folder, going on from any checkpoints there."""
    shards = Shards(source)
    if shards.has_required and (unable := set(settings.algorithms) - {"dp", TEAM}):
        raise InputError(
            f"{source.path} has required requests, which {', '.join(sorted(unable))} cannot put "
            "first; plan them with dp or team."
        )
    size = shard_size or min(math.ceil(shards.num_workers / _FEWEST_SHARDS) or 1, _LARGEST_SHARD)
    settings = replace(settings, num_threads=max(jobs // max(shards.most_instances, 1), 1))
    inputs = planned_checksums(source)
    job = Job(source, settings, _checkpoint_folder(folder, inputs, settings, size))
    job.index()  # refuses a bad matrix before the folder is touched

    with lock_for_writing(folder, "plans"):
        _log_resumption(job.checkpoints)
        num_shards = _plan_shards(job, shards.split(size), shards.num_workers, jobs)
        stored = keep_planned(source, folder)
        notes = _notes(stored, folder, shards.num_orphans)
        if shards.has_required:
            notes.warnings += _unserved_required(job, num_shards)
        tables = {name: _gather(job, num_shards, name) for name in TABLES}
        if "breaks" not in inputs:
            del tables["breaks_taken"]
        commit(folder, "plans", tables, configuration=_as_json(settings), notes=notes)
        remove_tree(folder / _CHECKPOINTS)
        for earlier in folder.glob(f"{PLANNED}*"):
            if earlier.name != stored.path.name:
                remove_tree(earlier)


def _as_json(settings: PlanSettings) -> dict[str, Any]:
    limit_s = settings.time_limit_s if math.isfinite(settings.time_limit_s) else None
    return {"algorithms": settings.names, "time_limit_s": limit_s, "seed": settings.seed}


def _checkpoint_folder(
    out: Path, inputs: dict[str, str], settings: PlanSettings, shard_size: int
) -> Path:
    # A function may have been changed since the interrupted run.
    inputs = inputs | dict.fromkeys(settings.functions, uuid.uuid4().hex)
    batch = json.dumps([inputs, _as_json(settings), shard_size, TABLES, version("detour-spots")])
    return locate(address(out)) / _CHECKPOINTS / digest_of(batch)


def _log_resumption(checkpoints: Path) -> None:
    if checkpoints.exists():
        log.info("Resuming an interrupted run; finished instances are not solved again.")
    elif checkpoints.parent.exists():
        log.info("The instances or settings have changed since the interrupted run; starting over.")


def _plan_shards(job: Job, shards: Iterator[Shard], num_workers: int, jobs: int) -> int:
    pool, num_shards = ProcessPool(jobs - 1, job.warm_up), 0
    job.warm_up()
    # No other process can see fsspec's file system in memory.
    if not any(str(at).startswith("memory:") for at in (job.instances.path, job.checkpoints)):
        job = replace(job, pool=pool)
    try:
        with steps.progress("Planning", num_workers) as advance:
            for planned in steps.scatter("Plan", job, shards, lambda s: f"shard {s.number}", jobs):
                advance(planned)
                num_shards += 1
    finally:
        job.stop.set()
        pool.close()
    return num_shards


def _notes(source: InstancesFolder, out: Path, num_orphans: int) -> Notes:
    facts = Facts(instances=link_to_planned(source, out))
    if routing := source.manifest.facts.get("routing"):
        facts["routing"] = routing
    if modes := source.manifest.facts.get("modes"):
        facts["modes"] = modes
    if clock := source.manifest.facts.get("clock"):
        facts["clock"] = clock
    warnings = []
    if num_orphans:
        warnings.append(f"{count(num_orphans, 'request')} left out: their instance has no worker.")
    return Notes(list(source.manifest.sources), warnings, facts)


def _unserved_required(job: Job, num_shards: int) -> list[str]:
    chunks = read_chunks(job.instances, "requests")
    required = pa.concat_tables(chunk.filter(chunk["required"]) for chunk in chunks)
    return name_unserved_required(required, _gather(job, num_shards, "unserved"))


def _gather(job: Job, num_shards: int, name: str) -> Iterator[pa.Table]:
    """Yield one table of all the shards, in row groups of a useful size."""
    pending = [pa.schema(REQUIRED[name]).empty_table()]
    for number in range(num_shards):
        if sum(map(len, pending)) >= _ROW_GROUP_ROWS:
            yield _with_local_times(pa.concat_tables(pending), job.instances)
            pending = []
        pending.append(Checkpoint(job.checkpoints, number).table(name))
    yield _with_local_times(pa.concat_tables(pending), job.instances)


def _with_local_times(table: pa.Table, instances: InstancesFolder) -> pa.Table:
    """Give times back the way they were written in the user's files."""
    if clock := clock_of(instances.manifest):
        for event in ("arrival", "start", "end"):
            if f"{event}_s" in table.column_names:
                seconds = table[f"{event}_s"].to_pylist()
                times = [None if moment is None else clock.format(moment) for moment in seconds]
                table = table.append_column(f"{event}_time", pa.array(times, pa.string()))
    return table
