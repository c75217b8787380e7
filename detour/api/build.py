"""Building and publishing a city's dataset."""

import logging
import time
from functools import partial

from detour.api.cities import CityStatus, Refresh, each_city
from detour.api.folders import Dataset, as_dataset
from detour.core.arguments import checks_types
from detour.dataset.cities import Configs
from detour.dataset.config import Config, ConfigOrPath, load_config
from detour.dataset.draft import draft_dataset, publish_if_changed
from detour.dataset.gates import failed_gates, read_history
from detour.dataset.state import read_state, write_state
from detour.io.http.client import Client
from detour.io.storage.cities import open_city
from detour.io.storage.locations import PathOrUrl

log = logging.getLogger(__name__)


@checks_types
def build_dataset(
    config: ConfigOrPath, out: PathOrUrl = "data", *, offline: bool = False
) -> Dataset:
    """Build a city's dataset and publish it at `out/<city>/<version>`.

    Services' replies are cached, so an interrupted build resumes where it stopped.

    Args:
        config: The city's configuration, or the path of its TOML file.
        out: The folder of all cities, as a path or an `s3://` URL.
        offline: Use cached replies alone.

    Returns:
        The new version or, if nothing has changed, the latest one.

    Raises:
        InputError: The configuration or a file that it names is wrong, or a key or contact is
            missing.
        ServiceError: A service kept failing.
        DetourError: A service refused, a reply is not cached and `offline` is set, or the tables
            fail validation. Nothing is published.

    Examples:
        >>> dataset = detour.build_dataset("taipei.toml", "cities")
        >>> dataset.city, len(dataset.attractions)
        ('Taipei', 25)
    """
    dataset = _build(load_config(config), out, offline=offline).dataset
    assert dataset
    return dataset


@checks_types
def build_cities(
    configs: Configs, out: PathOrUrl = "data", *, offline: bool = False, jobs: int | None = None
) -> list[Refresh]:
    """Build each city as `build_dataset` does. One city's failure does not stop the others.

    Args:
        configs: One configuration or several, each a `Config` or the path of a TOML file.
        out: The folder of all cities, as a path or an `s3://` URL.
        offline: Use cached replies alone.
        jobs: How many cities to work on at once, each in a process of its own. By default they
            take turns in this one.

    Returns:
        A result for each configuration, in order. None is held, and none has a `diff`.

    Raises:
        InputError: `jobs` is wrong. A city's error is never raised: it is in `Refresh.error`.

    Examples:
        >>> [city.status for city in detour.build_cities(["taipei.toml", "none.toml"], "many")]
        ['published', 'failed']
    """
    return each_city(partial(_build, offline=offline), configs, out, jobs)


def _build(config: Config, out: PathOrUrl, *, offline: bool) -> Refresh:
    city = open_city(out, config.city)
    with city.locked():
        state, baseline = read_state(city.state), city.baseline()
        # Replies cached before the last refresh would bring back older data.
        fresh_after = None if offline else state.refreshed_at or None
        client = Client(
            config.http, contact=config.contact, offline=offline, fresh_after=fresh_after
        )
        draft = draft_dataset(config, city, client, baseline)
        if baseline:
            for reason in failed_gates(draft.dataset, read_history(city), config.refresh):
                log.warning("%s A refresh would have held this draft; a build does not.", reason)
        dataset = publish_if_changed(city, draft.dataset, baseline)
        if dataset is baseline:
            log.info("Nothing has changed since version %s.", dataset.version)
        if not offline:
            state.finished_at = state.full_harvest_at = time.time()
            write_state(city.state, state, draft.harvest)
    for warning in dataset.manifest.warnings:
        log.warning("%s", warning)
    status: CityStatus = "unchanged" if dataset is baseline else "published"
    return Refresh(
        config.city, status, as_dataset(dataset), is_full=True, service_calls=client.calls
    )
