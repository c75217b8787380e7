"""A service's rate limit across machines, as one of Prefect's global limits."""

import logging
import random
import time
from contextlib import suppress

import httpx
from prefect import get_client
from prefect.client.orchestration import SyncPrefectClient
from prefect.exceptions import ObjectAlreadyExists, ObjectNotFound
from prefect.settings import PREFECT_API_URL, temporary_settings

from detour.core.concurrency.locks import longest_wait_s, still_locked
from detour.core.errors import ServiceError
from detour.core.text import slug

log = logging.getLogger(__name__)

_SHORTEST_PAUSE_S = 0.02
_unlimited: set[str] = set()


def wait_for_global_limit(api_url: str, host: str, requests_per_second: float) -> None:
    """Sleep until no machine has called the host for one interval."""
    name = f"detour-{slug(host)}"
    try:
        with temporary_settings({PREFECT_API_URL: api_url}), get_client(sync_client=True) as client:
            deadline = time.monotonic() + longest_wait_s()
            while not _take_slot(client, name, requests_per_second):
                if time.monotonic() > deadline:
                    raise still_locked(f"Prefect's limit {name}", has_waited=True)
                time.sleep(max(random.uniform(0.1, 0.3) / requests_per_second, _SHORTEST_PAUSE_S))
    except httpx.HTTPStatusError as error:
        if name not in _unlimited:
            status = error.response.status_code
            log.warning("Prefect refused %s (HTTP %d), so it holds on each machine.", name, status)
        _unlimited.add(name)
    except httpx.TransportError:
        raise ServiceError(
            f"The Prefect server, which keeps the rate limit of {host}, does not answer; "
            "start it, and run again."
        ) from None


def _take_slot(client: SyncPrefectClient, name: str, requests_per_second: float) -> bool:
    limit = None
    with suppress(ObjectNotFound):
        limit = client.read_global_concurrency_limit_by_name(name)
    if not limit or limit.slot_decay_per_second != requests_per_second:
        # A limit that was never created would limit nothing.
        with suppress(ObjectAlreadyExists):
            client.upsert_global_concurrency_limit_by_name(name, 1, requests_per_second)
    elif limit.active and limit.active_slots >= limit.limit:
        # Asking now would be refused, and each refusal starts the slot's decay anew.
        return False
    try:
        client.increment_concurrency_slots([name], 1, "rate_limit")
    except httpx.HTTPStatusError as error:
        if error.response.status_code != httpx.codes.LOCKED:
            raise
        return False
    return True
