"""The fields of requests."""

import re
from functools import partial

from detour.core.times import HOUR_S
from detour.instances.sheets.columns.checks import (
    ARE_FLAGS,
    ARE_RANGES,
    CellTest,
    are_codes,
    has_unit,
    is_date_or_time,
    is_hours,
    is_length,
    is_time,
    says_required,
)
from detour.instances.sheets.columns.common import (
    LIST_SEPARATORS,
    OPENING_HOURS,
    PLACE_MEANINGS,
    RANGE_MEANINGS,
    SHARED_FIELDS,
    UNIT_MEANINGS,
    bound_field,
    day_fields,
    optional_field,
    time_fields,
    with_endings,
)
from detour.instances.sheets.times.light import parse_light
from detour.instances.sheets.values.weekly_hours import parse_weekly_hours
from detour.io.reader.fields import Field, Position, Wanted
from detour.io.reader.values import contents, money
from detour.io.reader.values.contents import is_number, is_words, parse_flag, some_are
from detour.io.reader.values.positions import parse_position

_OPENS = (
    "open", "opening", "window start", "window open", "window opens", "earliest", "not before",
    "available from", "starts", "start", "from", "between",
)  # fmt: skip
_CLOSES = (
    "close", "closing", "window end", "window close", "window closes", "latest", "not after",
    "deadline", "due", "expires", "ends", "end", "until", "to", "and",
)  # fmt: skip
_VISIT_MEANINGS = f"time visit task photo planned wished {UNIT_MEANINGS}"
PLACE_FIELDS = ("attraction_id", "attraction", "name")


def request_fields(
    is_attraction: CellTest = bool, is_worker: CellTest = bool, is_skill: CellTest = bool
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
            allows=PLACE_MEANINGS,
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
            shows=some_are(partial(has_unit, per=""), 0.8),
        ),
        optional_field(
            "service",
            with_endings("service", "service time", "service duration", "duration", "dwell"),
            "duration",
            means=(
                *("duration | days length", "visit length", "length minutes", "length spelt"),
                *("visit time", "task time", "planned time", "required time", "photo time"),
                *("time minutes", "spelt", "visit minutes", "task minutes", "visit hours"),
                "visit seconds",
            ),
            may_mean=("length", "time", "minutes"),
            allows=f"{_VISIT_MEANINGS} place required",
            holds=some_are(is_length),
            confirms=some_are(partial(is_length, longest_clock_s=4 * HOUR_S), 0.5),
            shows=some_are(lambda text: re.search(r"[^\W\d]", text) and is_length(text), 0.8),
        ),
        optional_field(
            OPENING_HOURS,
            ("opening times", "öffnungszeiten", "horaires d'ouverture", "horario de apertura"),
            "time",
            means=("open | window time date days hours place",),
            holds=some_are(is_hours),
            confirms=some_are(parse_weekly_hours, 0),
        ),
        *time_fields(
            bound_field("opens", _OPENS, ("earliest", "start"), "start arrival order"),
            bound_field("closes", _CLOSES, ("latest", "end"), "end arrival order available"),
            optional_field(
                "window",
                kind="time",
                means=(*(f"{one} | job order" for one in RANGE_MEANINGS), "time", "arrival"),
                may_mean=("time | job order",),
                allows=f"{_VISIT_MEANINGS} delivery start arrival first",
                holds=some_are(lambda text: is_time(text) or is_hours(text)),
                shows=ARE_RANGES,
            ),
            is_needed=False,
        ),
        optional_field(
            "posted",
            with_endings("posted", "post", "published", "submitted"),
            "time",
            may_mean=("posted",),
            allows="date time job start",
            holds=some_are(lambda t: is_time(t) or contents.is_date(t) or is_number(t)),
            confirms=some_are(is_time),
        ),
        optional_field(
            "required",
            ("is required", "mandatory"),
            may_mean=("required | task", "must | visit"),
            holds=ARE_FLAGS,
        ),
        optional_field(
            "priority",
            ("prio", "priorität", "priorité", "prioridad", "priorità", "prioridade", "prioriteit"),
            holds=some_are(says_required, 0),
        ),
        *day_fields(),
        optional_field("notes", means=("notes",), allows="job worker"),
        optional_field(
            "skills",
            ("skill", "required skills", "required skill", "skills required", "skills needed"),
            "list",
            separators=LIST_SEPARATORS,
            means=("skills | equipment", "equipment required"),
            may_mean=("equipment", "required"),
            allows="required job worker",
            confirms=some_are(is_skill, 0),
        ),
        optional_field(
            "assigned_to",
            ("assignee", "assigned", "assigned worker"),
            means=("assigned | worker end", "driver | required"),
            may_mean=("worker", "responsible | worker"),
            allows="id name",
            holds=some_are(lambda t: is_worker(t) or (is_words(t) and parse_flag(t) is None)),
            confirms=some_are(is_worker, 0.5),
        ),
        optional_field("max_distance_m", kind="number"),
        optional_field(
            "light",
            kind="list",
            separators=LIST_SEPARATORS,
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
                and not (are_attractions(cells) or some_are(is_date_or_time)(cells))
            ),
            shows=are_codes,
        ),
        Field(
            "name",
            ("label", "title", "site", "target", "address"),
            means=("name", f"place | {PLACE_MEANINGS}"),
            allows="job order place",
            confirms=some_are(lambda text: is_words(text) or is_attraction(text)),
            shows=are_attractions,
            guessed_unless=places,
        ),
        *SHARED_FIELDS,
    ]
