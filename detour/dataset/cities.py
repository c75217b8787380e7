"""The same work on many cities: in turn, side by side, or on a cluster's workers."""

import logging
import os
import sys
import traceback
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Any, Generic, NamedTuple, TypeVar

from detour.core import limits, steps
from detour.core.concurrency.child import ChildPython
from detour.core.errors import DetourError, InputError, is_out_of_memory
from detour.core.text import slug
from detour.core.urls import remember_url
from detour.dataset.config import Config, ConfigOrPath, load_config
from detour.io.http import rate_limit
from detour.io.storage.locations import PathOrUrl, address

log = logging.getLogger(__name__)

R = TypeVar("R")
Configs = Sequence[ConfigOrPath] | ConfigOrPath

# A city's result keeps the large tables of two versions open.
_OPEN_FILES_PER_CITY = 12


class CityFailure(NamedTuple):
    city: str
    """Its name, or the configuration's path if that could not be read."""
    error: Exception


def run_cities(
    work: Callable[[Config, str], R],
    receive: Callable[[R], R],
    configs: Configs,
    out: PathOrUrl,
    jobs: int | None,
) -> list[R | CityFailure]:
    """Return each city's result or failure, in order.

    Without `jobs`, they take turns in this process. With it each city is one step, and runs in a
    child process or wherever the step is sent. Each result passes through `receive` in this
    process as it arrives.
    """
    if jobs is not None:
        if jobs < 1:
            raise InputError(f"The number of jobs is {jobs}; give 1 or more.")
        limits.JOBS.check(jobs, "The run")
    loaded = list(_load(configs))
    cities = [one for one in loaded if isinstance(one, Config)]
    _allow_open_files(_OPEN_FILES_PER_CITY * len(cities))
    if jobs is None:
        results = _in_turn(work, receive, cities, str(out))
    else:
        place = str(out) if "://" in str(out) else address(Path(out).expanduser())
        results = _side_by_side(work, receive, cities, place, jobs)
    return [results[one.city] if isinstance(one, Config) else one for one in loaded]


def _load(configs: Configs) -> Iterator[Config | CityFailure]:
    folders = set()
    for source in [configs] if isinstance(configs, str | os.PathLike | Config) else configs:
        name = str(source)
        try:
            config = load_config(source)
            if slug(name := config.city) in folders:
                raise InputError(f"Two configurations have the city {name!r}; rename one.")
            folders.add(slug(name))
            yield config
        except Exception as error:
            _log_if_unexpected(name, error)
            yield _failure(name, error)


def _in_turn(
    work: Callable[[Config, str], R], receive: Callable[[R], R], cities: Sequence[Config], out: str
) -> dict[str, R | CityFailure]:
    results: dict[str, R | CityFailure] = {}
    for number, config in enumerate(cities, 1):
        if len(cities) > 1:
            log.info("%s, city %d of %d.", config.city, number, len(cities))
        try:
            results[config.city] = receive(_CityJob(work, config, out)())
        except Exception as error:
            results[config.city] = _failure(config.city, error)
    return results


def _side_by_side(
    work: Callable[[Config, str], R],
    receive: Callable[[R], R],
    cities: Sequence[Config],
    out: str,
    jobs: int,
) -> dict[str, R | CityFailure]:
    runner, shared_limit = steps.RUNNER.get(), rate_limit.ACROSS_MACHINES.get()
    results: dict[str, R | CityFailure] = {}

    def run(config: Config) -> None:
        job = _CityJob(work, config, out, shared_limit, children)
        try:
            # In a partial, since Prefect would walk through a dataclass.
            results[config.city] = receive(runner("City", config.city, partial(job.__call__)))
        except Exception as error:
            results[config.city] = _failure(config.city, error)

    with (
        _children() as children,
        steps.progress("Cities", len(cities)) as advance,
        steps.using(steps.RUNNER, steps.in_process),
    ):
        for _ in steps.scatter("City", run, cities, lambda config: config.city, jobs):
            advance(1)
    return results


@dataclass(frozen=True)
class _CityJob(Generic[R]):
    """One city's work. Sent to another process or machine, it runs right there."""

    work: Callable[[Config, str], R]
    config: Config
    out: str
    shared_limit: rate_limit.SharedLimit | None = None
    in_child: Callable[["_CityJob[R]"], R] | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return _CityJob, (self.work, self.config, self.out, self.shared_limit)

    def __call__(self) -> R:
        if self.in_child:
            return self.in_child(self)
        _remember_urls(self.config.model_dump())
        shared_limit = self.shared_limit or rate_limit.ACROSS_MACHINES.get()
        try:
            with steps.using(rate_limit.ACROSS_MACHINES, shared_limit):
                return self.work(self.config, self.out)
        except Exception as error:
            _log_if_unexpected(self.config.city, error)
            raise


@contextmanager
def _children() -> Iterator[Callable[[_CityJob[Any]], Any]]:
    """Yield a function that runs a job in an idle child. A child that dies fails one city."""
    idle: SimpleQueue[ChildPython] = SimpleQueue()
    is_open = True

    def run(job: _CityJob[Any]) -> Any:
        try:
            child = idle.get_nowait()
        except Empty:
            started.callback((child := ChildPython("city's")).kill)
        try:
            if not is_open:  # Ctrl-C came while it was starting
                child.kill()
            return child(job, job.config.city)
        finally:
            if not child.is_dead:
                idle.put(child)

    with ExitStack() as started:
        try:
            yield run
        finally:
            is_open = False


def _remember_urls(value: object) -> None:
    """Learn the secrets in a configuration's addresses, as the process that read it did."""
    if isinstance(value, dict | list | tuple):
        for inner in value.values() if isinstance(value, dict) else value:
            _remember_urls(inner)
    elif isinstance(value, str) and value.startswith(("http://", "https://")):
        remember_url(value)


def _log_if_unexpected(city: str, error: Exception) -> None:
    if not (isinstance(error, DetourError | OSError) or is_out_of_memory(error)):
        log.error("%s met an unexpected error.", city, exc_info=error)


def _failure(city: str, error: Exception) -> CityFailure:
    # The next city needs the memory that this one's frames hold.
    traceback.clear_frames(error.__traceback__)
    return CityFailure(city, error)


def _allow_open_files(more: int) -> None:
    if sys.platform != "win32":
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        if 0 <= soft < (wanted := more + 200):
            with suppress(OSError, ValueError):
                most = wanted if hard == resource.RLIM_INFINITY else min(wanted, hard)
                resource.setrlimit(resource.RLIMIT_NOFILE, (most, hard))
