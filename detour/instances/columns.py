"""The fields of requests and workers, and how their columns are known in users' tables.

An optional field is taken only from a name whose whole meaning is that field. Only what a sheet is
no use without is ever guessed, and ids, which change no plan.
"""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

from detour.core.numbers import is_blank
from detour.core.text import fold
from detour.core.times import HOUR_S
from detour.instances.light import parse_light
from detour.instances.rosters.breaks import parse_breaks
from detour.instances.rosters.ends import answer_in, asking_for, kind_of_end
from detour.instances.rosters.grids import DAY_FIELDS, day_column, part_of_day_column
from detour.instances.rosters.transport import parse_transport
from detour.instances.rosters.weekly import OPENING_HOURS, listed_days, parse_weekly
from detour.io.reader.fields import Field, Position, Wanted
from detour.io.reader.headers.words import read_header
from detour.io.reader.values import contents, money
from detour.io.reader.values.contents import is_number, is_range, is_words, parse_flag, some_are
from detour.io.reader.values.positions import parse_position
from detour.io.reader.values.times import UnreadableError, parse_duration_s, parse_either_way
from detour.io.reader.values.years import lacks_year

Test = Callable[[str], object]

REQUEST_TIMES = ("opens", "closes", "window")
WORKER_TIMES = ("departs", "deadline", "shift")
"""The fields for a start, for an end, and for both in one cell."""

_ENDINGS = ("", "s", "at", "time", "datetime", "sec", "seconds", "min", "minutes", "h", "hours")
_BETWEEN_ITEMS = ";\n"
_UNITS = "seconds minutes m hours spelt"
_DAY_NUMBER = re.compile(r"[45]\d{4}([.,]\d+)?|20\d\d[01]\d[0-3]\d")  # a serial, or 20260504

_optional = partial(Field, guessed_unless=None, is_strict=True)


def is_time(text: str) -> bool:
    """Whether a cell is one time of day. A date's midnight is how programs write the date."""
    parsed = parse_either_way(text)
    return bool(parsed and (parsed.second if parsed.day else parsed.second is not None))


def _is_day(text: str) -> bool:
    return bool(contents.is_date(text) or _DAY_NUMBER.fullmatch(text) or lacks_year(text))


def _are_days(text: str) -> bool:
    """Whether a cell names a day, several, or days of the week."""
    weekly = parse_weekly(text)
    return _is_day(text) or (not weekly.every_day if weekly else bool(listed_days(text, True)))


def _is_answer(text: str) -> bool:
    return answer_in(text) is not None


def _are_working_days(cells: Sequence[str]) -> bool:
    """Birthdays, and the days when people joined or their papers expire, are of many years."""
    years = {year for cell in cells for year in re.findall(r"\b(?:19|20)\d\d\b", cell)}
    return len(years) < 2 and some_are(_are_days, 0.8)(cells)


def _is_hours(text: str) -> bool:
    return is_range(text) or bool(parse_weekly(text))


def _is_length(text: str, longest_clock_s: int = 7 * HOUR_S) -> bool:
    """Under a name such as "Shoot time", 0:30 is a length but 9:30 is a time of day."""
    with suppress(UnreadableError):
        seconds = parse_duration_s(f"{text}:00" if text.count(":") == 1 else text, 1)
        return not is_time(text) or seconds <= longest_clock_s
    return False


def _has_unit(text: str, per: str) -> bool:
    found = money.split_amount(text)
    return bool(
        found and money.is_amount(text, per) and (found[1].per if per else found[1].currency)
    )


def says_absent(status: str) -> bool:
    """Tell a status such as "sick", "on leave" or "not available"."""
    said = read_header(status)
    return said.means("absent") or said.means("not available")


def _are_signs(cells: Sequence[str]) -> bool:
    return not any(re.search(r"\d", cell) for cell in cells)


def _are_flags(cells: Sequence[str]) -> bool:
    return all(parse_flag(cell) is not None or is_blank(cell) for cell in cells)


def _are_codes(cells: Sequence[str]) -> bool:
    is_code = re.compile(r"#?[A-Za-z]{1,6}[-_#]?\d[\d-]*").fullmatch
    return len(cells) > 1 and contents.are_distinct(cells) and all(map(is_code, cells))


def _are_names(cells: Sequence[str]) -> bool:
    is_name = (cell.istitle() and not re.search(r"\d", cell) for cell in cells)
    return len(cells) > 1 and contents.are_distinct(cells) and all(is_name)


_ARE_TIMES = some_are(lambda text: is_number(text) or is_time(text) or is_range(text))
_ARE_RANGES = some_are(lambda text: _is_hours(text) and re.search(r"(?i)[:.h]|[ap]m", text), 0.8)
_ARE_FLAGS = some_are(lambda text: parse_flag(text) is not None, 0.5)
_ARE_BREAKS = some_are(parse_breaks, 0)


