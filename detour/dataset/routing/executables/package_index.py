"""Where the user has told pip or uv to find packages. Neither needs to be installed."""

import configparser
import os
import re
import sys
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from urllib.parse import quote

from detour.core.errors import InputError

_TRUE = ("1", "true", "yes", "on")


@dataclass
class PackageIndex:
    """The places to look in, and how to reach them. Without a `url`, the usual index is meant."""

    url: str | None = None
    extra_urls: list[str] = field(default_factory=list)
    find_links: list[str] = field(default_factory=list)
    trusted_hosts: list[str] = field(default_factory=list)
    no_index: bool = False
    cert: str | None = None
    client_cert: str | None = None
    proxy: str | None = None


def configured_index() -> PackageIndex:
    """Join both tools' settings.

    Variables outrank files, and the tool that made this environment outranks the other.
    """
    pip_variables, pip_files = _from_pip(_variables("PIP_")), _from_pip(_pip_file_options())
    uv_variables, uv_files = _from_uv_variables(), list(_from_uv_files())
    if _is_uv_environment():
        ranked = [uv_variables, pip_variables, *uv_files, pip_files]
    else:
        ranked = [pip_variables, uv_variables, pip_files, *uv_files]

    def first(name: str) -> Any:
        return next(filter(None, (getattr(layer, name) for layer in ranked)), None)

    def every(name: str) -> list[str]:
        return list(dict.fromkeys(one for layer in ranked for one in getattr(layer, name)))

    return PackageIndex(
        **{name: first(name) for name in ("url", "no_index", "cert", "client_cert", "proxy")},
        extra_urls=every("extra_urls"),
        find_links=every("find_links"),
        trusted_hosts=every("trusted_hosts"),
    )


def _is_uv_environment() -> bool:
    with suppress(OSError):
        return bool(re.search(rb"(?m)^uv *=", Path(sys.prefix, "pyvenv.cfg").read_bytes()))
    return False


def _variables(prefix: str) -> dict[str, str]:
    return {
        name.removeprefix(prefix).lower().replace("_", "-"): value
        for name, value in os.environ.items()
        if name.startswith(prefix) and value
    }


def _system_folders() -> list[Path]:
    shared = (os.environ.get("XDG_CONFIG_DIRS") or "/etc/xdg").split(os.pathsep)
    return [Path(folder) for folder in shared]


def _user_folder() -> Path:
    return Path(os.environ.get("XDG_CONFIG_HOME") or "~/.config").expanduser()


def _pip_file_options() -> dict[str, str]:
    named = os.environ.get("PIP_CONFIG_FILE")
    if named == os.devnull:
        return {}
    system = [*(folder / "pip" for folder in _system_folders()), Path("/etc")]
    user = [Path("~/.pip").expanduser(), _user_folder() / "pip"]
    if sys.platform == "darwin":
        system.append(Path("/Library/Application Support/pip"))
        user.append(Path("~/Library/Application Support/pip").expanduser())
    folders = [*system, *([] if named and Path(named).exists() else user), Path(sys.prefix)]
    parser = configparser.RawConfigParser()
    parser.optionxform = lambda optionstr: optionstr.lower().replace("_", "-")  # type: ignore[method-assign]
    for file in [*(folder / "pip.conf" for folder in folders), *([Path(named)] if named else [])]:
        try:
            parser.read(file, encoding="utf-8-sig")
        except (configparser.Error, UnicodeDecodeError):
            raise InputError(f"{file}: not a valid configuration for pip; correct it.") from None
    sections = [name for name in ("global", "install") if parser.has_section(name)]
    return {key: value for name in sections for key, value in parser.items(name)}


def _from_pip(options: Mapping[str, str]) -> PackageIndex:
    return PackageIndex(
        options.get("index-url"),
        options.get("extra-index-url", "").split(),
        options.get("find-links", "").split(),
        options.get("trusted-host", "").split(),
        options.get("no-index", "").lower() in _TRUE,
        options.get("cert"),
        options.get("client-cert"),
        options.get("proxy"),
    )


def _from_uv_variables() -> PackageIndex:
    def url_of(entry: str) -> str:
        named = re.fullmatch(r"([\w.-]+)=(.+)", entry)
        return _with_uv_login(named[2], named[1]) if named else entry

    options = _variables("UV_")
    extra = f"{options.get('index', '')} {options.get('extra-index-url', '')}"
    return PackageIndex(
        url_of(options.get("default-index") or options.get("index-url", "")),
        [url_of(entry) for entry in extra.split()],
        [link.strip() for link in options.get("find-links", "").split(",") if link.strip()],
        options.get("insecure-host", "").split(),
        client_cert=os.environ.get("SSL_CLIENT_CERT"),
    )


def _from_uv_files() -> Iterator[PackageIndex]:
    for folder, settings in _uv_files():
        options = settings | settings.get("pip", {})
        found = PackageIndex(
            options.get("index-url"),
            list(options.get("extra-index-url", [])),
            [_beside(folder, link) for link in options.get("find-links", [])],
            list(options.get("allow-insecure-host", [])),
            options.get("no-index", False),
        )
        # An explicit index serves only the packages that are pinned to it.
        for index in (one for one in options.get("index", []) if not one.get("explicit")):
            url = _with_uv_login(_beside(folder, index.get("url", "")), index.get("name", ""))
            if index.get("format") == "flat":
                found.find_links.append(url)
            elif index.get("default"):
                found.url = url
            else:
                found.extra_urls.append(url)
        yield found


def _uv_files() -> Iterator[tuple[Path, dict[str, Any]]]:
    """Yield the folder and settings of the project's file, the user's and the system's."""
    project = [
        folder / name
        for folder in (Path.cwd(), *Path.cwd().parents)
        for name in ("uv.toml", "pyproject.toml")
    ]
    system = [folder / "uv" / "uv.toml" for folder in (*_system_folders(), Path("/etc"))]
    groups = [project, [_user_folder() / "uv" / "uv.toml"], system]
    if named := os.environ.get("UV_CONFIG_FILE"):
        groups = [[Path(named)]]
    elif os.environ.get("UV_NO_CONFIG", "").lower() in _TRUE:
        groups = []
    for group in groups:
        for file in group:
            if (settings := _uv_settings(file)) is not None:
                yield file.parent, settings
                break


def _uv_settings(file: Path) -> dict[str, Any] | None:
    is_project = file.name == "pyproject.toml"
    try:
        content = tomllib.loads(file.read_text(encoding="utf-8-sig"))
    except OSError:
        return None
    except ValueError:
        if is_project:  # as uv does, since it may have nothing to do with uv
            return None
        raise InputError(f"{file}: not a valid configuration for uv; correct it.") from None
    settings: dict[str, Any] | None = content.get("tool", {}).get("uv") if is_project else content
    return settings


def _beside(folder: Path, place: str) -> str:
    return place if "://" in place else str(folder / Path(place).expanduser())


def _with_uv_login(url: str, index_name: str) -> str:
    prefix = f"UV_INDEX_{re.sub(r'[^A-Z0-9]', '_', index_name.upper())}_"
    login = [quote(os.environ.get(prefix + part, ""), safe="") for part in ("USERNAME", "PASSWORD")]
    return url.replace("://", f"://{':'.join(login)}@", 1) if any(login) else url
