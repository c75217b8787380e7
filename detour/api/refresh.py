"""Keeping datasets current: draft, validate, compare, publish."""

import time
from dataclasses import replace
from functools import partial

from detour.api.cities import CityStatus, Refresh, each_city
from detour.api.diff import diff_datasets
from detour.api.folders import as_dataset
from detour.core.arguments import checks_types
from detour.core.times import DAY_S
from detour.dataset.cities import Configs
from detour.dataset.config import Config
from detour.dataset.draft import draft_dataset, publish_if_changed
from detour.dataset.gates import failed_gates, read_history
from detour.dataset.state import has_lost_harvest, read_harvest, read_state, write_state
from detour.io.http.client import Client
from detour.io.storage.cities import open_city
from detour.io.storage.locations import PathOrUrl


@checks_types
def refresh_cities(
    configs: Configs,
    out: PathOrUrl = "data",
    *,
    force: bool = False,
    full: bool = False,
    jobs: int | None = None,
) -> list[Refresh]:
    """Bring each city's dataset up to date. One city's failure does not stop the others.

    Only new photos and the legs of new or moved spots are fetched, unless a full harvest is due.

    Args:
        configs: One configuration or several, each a `Config` or the path of a TOML file.
        out: The folder of all cities, as a path or an `s3://` URL.
        force: Publish a draft even if its counts fell by more than `[refresh]` allows.
        full: Fetch every photo and route again, which also drops deleted photos.
        jobs: How many cities to work on at once, each in a process of its own. By default they
            take turns in this one.

    Returns:
        A result for each configuration, in order.

    Raises:
        InputError: `jobs` is wrong. A city's error is never raised: it is in `Refresh.error`.

    Examples:
        >>> for _ in range(2):
        ...     (refresh,) = detour.refresh_cities(["taipei.toml"], "refreshed")
        ...     print(refresh.city, refresh.status)
        Taipei published
        Taipei unchanged
    """
    return each_city(partial(_refresh, force=force, full=full), configs, out, jobs)


def _refresh(config: Config, out: str, *, force: bool, full: bool) -> Refresh:
    city = open_city(out, config.city)
    with city.locked():
        state, baseline, now = read_state(city.state), city.baseline(), time.time()
        is_due = now - state.full_harvest_at >= config.refresh.full_harvest_days * DAY_S
        is_full = full or is_due or baseline is None or has_lost_harvest(city.state, state)
        # A full harvest is long, so one interrupted within the last day goes on from its replies.
        fresh_after = max(state.finished_at, now - DAY_S) if is_full else now
        client = Client(
            config.http, contact=config.contact, scheduled=True, fresh_after=fresh_after
        )
        harvest = None if is_full else read_harvest(city.state)
        history = read_history(city)
        # Forcing accepts the counts as they now are, so later drafts are measured from here.
        peaks = history.peaks if history and not force else None
        draft = draft_dataset(
            config, city, client, baseline, harvest, reuse_routes=not is_full, peak_counts=peaks
        )
        diff = diff_datasets(as_dataset(baseline), as_dataset(draft.dataset)) if baseline else None
        reasons = tuple(failed_gates(draft.dataset, history, config.refresh))

        state.finished_at = state.refreshed_at = time.time()
        status: CityStatus
        if reasons and not force:
            dataset, status = city.hold(), "held"
            write_state(city.state, state)
        else:
            dataset = publish_if_changed(city, draft.dataset, baseline)
            status = "unchanged" if dataset is baseline else "published"
            state.full_harvest_at = now if is_full else state.full_harvest_at
            write_state(city.state, state, draft.harvest)
            if config.refresh.keep_versions:
                city.prune(config.refresh.keep_versions)
    latest = as_dataset(dataset)
    diff = diff and replace(diff, after=latest)
    return Refresh(config.city, status, latest, diff, reasons, is_full, client.calls)
