"""Whether a configuration can run on this machine."""

import os
import shutil
import tempfile
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path
from typing import Literal
from urllib.parse import urljoin

from detour.core.caches import cache_root
from detour.core.errors import DetourError, InputError, describe
from detour.core.telemetry import NO_TELEMETRY
from detour.core.text import count, slug, some
from detour.dataset.config import Config, ConfigOrPath, load_config
from detour.dataset.photos.collect import check_photo_source
from detour.dataset.photos.dumps.paths import find_paths
from detour.dataset.routing.executables import osrm_tools
from detour.dataset.routing.matrix import check_routing
from detour.dataset.services import services_of
from detour.io.http.client import Client, is_contact_address
from detour.io.http.service import Service
from detour.io.http.transport import host_of, is_loopback
from detour.io.storage.cities import open_city
from detour.io.storage.locations import PathOrUrl, is_s3

_LOW_SPACE_BYTES = 10**9
_NO_SPACE_BYTES = 10**7
_TIMEOUT_S = 10

Severity = Literal["ok", "warning", "failed"]
Verdict = tuple[Severity, str]


@dataclass(frozen=True)
class Finding:
    """What one check found. Work would stop at one that has failed."""

    name: str
    status: Severity
    detail: str
    cities: tuple[str, ...]


def examine(configs: Sequence[ConfigOrPath], out: PathOrUrl, *, online: bool) -> list[Finding]:
    """Check configurations or, without any, the machine. Only `online` calls any service.

    What is found of several is listed once.
    """
    found: dict[tuple[str, Severity, str], list[str]] = defaultdict(list)
    folders: set[str] = set()
    # However many cities use them, Prefect and each service are tried once.
    prefect = cache(lambda: _verdict(_prefect, online))
    services: dict[tuple[str, str], Verdict] = {}

    for config in configs or (None,):
        try:
            city = None if config is None else load_config(config)
            if city and slug(city.city) in folders:
                raise InputError(f"Two configurations have the city {city.city!r}; rename one.")
        except InputError as error:
            if len(configs) == 1:
                raise
            found["config", "failed", str(error)].append(str(config))
            continue
        checks = []
        if city:
            folders.add(slug(city.city))
            checks += [("keys", _verdict(_keys, city)), ("contact", _verdict(_contact, city))]
            # Plain paths were checked with the configuration; a glob or a store's address was not.
            if city.photos.source == "file" and isinstance(city.photos.path, str):
                checks.append(("files", _verdict(_files, city, online)))
        checks += [
            ("osrm", _verdict(_osrm, city)),
            ("caches", _verdict(_caches, city)),
            ("disk", _verdict(_disk, city, out, online)),
            ("prefect", prefect()),
        ]
        if city and online:
            for service in services_of(city):
                if service not in services:
                    services[service] = _verdict(_service, city, *service)
                checks.append(("service", services[service]))
        for name, (status, detail) in checks:
            found[name, status, detail] += [city.city] if city else []
    return [Finding(*finding, tuple(cities)) for finding, cities in found.items()]


def _verdict(check: Callable[..., Verdict], *arguments: object) -> Verdict:
    try:
        return check(*arguments)
    except (DetourError, OSError) as error:
        return "failed", describe(error)


def _keys(config: Config) -> Verdict:
    # With a contact given, only a key can be missing.
    client = Client(config.http, contact="you@example.org")
    if config.photos.source != "file":
        check_photo_source(config.photos, client)
    if config.routing.provider != "osrm-local":
        check_routing(config.routing, client)
    keyed = [name for name, _ in services_of(config) if name in ("Flickr", "openrouteservice")]
    return "ok", f"None is missing for {some(keyed)}." if keyed else "None is needed."


def _contact(config: Config) -> Verdict:
    public = [(name, url) for name, url in services_of(config) if not is_loopback(url)]
    if not public:
        return "ok", "None is needed, as no public service is called."
    client = Client(config.http, contact=config.contact)
    if not client.contact:
        client.require_contact(Service(public[0][0]), public[0][1])
    if not is_contact_address(client.contact):
        return "warning", f"{client.contact!r} is no e-mail or web address; services may block it."
    return "ok", f"{client.contact} is told to {some((host_of(url) for _, url in public), 3)}."


