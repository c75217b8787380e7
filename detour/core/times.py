"""Units of time, and time zones."""

import re
import zoneinfo
from contextlib import suppress
from functools import cache
from importlib import resources
from pathlib import Path
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

HOUR_S = 3600
DAY_S = 86_400


def zone_key(name: str) -> str | None:
    """Return the IANA name of a time zone, or None if there is no such zone."""
    try:
        return ZoneInfo(name).key
    except (ZoneInfoNotFoundError, ValueError, OSError):
        return None


@cache
def load_zone(key: str) -> ZoneInfo:
    """Return a zone by the newer rules: the system's, or those of the `tzdata` package."""
    import tzdata  # type: ignore[import-untyped]

    system = ZoneInfo(key)  # which refuses a key that leads out of the database
    if _system_version() < tzdata.IANA_VERSION:
        with (
            suppress(OSError),
            resources.files(tzdata).joinpath("zoneinfo", key).open("rb") as file,
        ):
            return ZoneInfo.from_file(file, key)
    return system


def _system_version() -> str:
    """Return such as "2025b", or nothing if the system's files do not say."""
    for folder in filter(Path.is_dir, map(Path, zoneinfo.TZPATH)):
        for name in ("tzdata.zi", "+VERSION"):
            with suppress(OSError), (folder / name).open("rb") as file:
                if found := re.search(rb"\d{4}[a-z]", file.readline()):
                    return found[0].decode()
        break
    return ""
