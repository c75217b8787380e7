"""The same work on many cities: in turn, side by side, or on a cluster's workers."""

import copy
import logging
import os
import sys
import traceback
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Any, Literal, cast

from detour.api.diff import Diff
from detour.api.folders import Dataset
from detour.core import limits, steps
from detour.core.concurrency.child import ChildPython
from detour.core.errors import DetourError, InputError, describe, is_out_of_memory
from detour.core.text import slug
from detour.core.urls import remember_url
from detour.dataset.config import Config, ConfigOrPath, load_config
from detour.io.http import rate_limit
from detour.io.storage.locations import PathOrUrl, address

log = logging.getLogger(__name__)

Configs = Sequence[ConfigOrPath] | ConfigOrPath
Status = Literal["published", "unchanged", "held", "failed"]

# A city's result keeps the large tables of two versions open.
_OPEN_FILES_PER_CITY = 12


@dataclass(frozen=True)
class Refresh:
    """How one city's refresh or build ended.

    Attributes:
        city: The city's name, or the configuration's path if that could not be read.
        status: "published", "unchanged", "held" (a count fell too far) or "failed".
        dataset: The latest version, the draft if it was held, or None after a failure.
        diff: How `dataset` differs from the version before, if there was one.
        reasons: The counts that fell too far, even if `force` was given, or the error's message.
        is_full: Whether every photo and route was fetched again.
        service_calls: How many requests were sent, retries included.
        error: What made it fail.

    Examples:
        >>> (refresh,) = detour.refresh_cities("missing.toml")
        >>> refresh.ok, refresh.status, type(refresh.error).__name__
        (False, 'failed', 'InputError')
    """

    city: str
    status: Status
    dataset: Dataset | None = None
    diff: Diff | None = None
    reasons: tuple[str, ...] = ()
    is_full: bool = False
    service_calls: int = 0
    error: Exception | None = None

    @property
    def ok(self) -> bool:
        """Whether the latest version is now up to date."""
        return self.status in ("published", "unchanged")


def each_city(
    work: Callable[[Config, str], Refresh], configs: Configs, out: PathOrUrl, jobs: int | None
) -> list[Refresh]:
    """Return how each city's work ended, in order.

    Without `jobs`, they take turns in this process. With it each city is one step, and runs in a
    child process or wherever the step is sent.
    """
    if jobs is not None:
        if jobs < 1:
            raise InputError(f"The number of jobs is {jobs}; give 1 or more.")
        limits.JOBS.check(jobs, "The run")
    loaded = list(_load(configs))
    cities = [one for one in loaded if isinstance(one, Config)]
    _allow_open_files(_OPEN_FILES_PER_CITY * len(cities))
    if jobs is None:
        ended = _in_turn(work, cities, str(out))
    else:
        place = str(out) if "://" in str(out) else address(Path(out).expanduser())
        ended = _side_by_side(work, cities, place, jobs)
    results = {result.city: result for result in ended}
    return [results[one.city] if isinstance(one, Config) else one for one in loaded]


def _load(configs: Configs) -> Iterator[Config | Refresh]:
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
            yield _failed(name, error)


def _in_turn(
    work: Callable[[Config, str], Refresh], cities: Sequence[Config], out: str
) -> Iterator[Refresh]:
    for number, config in enumerate(cities, 1):
        if len(cities) > 1:
            log.info("%s, city %d of %d.", config.city, number, len(cities))
        try:
            yield _without_frames(_Job(work, config, out)())
        except Exception as error:
            yield _failed(config.city, error)


def _side_by_side(
    work: Callable[[Config, str], Refresh], cities: Sequence[Config], out: str, jobs: int
) -> Iterator[Refresh]:
    runner, shared_limit = steps.RUNNER.get(), rate_limit.ACROSS_MACHINES.get()

    def run(config: Config) -> Refresh:
        job = _Job(work, config, out, shared_limit, children)
        try:
            # In a partial, since Prefect would walk through a dataclass.
            result = runner("City", config.city, partial(job.__call__))
            if result.dataset and not result.dataset.path.is_dir():
                raise DetourError(
                    f"{result.dataset.path} was written, but is not here; "
                    "give --out a folder or URL that every worker shares with this machine."
                )
        except Exception as error:
            return _failed(config.city, error)
        return result

    with (
        _children() as children,
        steps.progress("Cities", len(cities)) as advance,
        steps.using(steps.RUNNER, steps.in_process),
    ):
        for result in steps.scatter("City", run, cities, lambda config: config.city, jobs):
            advance(1)
            yield result


@dataclass(frozen=True)
class _Job:
    """One city's work. Sent to another process or machine, it runs right there."""

    work: Callable[[Config, str], Refresh]
    config: Config
    out: str
    shared_limit: rate_limit.SharedLimit | None = None
    in_child: Callable[["_Job"], Refresh] | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return _Job, (self.work, self.config, self.out, self.shared_limit)

    def __call__(self) -> Refresh:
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
def _children() -> Iterator[Callable[[_Job], Refresh]]:
    """Yield a function that runs a job in an idle child. A child that dies fails one city."""
    idle: SimpleQueue[ChildPython] = SimpleQueue()
    is_open = True

    def run(job: _Job) -> Refresh:
        try:
            child = idle.get_nowait()
        except Empty:
            started.callback((child := ChildPython("city's")).kill)
        try:
            if not is_open:  # Ctrl-C came while it was starting
                child.kill()
            return cast(Refresh, child(job, job.config.city))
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


def _without_frames(result: Refresh) -> Refresh:
    """Let go of the tables that were read, so that memory does not grow with the cities."""
    dataset = copy.copy(result.dataset)
    if not (dataset and result.diff):
        return replace(result, dataset=dataset)
    diff = replace(result.diff, before=copy.copy(result.diff.before), after=dataset)
    return replace(result, dataset=dataset, diff=diff)


def _log_if_unexpected(city: str, error: Exception) -> None:
    if not (isinstance(error, DetourError | OSError) or is_out_of_memory(error)):
        log.error("%s met an unexpected error.", city, exc_info=error)


def _failed(city: str, error: Exception) -> Refresh:
    # The next city needs the memory that this one's frames hold.
    traceback.clear_frames(error.__traceback__)
    return Refresh(city, "failed", reasons=(describe(error),), error=error)


def _allow_open_files(more: int) -> None:
    if sys.platform != "win32":
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        if 0 <= soft < (wanted := more + 200):
            with suppress(OSError, ValueError):
                most = wanted if hard == resource.RLIM_INFINITY else min(wanted, hard)
                resource.setrlimit(resource.RLIMIT_NOFILE, (most, hard))
