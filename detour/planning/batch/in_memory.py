"""Planning instances that are DataFrames, with no folder and no checkpoints."""

import threading
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import pyarrow as pa

from detour.core.errors import InputError
from detour.instances.network import SpotIndex, index_spots, with_modes
from detour.io.storage.parquet import from_frame, to_frame
from detour.io.storage.schemas import MODES
from detour.planning.batch.problems import Problems
from detour.planning.batch.results import plan_problems, tabulate
from detour.planning.batch.settings import PlanSettings
from detour.planning.batch.teams import prepare_algorithms

_CHUNK_ROWS = 262_144


def index_tables(
    tables: Mapping[str, pd.DataFrame | Iterator[pa.Table]], own_mode: str | None = None
) -> SpotIndex:
    """Return the network of these tables, whose matrices may come in chunks."""

    def chunks(name: str) -> Iterator[pa.Table]:
        if not isinstance(table := tables[name], pd.DataFrame):
            return table
        firsts = range(0, max(len(table), 1), _CHUNK_ROWS)
        return (from_frame(table.iloc[first : first + _CHUNK_ROWS], name) for first in firsts)

    spots = pa.concat_tables(chunks("spots"))
    named = pa.concat_tables(chunks("attractions")) if "attractions" in tables else None
    modes = {mode: chunks(f"matrix_{mode}") for mode in MODES if f"matrix_{mode}" in tables}
    return with_modes(index_spots(spots, chunks("matrix"), "The tables", named), own_mode, modes)


def problems_of(index: SpotIndex, tables: Mapping[str, pd.DataFrame]) -> Problems:
    names = ("requests", "workers", "windows", "breaks")
    return Problems(
        index, **{name: from_frame(tables[name], name) for name in names if name in tables}
    )


def valid_problems_of(index: SpotIndex, tables: Mapping[str, pd.DataFrame]) -> Problems:
    """Return the problems, or raise for the first instance that cannot be planned."""
    problems = problems_of(index, tables)
    if problems.faults:
        raise _cannot_plan(*next(iter(problems.faults.items())))
    return problems


def plan_tables(
    tables: Mapping[str, pd.DataFrame], settings: PlanSettings, jobs: int = 1
) -> dict[str, pd.DataFrame]:
    """Return the tables of a folder of plans. A bad instance is an error."""
    problems, results = valid_problems_of(index_tables(tables), tables), []
    prepare_algorithms(settings.algorithms)
    stop, pool = threading.Event(), ThreadPoolExecutor(jobs)
    try:
        for result in plan_problems(problems, settings, stop, map_instances=pool.map):
            if result.failures:
                raise _cannot_plan(result.instance_id, *result.failures[0])
            results.append(result)
    finally:
        stop.set()
        pool.shutdown(cancel_futures=True)
    return {name: to_frame(table) for name, table in tabulate(problems, results).items()}


def _cannot_plan(instance_id: str, reason: str) -> InputError:
    return InputError(f"Instance {instance_id} cannot be planned: {reason}.")
