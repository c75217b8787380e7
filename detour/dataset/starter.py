"""A first configuration for a city."""

import json
import logging
import os
import re
from collections.abc import Sequence
from importlib.resources import files
from pathlib import Path
from string import Template

from detour.core.arguments import checks_types
from detour.core.errors import InputError
from detour.core.text import fold, slug, some
from detour.dataset.routing.executables.osrm_tools import OSRM_PLATFORMS, can_run_osrm

log = logging.getLogger(__name__)

_LOCAL_ROUTER = """\
# OSRM runs on this machine, on the roads around the spots, which are fetched from Overpass. For
# scheduled runs, give it the path or URL of an OpenStreetMap extract, as osm = "land.osm.pbf".
provider = "osrm-local\""""
_PUBLIC_ROUTER = """\
# OSRM cannot run on this machine, so this is a public server, which is slow and for light use.
# For regular runs, give your own server's address as base_url.
provider = "osrm\""""


@checks_types
def init_config(
    city: str,
    *,
    out: str | os.PathLike[str] | None = None,
    contact: str | None = None,
    like: str | os.PathLike[str] | None = None,
) -> Path:
    """Write a commented configuration that needs no API key.

    It routes with OSRM on this machine. Where OSRM cannot run, it names a public server instead,
    and a warning is logged.

    Args:
        city: The city's name, as English Wikivoyage has it.
        out: The file, or a folder for it. By default it is `<city>.toml` in the current folder.
            An existing file is never replaced.
        contact: Your e-mail address. Public services are not called until it is filled in.
        like: Another city's configuration, whose sources and settings are copied instead. What
            is true of that city alone, such as its time zone or a pinned spot, is left out.

    Returns:
        The path of the new file.

    Raises:
        InputError: `city` has no letters or digits, the file already exists, or `like` is wrong.

    Examples:
        >>> path = detour.init_config("São Paulo", contact="you@example.org")
        >>> path.name, detour.load_config(path).city
        ('sao-paulo.toml', 'São Paulo')
    """
    return init_configs([city], out, contact, like)[0]


def init_configs(
    cities: Sequence[str],
    out: str | os.PathLike[str] | None,
    contact: str | None,
    like: str | os.PathLike[str] | None,
) -> list[Path]:
    """Do as `init_config` for each city. If one cannot be written, none is."""
    paths: dict[Path, str] = {}
    for city in cities:
        if not fold(city):
            raise InputError(f"{city!r} is not a city's name; give one, such as Lisbon.")
        path = Path(out or ".").expanduser()
        if path.is_dir() or (path.suffix.lower() != ".toml" and not path.exists()):
            path /= f"{slug(city)}.toml"
        if path in paths:
            raise InputError(
                f"{paths[path]!r} and {city!r} would both be {path}; "
                "give --out a folder, and each city once."
            )
        paths[path] = _one_line(city)
    if existing := [path for path in paths if path.exists()]:
        raise InputError(f"{some(existing)}: already exists; edit it, or give another --out.")

    warnings = []
    for path, city in paths.items():
        if like is None:
            text, own_warnings = _starter(city, _one_line(contact or ""))
        else:
            from detour.dataset.like import copy_config

            model = Path(like).expanduser()
            text, own_warnings = copy_config(model, city, path.parent, _one_line(contact or ""))
        warnings += own_warnings
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("x", encoding="utf-8") as file:
            file.write(text)
    for warning in dict.fromkeys(warnings):
        log.warning("%s", warning)
    return list(paths)


def _starter(city: str, contact: str) -> tuple[str, list[str]]:
    template = Template(
        files("detour.dataset").joinpath("starter.toml").read_text(encoding="utf-8")
    )
    router = _LOCAL_ROUTER if can_run_osrm() else _PUBLIC_ROUTER
    text = template.substitute(city=_escaped(city), contact=_escaped(contact), router=router)
    warning = (
        f"OSRM cannot run here: it needs {OSRM_PLATFORMS}. The configuration uses a public router "
        "instead, which allows 6 calls a minute and is not for scheduled runs."
    )
    return text, [] if can_run_osrm() else [warning]


def _one_line(text: str) -> str:
    return " ".join(re.sub(r"[\0-\x1f\x7f\ud800-\udfff]", " ", text).split())


def _escaped(line: str) -> str:
    """Return a line fit to stand between TOML's double quotes, whose escapes are JSON's."""
    return json.dumps(line, ensure_ascii=False)[1:-1]
