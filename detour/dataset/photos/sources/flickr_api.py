"""One page of `flickr.photos.search`, signed by flickrapi and sent by Detour's client."""

import logging
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any

import flickrapi

from detour.core.errors import InputError
from detour.core.numbers import json_int
from detour.dataset.photos.settings import PhotoSettings
from detour.dataset.photos.sources.flickr_records import Record
from detour.io.http.client import Client, excerpt
from detour.io.http.service import RefusedError, Reply, Service, TransientError
from detour.io.http.transport import host_of

PAGE_SIZE = 250  # the most that a search by place gives

ENDPOINT = "https://api.flickr.com/services/rest/"
_KEY, _SECRET = "FLICKR_API_KEY", "FLICKR_API_SECRET"
_REQUESTS_PER_SECOND = 3500 / 3600
_TRANSIENT_CODES = (0, 10, 105, 201)
_KEY_CODES = (96, 97, 98, 100)

# flickrapi logs every call, and the OAuth libraries log the key when debugging.
for _name in ("flickrapi", "oauthlib", "requests_oauthlib"):
    logging.getLogger(_name).setLevel(logging.WARNING)


@dataclass(frozen=True)
class FlickrPage:
    records: list[Record]
    size: int
    pages: int | None  # an estimate, and sometimes blank


class FlickrApi:
    def __init__(self, settings: PhotoSettings, client: Client) -> None:
        key, secret = (_credential(name, client) for name in (_KEY, _SECRET))
        url = settings.base_url or ENDPOINT
        rate = settings.requests_per_second or _REQUESTS_PER_SECOND
        if host_of(url).endswith("flickr.com"):
            rate = min(rate, _REQUESTS_PER_SECOND)
        self.service = Service("Flickr", rate, secrets=(key, secret))
        client.require_contact(self.service, url)
        self._client = client
        self._flickr = flickrapi.FlickrAPI(key, secret, format="json", store_token=False)
        self._flickr.REST_URL = url
        # Its own session has no retries, and is shared by all instances.
        self._flickr.flickr_oauth.session = SimpleNamespace(post=self._post)

    def search(self, query: Mapping[str, str], page: int) -> FlickrPage:
        found: FlickrPage = self._flickr.photos.search(
            **query, per_page=str(PAGE_SIZE), page=str(page)
        )
        return found

    def _post(self, url: str, data: Mapping[str, str], auth: Any, timeout: object) -> object:
        # In the "json" format, flickrapi hands back `content` untouched.
        page = self._client.fetch(self.service, url, _read_page, form=data, auth=auth)
        return SimpleNamespace(status_code=200, content=page)


def _credential(name: str, client: Client) -> str:
    value = os.environ.get(name, "").strip()
    if not (value or client.offline):
        raise InputError(
            f'{name} is not set; export {_KEY} and {_SECRET}, or set photos.source = "commons", '
            "which needs no key."
        )
    return value


def _read_page(reply: Reply) -> FlickrPage:
    # Failures come as JSON, as broken JSON, and as XML whatever format was asked for.
    if re.search(r"""(?:"stat"\s*:\s*|<rsp stat=)"fail\"""", reply.text):
        raise _failure(reply.text)
    try:
        photos = reply.json()["photos"]
        records = [record for record in photos["photo"] if record.get("id")]
    except (AttributeError, KeyError, TypeError):
        raise TransientError("its reply held no list of photos") from None
    size = min(json_int(photos.get("perpage")) or PAGE_SIZE, PAGE_SIZE)
    return FlickrPage(records, size, json_int(photos.get("pages")) or None)


def _failure(text: str) -> Exception:
    found = re.search(r'\bcode"?\s*[:=]\s*"?(\d+)', text)
    said = re.search(r'\b(?:message|msg)"?\s*[:=]\s*"([^"]*)', text)
    code = int(found[1]) if found else 0
    reason = f"code {code}: {excerpt(said[1] if said else '')}"
    if code in _TRANSIENT_CODES:
        return TransientError(f"it is not available ({reason})")
    if code in _KEY_CODES:
        return RefusedError(
            f"Flickr rejected the key ({reason}); check {_KEY} and {_SECRET} and run again, "
            "and finished calls are reused."
        )
    return RefusedError(f"Flickr refused the search ({reason}); check [photos].")
