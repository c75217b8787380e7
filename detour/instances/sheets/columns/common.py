"""The fields that requests and workers share: times, dates, a zone and a currency."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from detour.instances.sheets.columns.checks import (
    ARE_TIMES,
    are_working_days,
    have_no_digits,
    is_time,
    names_days,
)
from detour.instances.sheets.columns.day_columns import DAY_FIELDS, day_column, part_of_day_column
from detour.io.reader.fields import Field
from detour.io.reader.values import contents
from detour.io.reader.values.contents import some_are


class TimeFields(NamedTuple):
    """The names of the fields for a start, for an end, and for both in one cell."""

    start: str
    end: str
    both: str

    @property
    def second_set(self) -> "TimeFields":
        """Those of a second window or shift in the same row."""
        return TimeFields(*(f"{name}_2" for name in self))


REQUEST_TIMES = TimeFields("opens", "closes", "window")
WORKER_TIMES = TimeFields("departs", "deadline", "shift")
OPENING_HOURS = "opening_hours"
"""The field of a request whose hours hold beside its window."""

_ENDINGS = ("", "s", "at", "time", "datetime", "sec", "seconds", "min", "minutes", "h", "hours")
LIST_SEPARATORS = ";\n"
UNIT_MEANINGS = "seconds minutes m hours spelt"
PLACE_MEANINGS = "place name id job worker customer"
RANGE_MEANINGS = ("window", "start end", "earliest latest")

optional_field = partial(Field, guessed_unless=None, is_strict=True)


def with_endings(*names: str) -> tuple[str, ...]:
    return tuple(f"{name} {ending}" for name in names for ending in _ENDINGS)


def bound_field(name: str, usual: Sequence[str], means: tuple[str, ...], allows: str) -> Field:
    """Return the field for the start or the end of a window or shift."""
    return Field(
        name,
        with_endings(name, *usual),
        "time",
        means=means,
        allows=f"{allows} time timestamp window job first days {UNIT_MEANINGS}",
        holds=ARE_TIMES,
        shows=some_are(lambda text: is_time(text) and not contents.is_date(text), 0.8),
        guessed_unless=None,
    )


def day_fields() -> list[Field]:
    def picks(number: int, names: Sequence[str]) -> list[str]:
        return day_column(number, "", names) or day_column(number, "start", names)

    return [
        optional_field(field, picks=partial(picks, number), unless=("date",))
        for number, field in enumerate(DAY_FIELDS)
    ]


def time_fields(start: Field, end: Field, both: Field, *, is_needed: bool) -> list[Field]:
    """Return the fields for a start, an end and both; a second set of them; and their dates."""
    guessed = () if is_needed else None
    first = [
        replace(start, unless=(both.name,), guessed_unless=guessed),
        replace(end, unless=(both.name,), guessed_unless=guessed),
        replace(both, unless=(start.name if is_needed else f"{start.name} {end.name}",)),
    ]
    second = [
        optional_field(
            f"{one.name}_2",
            kind="time",
            means=tuple(f"second {pattern}" for pattern in one.means),
            allows=one.allows,
            holds=one.holds,
        )
        for one in first
    ]
    for number, fields in enumerate((first, second)):
        fields[2] = replace(fields[2], picks=partial(part_of_day_column, number))
    day = partial(optional_field, kind="date", holds=some_are(names_days))
    bound_date = partial(day, allows="date time timestamp window job", unless=("date",))
    return [
        *first,
        *second,
        bound_date(f"{start.name}_date", may_mean=("start | order", "earliest | start")),
        bound_date(f"{end.name}_date", may_mean=("end | order",)),
        day(
            "date",
            ("day", "datum", "days", "weekday", "weekdays", "wochentag", "wochentage"),
            prefers=("date visit",),
            means=("date | visit task planned window", "visit", "planned | task visit", "window"),
            may_mean=("date | job order", "job", "days | visit window"),
            allows="time first week",
            shows=are_working_days,
        ),
        bound_date("due_date", may_mean=("latest | end",)),
    ]


SHARED_FIELDS = [
    optional_field("timezone", ("tz", "zeitzone", "fuseau horaire", "zona horaria", "時區")),
    Field("instance_id", ("instance", "scenario")),
    optional_field("currency", means=("currency",), allows="reward cost id", holds=have_no_digits),
]
