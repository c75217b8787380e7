"""Times of day that are typed as bare numbers: 9, 9.30, 9.5 and 0930."""

import re
from collections.abc import Collection
from typing import NamedTuple

_HOUR = r"([01]?\d|2[0-4])"
_JOINED = re.compile(rf"{_HOUR}([0-5]\d)")  # 0930
_POINTED = re.compile(rf"{_HOUR}(?:[.,](\d\d?))?")  # 9, 9.30 or 9.5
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
    if len(joined | pointed) < len(numbers) or not any(text.strip("0.,") for text in numbers):
        return ClockTimes({})
    fractions = {text: found[2] for text, found in pointed.items() if found[2]}
    hundredths = {text: int(digits.ljust(2, "0")) for text, digits in fractions.items()}
    marks = set(hundredths.values()) - {0}

    is_padded = any(text.startswith("0") for text in joined)
    are_round = "0" not in numbers and all(int(f[2]) % 15 == 0 for f in joined.values())
    if not is_padded and ((joined and not are_round) or (are_hours and not _are_quarters(marks))):
        return ClockTimes({})

    has_two_places = all(len(digits) == 2 for digits in fractions.values())
    is_decimal = _are_decimal(marks, has_two_places)
    spelt = {text: f"{int(found[1]):02}:{found[2]}" for text, found in joined.items()}
    for text, found in pointed.items():
        minutes = round(hundredths.get(text, 0) * (0.6 if is_decimal else 1))
        spelt[text] = f"{found[1]}:{minutes:02}"
    is_plain = has_two_places and marks & _QUARTERS and not (is_decimal or are_hours)
    example = min(filter(hundredths.get, numbers), default=min(numbers))
    return ClockTimes(spelt, None if is_padded or is_plain else example)


def _are_quarters(marks: set[int]) -> bool:
    return bool(marks) and marks <= _QUARTERS


def _are_decimal(marks: set[int], has_two_places: bool) -> bool:
    """9.75, 9.25 and 9.5 are fractions of an hour, but 9.30 and 9.50 have minutes."""
    if marks == {50}:
        return not has_two_places
    return max(marks, default=0) >= 60 or marks in ({25}, {25, 50})