def _files(config: Config, online: bool) -> Verdict:
    path = str(config.photos.path)
    if is_s3(path) and find_spec("s3fs") and not online:
        return "ok", f"The driver for {path} is installed; --online tries the store."
    files = find_paths(path, config.photos.sheet)
    return "ok", f"{path} matches {count(len(files), 'file')}."


def _osrm(config: Config | None) -> Verdict:
    if config and config.routing.provider != "osrm-local":
        return "ok", f"Not needed, as routing.provider is {config.routing.provider}."
    if not osrm_tools.can_run_osrm():
        needs = f'osrm-local needs {osrm_tools.OSRM_PLATFORMS}; set routing.provider = "osrm".'
        return "failed" if config else "warning", needs
    if not osrm_tools.is_fetched():
        return "ok", "It runs on this platform, and is fetched on first use."
    osrm_tools.check_osrm_starts()
    return "ok", f"{osrm_tools.OSRM_WHEEL} is fetched, and starts."


def _caches(config: Config | None) -> Verdict:
    moved = os.environ.get("DETOUR_HTTP_CACHE_DIR")
    status, detail = _room_in(cache_root(), "DETOUR_CACHE_DIR")
    if status == "ok" and moved:
        moved_status, moved_detail = _room_in(Path(moved), "DETOUR_HTTP_CACHE_DIR")
        return (status, detail) if moved_status == "ok" else ("warning", moved_detail)
    # Only OSRM cannot do without: all else is slower, and cannot resume.
    is_needed = config and config.routing.provider == "osrm-local"
    return "warning" if status == "failed" and not is_needed else status, detail


def _disk(config: Config | None, out: PathOrUrl, online: bool) -> Verdict:
    if is_s3(out) and find_spec("s3fs") and not online:
        return "ok", f"The driver for {out} is installed; --online tries the store."
    if "://" in str(out):
        city = open_city(out, config.city if config else "detour")
        city.versions()
        return "ok", f"{out} can be listed."
    folder = Path(out).expanduser()
    own = folder / slug(config.city) if config else folder
    return _room_in(own if own.exists() else folder, "--out")


def _room_in(folder: Path, setting: str) -> Verdict:
    """Try writing in a folder or, since nothing is to be created, in the nearest above it."""
    nearest = next(one for one in (folder, *folder.absolute().parents) if os.path.exists(one))  # noqa: PTH110
    try:
        tempfile.TemporaryFile(dir=nearest).close()
    except OSError as error:
        return "failed", f"{folder} cannot be written ({error.strerror}); change {setting}."
    free = shutil.disk_usage(nearest).free
    if free >= _LOW_SPACE_BYTES:
        return "ok", f"{folder} can be written, and has {free / 1e9:,.0f} GB free."
    status: Severity = "failed" if free < _NO_SPACE_BYTES else "warning"
    return status, f"{folder} has only {free / 1e6:,.0f} MB free; free some, or change {setting}."


def _prefect(online: bool) -> Verdict:
    if not (url := os.environ.get("PREFECT_API_URL")):
        home = Path(os.environ.get("PREFECT_HOME") or "~/.prefect").expanduser()
        status, detail = _room_in(home, "PREFECT_HOME")
        if status != "ok":
            return "warning", f"Only for --prefect and serve: {detail}"
        return "ok", f"Version {version('prefect')}; --prefect and serve start their own server."
    if not url.startswith(("http://", "https://")):
        raise InputError(
            "PREFECT_API_URL is no web address; give http://HOST:4200/api, or unset it."
        )
    if not online:
        return "ok", f"Commands run as flows on {host_of(url)}; --online tries it."
    os.environ.update(NO_TELEMETRY)
    from detour.flows.server import prefect_server

    with prefect_server():
        return "ok", f"The server at {host_of(url)} answers."


def _service(config: Config, name: str, url: str) -> Verdict:
    """Ask the host for robots.txt: it costs no quota, and any answer shows that it is there."""
    once = {"attempts": 1, "timeout_s": _TIMEOUT_S}
    client = Client(config.http.model_copy(update=once), contact=config.contact)
    address = urljoin(url, "/robots.txt")
    client.fetch(Service(name, None, is_cached=False), address, bool, answers=range(300, 500))
    return "ok", f"{name} at {host_of(url)} answers."
