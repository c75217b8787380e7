"""The fields of requests and workers, and how their columns are known in users' tables."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

from detour.core.times import HOUR_S
from detour.instances.light import parse_light
from detour.instances.years import lacks_year
from detour.io.reader.fields import Field, Position, Wanted
from detour.io.reader.values import contents, money
from detour.io.reader.values.contents import is_clock_time, is_date, is_number, is_range, some_are
from detour.io.reader.values.positions import parse_position
from detour.io.reader.values.times import UnreadableError, parse_duration_s

Test = Callable[[str], object]

REQUEST_TIMES = ("opens", "closes", "window")
WORKER_TIMES = ("departs", "deadline", "shift")
"""The fields for a start, for an end, and for both in one cell."""

_ENDINGS = ("", "s", "at", "time", "datetime", "sec", "seconds", "min", "minutes", "h", "hours")
_BETWEEN_ITEMS = ";\n"
_UNITS = "seconds minutes hours days"
_WHEN = "time timestamp window job worker first"
_DAY_NUMBER = re.compile(r"[45]\d{4}([.,]\d+)?|20\d\d[01]\d[0-3]\d")  # a serial, or 20260504
# Under a name such as "Shoot time", more than this is a time of day and not a length.
_LONGEST_USUAL_SERVICE_S = 4 * HOUR_S

_ARE_TIMES = some_are(lambda text: is_number(text) or is_clock_time(text))
_ARE_DATES = some_are(lambda text: is_date(text) or _DAY_NUMBER.fullmatch(text) or lacks_year(text))
_ARE_HOURS = some_are(lambda text: is_range(text) and re.search(r"(?i)[:.h]|[ap]m", text), 0.8)
_ARE_WORDS = some_are(contents.is_words)


def _with_endings(*names: str) -> tuple[str, ...]:
    return tuple(f"{name} {ending}" for name in names for ending in _ENDINGS)


def _time(name: str, usual: Sequence[str], means: tuple[str, ...], allows: str) -> Field:
    return Field(
        name,
        _with_endings(name, *usual),
        means=means,
        allows=f"{allows} {_WHEN} seconds minutes hours",
        holds=_ARE_TIMES,
        topic="times",
    )


def _times(start: Field, end: Field, both: Field) -> list[Field]:
    """Return these fields, a second set of them, and the fields of their dates."""
    second = [
        replace(
            one,
            name=f"{one.name}_2",
            usual=(),
            means=tuple(f"{meaning} second" for meaning in one.means),
            shows=None,
            topic=None,
        )
        for one in (start, end, both)
    ]
    day = partial(Field, holds=_ARE_DATES, topic="dates")
    allows = f"date {_WHEN}"
    return [
        *(start, end, both, *second),
        day("date", ("day", "datum"), means=("date", "job", "window"), allows=allows),
        day(f"{start.name}_date", means=("start", "earliest"), allows=f"{allows} start"),
        day(f"{end.name}_date", means=("end",), allows=allows),
        day("due_date", means=("latest",), allows=f"{allows} end"),
    ]


def _is_length(text: str) -> bool:
    with suppress(UnreadableError):
        seconds = parse_duration_s(f"{text}:00" if text.count(":") == 1 else text, 1)
        return not is_clock_time(text) or seconds <= _LONGEST_USUAL_SERVICE_S
    return False


def _has_unit(text: str, per: str) -> bool:
    found = money.split_amount(text)
    return bool(
        found and money.is_amount(text, per) and (found[1].per if per else found[1].currency)
    )


def _are_codes(cells: Sequence[str]) -> bool:
    is_code = re.compile(r"#?[A-Za-z]{1,6}[-_#]?\d[\d-]*").fullmatch
    return len(cells) > 1 and contents.are_distinct(cells) and all(map(is_code, cells))


def _are_names(cells: Sequence[str]) -> bool:
    return len(cells) > 1 and contents.are_distinct(cells) and all(map(str.istitle, cells))


_SHARED = [
    Field("timezone", ("tz", "zeitzone", "fuseau horaire", "zona horaria", "時區")),
    Field("instance_id", ("instance", "scenario")),
    Field("currency", means=("currency",), allows="reward cost id", holds=_ARE_WORDS),
]
_OPENS = (
    "open", "opening", "window start", "window open", "window opens", "earliest", "not before",
    "available from", "starts", "start", "from",
)  # fmt: skip
_CLOSES = (
    "close", "closing", "window end", "window close", "window closes", "latest", "not after",
    "deadline", "due", "expires", "ends", "end", "until", "to",
)  # fmt: skip
_DEPARTS = (
    "depart", "departure", "leaves", "leave", "shift start", "available from", "starts", "start",
)  # fmt: skip
_DEADLINE = (
    "arrive by", "arrives by", "due", "latest arrival", "arrival", "shift end", "available until",
    "until", "ends", "end",
)  # fmt: skip
_BOTH_ENDS = ("window", "start end", "earliest latest", "time")
_PLACE = "place name id job worker customer"


def request_fields(
    is_attraction: Test = bool, is_worker: Test = bool, is_skill: Test = bool
) -> list[Wanted]:
    """Return the fields of requests. The tests know a column by what its cells name."""
    are_attractions = some_are(lambda text: not text.isdigit() and is_attraction(text), 0.5)
    window = Field(
        "window",
        means=(*_BOTH_ENDS, "arrival"),
        allows=f"{_WHEN} start arrival seconds minutes hours",
        holds=some_are(is_clock_time),
        shows=_ARE_HOURS,
        topic="times",
    )
    return [
        Field("attraction_id"),
        Field(
            "attraction",
            ("attraction name", "sight", "landmark", "poi", "place", "location"),
            means=("place",),
            allows=_PLACE,
            confirms=some_are(lambda text: is_attraction(text) or contents.is_words(text)),
            shows=are_attractions,
        ),
        Position(),
        Field(
            "reward",
            ("pay", "payment", "payout", "price", "fee", "prize", "bounty", "amount", "value"),
            kind="money",
            required=True,
            hints=("reward",),
            means=("reward", "rate", "currency", "total", "cost"),
            allows="job order currency worker customer rate total",
            holds=some_are(partial(money.is_amount, per="")),
            shows=some_are(partial(_has_unit, per=""), 0.8),
            topic="money",
        ),
        Field(
            "service",
            _with_endings("service", "service time", "service duration", "duration", "dwell"),
            means=("duration", "job time", "minutes", "hours", "seconds", "time required"),
            allows=f"job time place required {_UNITS}",
            holds=some_are(lambda text: not is_range(text)),
            confirms=some_are(_is_length, 0.8),
            shows=some_are(lambda text: contents.is_words(text) and _is_length(text), 0.8),
            topic="times",
        ),
        *_times(
            _time("opens", _OPENS, ("earliest", "start"), "start arrival"),
            _time("closes", _CLOSES, ("latest", "end"), "end arrival"),
            window,
        ),
        Field(
            "posted",
            _with_endings("posted", "post", "published", "submitted"),
            means=("posted",),
            allows="date time job start",
            confirms=some_are(is_clock_time),
        ),
        Field(
            "required",
            ("is required", "mandatory"),
            means=("required",),
            allows="job order",
            allows_unknown=False,  # as "Tripod required" has
            holds=some_are(lambda text: contents.parse_flag(text) is not None, 0.5),
        ),
        Field(
            "skills",
            ("skill", "required skills", "required skill", "skills required", "skills needed"),
            kind="list",
            separators=_BETWEEN_ITEMS,
            means=("skills", "required"),
            allows="required job worker",
            confirms=some_are(is_skill, 0),
        ),
        Field(
            "assigned_to",
            ("assignee", "assigned", "assigned worker"),
            means=("assigned", "worker"),
            allows="worker id name end required",
            confirms=some_are(is_worker, 0),
        ),
        Field(
            "light",
            kind="list",
            separators=_BETWEEN_ITEMS,
            means=("light",),
            allows="required job time",
            holds=some_are(parse_light),
        ),
        Field(
            "request_id",
            ("request", "id", "task id", "job id", "order id", "ref", "reference"),
            means=("job id", "order id", "id", "job", "order"),
            allows="job order",
            confirms=lambda cells: (
                contents.are_distinct(cells)
                and not (are_attractions(cells) or some_are(is_range)(cells))
            ),
            shows=_are_codes,
            topic="ids",
        ),
        Field(
            "name",
            ("label", "title", "site", "target", "address"),
            means=("name",),
            allows="job order place",
            shows=are_attractions,
        ),
        *_SHARED,
    ]


_END_LABELS = {
    "source": ("origin", "from", "src", "start", "home"),
    "destination": ("dest", "dst", "to", "end", "target", "finish"),
}
_END_MEANINGS = {"source": ("start", "home"), "destination": ("end", "arrival")}
_A_WORKER = ("worker id", "worker name", "name", "worker", "id", "vehicle id", "vehicle name")
WORKER_NAMES = (
    "worker_id",
    "worker",
    "id",
    "driver",
    "driver id",
    "courier",
    "worker name",
    "name",
)


def worker_fields(is_attraction: Test = bool) -> list[Wanted]:
    return [
        Position("source", (*_END_LABELS["source"], ""), means=("start", "home", "")),
        Position("destination", _END_LABELS["destination"], means=_END_MEANINGS["destination"]),
        *_times(
            _time("departs", _DEPARTS, ("start", "earliest"), "earliest"),
            _time("deadline", _DEADLINE, ("latest", "end", "arrival"), "end arrival home"),
            Field(
                "shift",
                means=_BOTH_ENDS,
                allows=f"{_WHEN} seconds minutes hours",
                holds=some_are(is_range),
                shows=_ARE_HOURS,
                topic="times",
            ),
        ),
        *(
            Field(
                f"{end}_place",
                tuple(f"{label} {kind}" for kind in ("", "name", "id") for label in (end, *labels)),
                means=(*_END_MEANINGS[end], *["place"] * (end == "source")),
                allows=f"{_PLACE} home",
                holds=some_are(
                    lambda text: (
                        contents.is_words(text)
                        or is_attraction(text)
                        or (parse_position(text) and not is_range(text))
                    )
                ),
                confirms=some_are(lambda text: is_attraction(text) or parse_position(text), 0),
            )
            for end, labels in _END_LABELS.items()
        ),
        Field(
            "cost_per_km",
            ("cost km", "per km", "rate per km", "km cost", "rate"),
            kind="money",
            per="km",
            means=tuple(
                f"{what} {per}"
                for what in ("cost", "rate", "currency", "reward")
                for per in ("km", "miles")
            ),
            allows="cost rate currency vehicle worker",
            holds=some_are(partial(money.is_amount, per="km")),
            shows=some_are(partial(_has_unit, per="km"), 0.8),
            topic="money",
        ),
        Field(
            "skills",
            ("skill",),
            "list",
            separators=_BETWEEN_ITEMS,
            means=("skills",),
            allows="worker",
        ),
        Field(
            "worker_id",
            WORKER_NAMES,
            means=_A_WORKER,
            allows="first",
            shows=_are_names,
            topic="ids",
        ),
        Field("last_name", ("surname", "family name", "nachname", "apellido", "cognome", "姓")),
        Field("alias", means=_A_WORKER, allows="first"),
        *_SHARED,
    ]
