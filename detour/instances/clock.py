"""Between an instance's seconds and the times that its user wrote."""

from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from functools import cached_property
from zoneinfo import ZoneInfo

from detour.core.provenance import ClockFact
from detour.core.times import DAY_S, load_zone
from detour.io.storage.manifest import Manifest


@dataclass(frozen=True)
class Clock:
    """Second 0 is the local midnight that begins `day`. Plain clock times have no day or zone.

    `pattern` is for `strftime`, but its `%z` is written with a colon.
    """

    pattern: str = "%H:%M:%S"
    day: date | None = None
    timezone: str = "UTC"

    @property
    def zone(self) -> ZoneInfo:
        return load_zone(self.timezone)

    @cached_property
    def origin(self) -> datetime | None:
        """Second 0, in UTC."""
        return datetime.combine(self.day, time(), self.zone).astimezone(UTC) if self.day else None

    def moment(self, seconds: int) -> datetime | None:
        """Return the local date and time, if the clock has a date."""
        return self.origin and (self.origin + timedelta(seconds=int(seconds))).astimezone(self.zone)

    def format(self, seconds: int) -> str:
        """Return a time the way the user wrote theirs. A clock time of the next day ends in +1d."""
        moment = self.moment(seconds)
        if moment is None:
            days, rest_s = divmod(int(seconds), DAY_S)
            shown = (datetime.min + timedelta(seconds=rest_s)).strftime(self.pattern)
            return f"{shown} {days:+}d" if days else shown
        # When the clocks go back an hour comes twice, and only the offset tells which is meant.
        is_repeated = moment.utcoffset() != moment.replace(fold=1 - moment.fold).utcoffset()
        shown = moment.strftime(self.pattern.removesuffix("%z"))
        return shown + moment.isoformat()[19:] if is_repeated or "%z" in self.pattern else shown

    def as_fact(self) -> ClockFact:
        day = self.day.isoformat() if self.day else None
        return {"pattern": self.pattern, "day": day, "timezone": self.timezone}


def clock_of(manifest: Manifest) -> Clock | None:
    """Return a folder's clock, if it was made from files with dates or clock times."""
    if not (fact := manifest.facts.get("clock")):
        return None
    day = date.fromisoformat(fact["day"]) if fact["day"] else None
    return Clock(fact["pattern"], day, fact["timezone"])


def format_time(clock: Clock | None, seconds: int) -> str:
    """Return a time by the clock or, without one, as the hours since second 0."""
    if clock:
        return clock.format(seconds)
    minutes, second = divmod(abs(int(seconds)), 60)
    sign = "-" if int(seconds) < 0 else ""
    return f"{sign}{minutes // 60}:{minutes % 60:02}:{second:02}"