def _with_endings(*names: str) -> tuple[str, ...]:
    return tuple(f"{name} {ending}" for name in names for ending in _ENDINGS)


def _end(name: str, usual: Sequence[str], means: tuple[str, ...], allows: str) -> Field:
    return Field(
        name,
        _with_endings(name, *usual),
        "time",
        means=means,
        allows=f"{allows} time timestamp window job first days {_UNITS}",
        holds=_ARE_TIMES,
        shows=some_are(lambda text: is_time(text) and not contents.is_date(text), 0.8),
        guessed_unless=None,
    )


def _day_fields() -> list[Field]:
    def picks(number: int, names: Sequence[str]) -> list[str]:
        return day_column(number, "", names) or day_column(number, "start", names)

    return [
        _optional(field, picks=partial(picks, number), unless=("date",))
        for number, field in enumerate(DAY_FIELDS)
    ]


def _times(start: Field, end: Field, both: Field, *, is_needed: bool) -> list[Field]:
    """Return the fields for a start, an end and both; a second set of them; and their dates."""
    guessed = () if is_needed else None
    first = [
        replace(start, unless=(both.name,), guessed_unless=guessed),
        replace(end, unless=(both.name,), guessed_unless=guessed),
        replace(both, unless=(start.name if is_needed else f"{start.name} {end.name}",)),
    ]
    second = [
        _optional(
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
    day = partial(_optional, kind="date", holds=some_are(_are_days))
    of_end = partial(day, allows="date time timestamp window job", unless=("date",))
    return [
        *first,
        *second,
        of_end(f"{start.name}_date", may_mean=("start | order", "earliest | start")),
        of_end(f"{end.name}_date", may_mean=("end | order",)),
        day(
            "date",
            ("day", "datum", "days", "weekday", "weekdays", "wochentag", "wochentage"),
            prefers=("date visit",),
            means=("date | visit task planned window", "visit", "planned | task visit", "window"),
            may_mean=("date | job order", "job", "days | visit window"),
            allows="time first week",
            shows=_are_working_days,
        ),
        of_end("due_date", may_mean=("latest | end",)),
    ]


_SHARED = [
    _optional("timezone", ("tz", "zeitzone", "fuseau horaire", "zona horaria", "時區")),
    Field("instance_id", ("instance", "scenario")),
    _optional("currency", means=("currency",), allows="reward cost id", holds=_are_signs),
]
_OPENS = (
    "open", "opening", "window start", "window open", "window opens", "earliest", "not before",
    "available from", "starts", "start", "from", "between",
)  # fmt: skip
_CLOSES = (
    "close", "closing", "window end", "window close", "window closes", "latest", "not after",
    "deadline", "due", "expires", "ends", "end", "until", "to", "and",
)  # fmt: skip
_DEPARTS = (
    "depart", "departure", "leaves", "leave", "shift start", "available from", "starts", "start",
)  # fmt: skip
_DEADLINE = (
    "arrive by", "arrives by", "due", "latest arrival", "arrival", "shift end", "available until",
    "until", "ends", "end",
)  # fmt: skip
_BOTH_ENDS = ("window", "start end", "earliest latest")
_OF_A_VISIT = f"time visit task photo planned wished {_UNITS}"
_PLACE = "place name id job worker customer"
PLACE_FIELDS = ("attraction_id", "attraction", "name")


def request_fields(
    is_attraction: Test = bool, is_worker: Test = bool, is_skill: Test = bool
) -> list[Wanted]:
    """Return the fields of requests. The tests know a column by what its cells name."""
    are_attractions = some_are(lambda text: not text.isdigit() and is_attraction(text), 0.5)
    places = (*PLACE_FIELDS, *Position().keys)
    return [
        Field("attraction_id"),
        Field(
            "attraction",
            ("attraction name", "sight", "landmark", "poi", "place", "location"),
            prefers=("place",),
            means=("place",),
            allows=_PLACE,
            confirms=some_are(
                lambda text: (is_attraction(text) and not text.isdigit()) or parse_position(text)
            ),
            shows=are_attractions,
            guessed_unless=places,
        ),
        Position(guessed_unless=PLACE_FIELDS),
        Field(
            "reward",
            ("pay", "payment", "payout", "price", "fee", "prize", "bounty", "amount", "value"),
            kind="money",
            required=True,
            hints=("reward",),
            prefers=("reward worker",),
            means=("pay | price", "price", "reward | order", "rate", "currency"),
            may_mean=("reward customer", "total | order", "cost | order"),
            allows="job currency worker rate total",
            holds=some_are(partial(money.is_amount, per="")),
            shows=some_are(partial(_has_unit, per=""), 0.8),
        ),
        _optional(
            "service",
            _with_endings("service", "service time", "service duration", "duration", "dwell"),
            "duration",
            means=(
                *("duration | days length", "visit length", "length minutes", "length spelt"),
                *("visit time", "task time", "planned time", "required time", "photo time"),
                *("time minutes", "spelt", "visit minutes", "task minutes", "visit hours"),
                "visit seconds",
            ),
            may_mean=("length", "time", "minutes"),
            allows=f"{_OF_A_VISIT} place required",
            holds=some_are(_is_length),
            confirms=some_are(partial(_is_length, longest_clock_s=4 * HOUR_S), 0.5),
            shows=some_are(lambda text: re.search(r"[^\W\d]", text) and _is_length(text), 0.8),
        ),
        _optional(
            OPENING_HOURS,
            ("opening times", "öffnungszeiten", "horaires d'ouverture", "horario de apertura"),
            "time",
            means=("open | window time date days hours place",),
            holds=some_are(_is_hours),
            confirms=some_are(parse_weekly, 0),
        ),
        *_times(
            _end("opens", _OPENS, ("earliest", "start"), "start arrival order"),
            _end("closes", _CLOSES, ("latest", "end"), "end arrival order available"),
            _optional(
                "window",
                kind="time",
                means=(*(f"{one} | job order" for one in _BOTH_ENDS), "time", "arrival"),
                may_mean=("time | job order",),
                allows=f"{_OF_A_VISIT} delivery start arrival first",
                holds=some_are(lambda text: is_time(text) or _is_hours(text)),
                shows=_ARE_RANGES,
            ),
            is_needed=False,
        ),
        _optional(
            "posted",
            _with_endings("posted", "post", "published", "submitted"),
            "time",
            may_mean=("posted",),
            allows="date time job start",
            holds=some_are(lambda t: is_time(t) or contents.is_date(t) or is_number(t)),
            confirms=some_are(is_time),
        ),
        _optional(
            "required",
            ("is required", "mandatory"),
            may_mean=("required | task", "must | visit"),
            holds=_ARE_FLAGS,
        ),
        _optional(
            "priority",
            ("prio", "priorität", "priorité", "prioridad", "priorità", "prioridade", "prioriteit"),
            holds=some_are(says_required, 0),
        ),
        *_day_fields(),
        _optional("notes", means=("notes",), allows="job worker"),
        _optional(
            "skills",
            ("skill", "required skills", "required skill", "skills required", "skills needed"),
            "list",
            separators=_BETWEEN_ITEMS,
            means=("skills | equipment", "equipment required"),
            may_mean=("equipment", "required"),
            allows="required job worker",
            confirms=some_are(is_skill, 0),
        ),
        _optional(
            "assigned_to",
            ("assignee", "assigned", "assigned worker"),
            means=("assigned | worker end", "driver | required"),
            may_mean=("worker", "responsible | worker"),
            allows="id name",
            holds=some_are(lambda t: is_worker(t) or (is_words(t) and parse_flag(t) is None)),
            confirms=some_are(is_worker, 0.5),
        ),
        _optional("max_distance_m", kind="number"),
        _optional(
            "light",
            kind="list",
            separators=_BETWEEN_ITEMS,
            may_mean=("light",),
            allows="required wished visit time",
            holds=some_are(lambda text: parse_light(text) is not None),
        ),
        Field(
            "request_id",
            ("request", "id", "task id", "job id", "order id", "ref", "reference"),
            means=("job id", "order id", "id", "job | not", "order | not", "ticket | id"),
            allows="job order",
            confirms=lambda cells: (
                contents.are_distinct(cells)
                and not (are_attractions(cells) or some_are(_is_schedule)(cells))
            ),
            shows=_are_codes,
        ),
        Field(
            "name",
            ("label", "title", "site", "target", "address"),
            means=("name", f"place | {_PLACE}"),
            allows="job order place",
            confirms=some_are(lambda text: is_words(text) or is_attraction(text)),
            shows=are_attractions,
            guessed_unless=places,
        ),
        *_SHARED,
    ]


def says_required(priority: str) -> bool:
    """Tell a priority of "must" from one of "high", "1" or "yes"."""
    return fold(priority).startswith(("must", "required", "mandatory", "muss", "pflicht", "obli"))


def _is_schedule(text: str) -> bool:
    return ":" in text or contents.is_date(text) or is_range(text)


_END_LABELS = {
    "source": ("origin", "from", "src", "start", "home"),
    "destination": ("dest", "dst", "to", "end", "target", "finish"),
}
_END_MEANINGS = {"source": ("start", "home", "place"), "destination": ("end", "arrival")}
_A_WORKER = (
    "worker id", "worker name", "name", "worker | not", "id", "vehicle id", "vehicle name",
)  # fmt: skip
WORKER_NAMES = (
    "worker_id", "worker", "id", "driver", "driver id", "courier", "worker name", "name",
)  # fmt: skip


def worker_fields(is_attraction: Test = bool) -> list[Wanted]:
    def is_place(text: str) -> object:
        return (
            is_attraction(text)
            or (parse_position(text) and not is_range(text))
            or kind_of_end(text)
        )

    return [
        Position(
            "source",
            (*_END_LABELS["source"], ""),
            means=("start", "home", ""),
            guessed_unless=("source_place", "home_place"),
        ),
        Position("destination", _END_LABELS["destination"], means=_END_MEANINGS["destination"]),
        *_times(
            _end("departs", _DEPARTS, ("start", "earliest"), "earliest worker vehicle"),
            _end(
                "deadline",
                _DEADLINE,
                ("latest", "end", "arrival"),
                "end arrival home worker vehicle",
            ),
            Field(
                "shift",
                kind="time",
                means=(*_BOTH_ENDS, "time"),
                allows=f"time window job worker vehicle first {_UNITS}",
                holds=some_are(_is_hours),
                shows=_ARE_RANGES,
                is_strict=True,
            ),
            is_needed=True,
        ),
        *(
            Field(
                f"{end}_place",
                tuple(f"{label} {kind}" for kind in ("", "name", "id") for label in (end, *labels)),
                means=_END_MEANINGS[end],
                allows=f"{_PLACE} home vehicle date",
                holds=some_are(lambda text: is_words(text) or is_place(text)),
                confirms=some_are(is_place, 0),
                shows=some_are(lambda text: re.search(r"[^\d +-]", text) and is_place(text), 0.8),
                guessed_unless=("source", "source_lat") if end == "source" else None,
            )
            for end, labels in _END_LABELS.items()
        ),
        _optional(
            "home_place",
            may_mean=("home",),
            allows="place worker",
            holds=some_are(lambda text: is_place(text) and not text.isdigit()),
        ),
        *_day_fields(),
        *(
            _optional(f"{field}_end", picks=partial(day_column, number, "end"), unless=("date",))
            for number, field in enumerate(DAY_FIELDS)
        ),
        _optional("week", kind="date", means=("week | start date",), holds=some_are(_is_day)),
        _optional("open_end", picks=partial(asking_for, "open"), holds=some_are(_is_answer)),
        _optional("returns", picks=partial(asking_for, "return"), holds=some_are(_is_answer)),
        _optional(
            "mode",
            means=("transport | means", "means | vehicle"),
            may_mean=("vehicle | means",),
            allows="worker",
            holds=some_are(parse_transport),
        ),
        _optional(
            "break_start",
            means=("break start", "break earliest"),
            allows="time start window",
            holds=_ARE_TIMES,
        ),
        _optional(
            "break_end",
            means=("break end", "break latest"),
            allows="time end window",
            holds=_ARE_TIMES,
        ),
        _optional(
            "break",
            _with_endings("break", "breaks"),
            "duration",
            means=("break duration", "break length", "break minutes", "break"),
            allows=f"time duration length window {_UNITS}",
            holds=_ARE_BREAKS,
        ),
        _optional(
            "break_window",
            means=("break window", "break"),
            allows=f"time second start end {_UNITS}",
            holds=_ARE_BREAKS,
        ),
        _optional(
            "cost_per_km",
            ("cost km", "per km", "rate per km", "km cost", "rate"),
            "money",
            per="km",
            means=(
                *(
                    f"{what} {per}"
                    for what in ("cost", "rate", "currency", "reward")
                    for per in ("km", "miles")
                ),
                "rate",
            ),
            may_mean=("km", "miles", "cost", "vehicle"),
            allows="cost rate currency vehicle worker miles transport",
            holds=some_are(partial(money.is_amount, per="km")),
            shows=some_are(partial(_has_unit, per="km"), 0.8),
        ),
        _optional(
            "skills",
            ("skill",),
            "list",
            separators=_BETWEEN_ITEMS,
            means=("skills | equipment",),
            may_mean=("equipment",),
            allows="worker",
        ),
        _optional("status", holds=some_are(says_absent, 0)),
        _optional("available", means=("available",), allows="worker", holds=_are_flags),
        _optional(
            "unavailable",
            means=("absent", "not available", "not visit"),
            allows="worker",
            holds=_are_flags,
        ),
        Field(
            "worker_id",
            WORKER_NAMES,
            means=_A_WORKER,
            allows="first",
            confirms=lambda cells: (
                all(map(is_number, cells))
                or not (_are_flags(cells) or some_are(contents.is_date)(cells))
            ),
            shows=_are_names,
            is_label=True,
        ),
        _optional("person"),
        Field("last_name", ("surname", "family name", "nachname", "apellido", "cognome", "姓")),
        _optional("alias", means=_A_WORKER, allows="first"),
        *_SHARED,
    ]
