"""Units of time, and time zones."""

from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

HOUR_S = 3600
DAY_S = 86_400


def zone_key(name: str) -> str | None:
    """Return the IANA name of a time zone, or None if there is no such zone."""
    try:
        return ZoneInfo(name).key
    except (ZoneInfoNotFoundError, ValueError, OSError):
        return None
