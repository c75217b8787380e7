"""Times of day that are typed as bare numbers: 9, 9.30, 9.5 and 0930."""

import re
from collections.abc import Collection
from typing import NamedTuple

_HOUR = r"(?P<hour>[01]?\d|2[0-4])"
_JOINED = re.compile(rf"{_HOUR}(?P<minutes>[0-5]\d)")  # 0930
_POINTED = re.compile(rf"{_HOUR}(?:[.,](?P<decimals>\d\d?))?")  # 9, 9.30 or 9.5
_QUARTERS = {15, 30, 45}


class ClockTimes(NamedTuple):
    """Each number as a clock time, and one of them to show if the reading is open to doubt."""

    spelt: dict[str, str]
    doubtful: str | None = None


def as_clock_times(numbers: Collection[str], *, are_hours: bool = False) -> ClockTimes:
    """Read all of these numbers as times of day, or none if they may be counts.

    If their column says that they `are_hours`, only such as 9.30 and 0930 are times of day.
    """
    joined = {text: found for text in numbers if (found := _JOINED.fullmatch(text))}
    pointed = {text: found for text in numbers if (found := _POINTED.fullmatch(text))}
    are_all_zero = not any(text.strip("0.,") for text in numbers)
    if len(joined | pointed) < len(numbers) or are_all_zero:
        return ClockTimes({})
    decimals = {text: found["decimals"] for text, found in pointed.items() if found["decimals"]}
    hundredths = {text: int(digits.ljust(2, "0")) for text, digits in decimals.items()}
    fractions = set(hundredths.values()) - {0}

    is_padded = any(text.startswith("0") for text in joined)  # no count is written as 0930
    if not is_padded:
        are_round = all(int(found["minutes"]) % 15 == 0 for found in joined.values())
        if joined and ("0" in numbers or not are_round):
            return ClockTimes({})
        if are_hours and not (fractions and fractions <= _QUARTERS):
            return ClockTimes({})

    has_two_places = all(len(digits) == 2 for digits in decimals.values())
    is_decimal = _are_decimal_hours(fractions, has_two_places)
    spelt = {text: f"{int(found['hour']):02}:{found['minutes']}" for text, found in joined.items()}
    for text, found in pointed.items():
        minutes = round(hundredths.get(text, 0) * (0.6 if is_decimal else 1))
        spelt[text] = f"{found['hour']}:{minutes:02}"
    shows_minutes = has_two_places and fractions & _QUARTERS and not (is_decimal or are_hours)
    if is_padded or shows_minutes:
        return ClockTimes(spelt)
    with_fraction = [text for text in numbers if hundredths.get(text)]
    return ClockTimes(spelt, doubtful=min(with_fraction or numbers))


def _are_decimal_hours(fractions: set[int], has_two_places: bool) -> bool:
    """9.75, 9.25 and 9.5 are fractions of an hour, but 9.30 and 9.50 have minutes."""
    if fractions == {50}:
        return not has_two_places
    return max(fractions, default=0) >= 60 or fractions in ({25}, {25, 50})
