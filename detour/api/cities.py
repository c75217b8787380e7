"""How each city's build or refresh ended."""

import copy
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

from detour.api.diff import Diff
from detour.api.folders import Dataset
from detour.core.errors import DetourError, describe
from detour.dataset.cities import CityFailure, Configs, run_cities
from detour.dataset.config import Config
from detour.io.storage.locations import PathOrUrl

CityStatus = Literal["published", "unchanged", "held", "failed"]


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
    status: CityStatus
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
    """Return how each city's work ended, in order."""
    receive = _without_tables if jobs is None else _check_is_here
    return [
        Refresh(result.city, "failed", reasons=(describe(result.error),), error=result.error)
        if isinstance(result, CityFailure)
        else result
        for result in run_cities(work, receive, configs, out, jobs)
    ]


def _without_tables(result: Refresh) -> Refresh:
    """Let go of the tables that were read, so that memory does not grow with the cities."""
    dataset = copy.copy(result.dataset)
    if not (dataset and result.diff):
        return replace(result, dataset=dataset)
    diff = replace(result.diff, before=copy.copy(result.diff.before), after=dataset)
    return replace(result, dataset=dataset, diff=diff)


def _check_is_here(result: Refresh) -> Refresh:
    if result.dataset and not result.dataset.path.is_dir():
        raise DetourError(
            f"{result.dataset.path} was written, but is not here; "
            "give --out a folder or URL that every worker shares with this machine."
        )
    return result
