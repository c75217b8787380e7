"""One time as a user typed it, and the signs of whether it may mean the afternoon."""

import re
from typing import NamedTuple

from detour.core.numbers import parse_plain_number
from detour.core.times import HOUR_S
from detour.io.reader.values.times import parse_either_way

HALF_DAY_S = 12 * HOUR_S
LONGEST_NIGHT_S = 15 * HOUR_S
"""An end before its start is the next day's only if the range is then at most this long."""
LONGEST_WAIT_S = 3 * HOUR_S
"""A time that lies this shortly before a shift is taken as it is written."""

_EARLY_BEFORE_S = 7 * HOUR_S  # from here on, a time without "pm" is as likely the morning's


class TimeCell(NamedTuple):
    """A time as typed, the unit that its column names, and its row's date."""

    text: str
    unit_s: float | None = None
    date: str | None = None
    zone: str | None = None
    """The zone that its column or its row names."""
    later_s: int = 0
    """How far it was moved on by the clock, into the afternoon or the next day."""

    def later(self, seconds: int) -> "TimeCell":
        return self._replace(later_s=self.later_s + seconds)

    @property
    def second(self) -> int | None:
        """Its second of the day, if it has a time of day."""
        parsed = parse_either_way(self.text)
        return None if not parsed or parsed.second is None else parsed.second + self.later_s

    @property
    def hh_mm(self) -> str:
        return f"{(self.second or 0) // HOUR_S % 24:02}:{(self.second or 0) // 60 % 60:02}"

    @property
    def is_clock_time(self) -> bool:
        """Whether it names no day of its own, so that it may mean the next."""
        parsed = parse_plain_number(self.text) is None and parse_either_way(self.text)
        return bool(parsed and not parsed.day)

    @property
    def has_am_or_pm(self) -> bool:
        return bool((parsed := parse_either_way(self.text)) and "%p" in parsed.time_pattern)

    @property
    def is_24_hour(self) -> bool:
        """Whether only a 24-hour clock writes it so, as 00:30 and 13:00."""
        if self.second is None or self.has_am_or_pm:
            return False
        return not HOUR_S <= self.second < 13 * HOUR_S

    @property
    def may_be_pm(self) -> bool:
        """Whether it is from 1:00 to 11:59, with no "am", zone or ISO form to settle that."""
        parsed = parse_plain_number(self.text) is None and parse_either_way(self.text)
        is_plain = parsed and not (parsed.zone or self.has_am_or_pm or "T" in self.text)
        return bool(is_plain) and HOUR_S <= (self.second or 0) < HALF_DAY_S

    @property
    def is_early(self) -> bool:
        return (self.second or 0) < _EARLY_BEFORE_S

    @property
    def has_leading_zero(self) -> bool:
        return bool(re.search(r"(^|[ T])0\d[:h]|^0\d\.\d\d\b(?!\.)", self.text))
