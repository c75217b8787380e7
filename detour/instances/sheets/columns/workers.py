"""The fields of workers."""

import re
from functools import partial

from detour.instances.sheets.columns.checks import (
    ARE_BREAKS,
    ARE_RANGES,
    ARE_TIMES,
    CellTest,
    are_flags,
    are_names,
    has_unit,
    is_day,
    is_hours,
    is_yes_or_no,
    says_absent,
)
from detour.instances.sheets.columns.common import (
    LIST_SEPARATORS,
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
from detour.instances.sheets.columns.day_columns import DAY_FIELDS, day_column
from detour.instances.sheets.values.end_points import parse_end_kind, yes_or_no_columns
from detour.instances.sheets.values.transport import parse_transport
from detour.io.reader.fields import Field, Position, Wanted
from detour.io.reader.values import contents, money
from detour.io.reader.values.contents import is_number, is_range, is_words, some_are
from detour.io.reader.values.positions import parse_position

ENDS = ("source", "destination")
_DEPARTS = (
    "depart", "departure", "leaves", "leave", "shift start", "available from", "starts", "start",
)  # fmt: skip
_DEADLINE = (
    "arrive by", "arrives by", "due", "latest arrival", "arrival", "shift end", "available until",
    "until", "ends", "end",
)  # fmt: skip
_END_LABELS = {
    "source": ("origin", "from", "src", "start", "home"),
    "destination": ("dest", "dst", "to", "end", "target", "finish"),
}
_END_MEANINGS = {"source": ("start", "home", "place"), "destination": ("end", "arrival")}
_WORKER_MEANINGS = (
    "worker id", "worker name", "name", "worker | not", "id", "vehicle id", "vehicle name",
)  # fmt: skip
WORKER_ID_HEADERS = (
    "worker_id", "worker", "id", "driver", "driver id", "courier", "worker name", "name",
)  # fmt: skip


def worker_fields(is_attraction: CellTest = bool) -> list[Wanted]:
    def is_place(text: str) -> object:
        return (
            is_attraction(text)
            or (parse_position(text) and not is_range(text))
            or parse_end_kind(text)
        )

    return [
        Position(
            "source",
            (*_END_LABELS["source"], ""),
            means=("start", "home", ""),
            guessed_unless=("source_place", "home_place"),
        ),
        Position("destination", _END_LABELS["destination"], means=_END_MEANINGS["destination"]),
        *time_fields(
            bound_field("departs", _DEPARTS, ("start", "earliest"), "earliest worker vehicle"),
            bound_field(
                "deadline",
                _DEADLINE,
                ("latest", "end", "arrival"),
                "end arrival home worker vehicle",
            ),
            Field(
                "shift",
                kind="time",
                means=(*RANGE_MEANINGS, "time"),
                allows=f"time window job worker vehicle first {UNIT_MEANINGS}",
                holds=some_are(is_hours),
                shows=ARE_RANGES,
                is_strict=True,
            ),
            is_needed=True,
        ),
        *(
            Field(
                f"{end}_place",
                tuple(f"{label} {kind}" for kind in ("", "name", "id") for label in (end, *labels)),
                means=_END_MEANINGS[end],
                allows=f"{PLACE_MEANINGS} home vehicle date",
                holds=some_are(lambda text: is_words(text) or is_place(text)),
                confirms=some_are(is_place, 0),
                shows=some_are(lambda text: re.search(r"[^\d +-]", text) and is_place(text), 0.8),
                guessed_unless=("source", "source_lat") if end == "source" else None,
            )
            for end, labels in _END_LABELS.items()
        ),
        optional_field(
            "home_place",
            may_mean=("home",),
            allows="place worker",
            holds=some_are(lambda text: is_place(text) and not text.isdigit()),
        ),
        *day_fields(),
        *(
            optional_field(
                f"{field}_end", picks=partial(day_column, number, "end"), unless=("date",)
            )
            for number, field in enumerate(DAY_FIELDS)
        ),
        optional_field("week", kind="date", means=("week | start date",), holds=some_are(is_day)),
        optional_field(
            "open_end", picks=partial(yes_or_no_columns, ["open"]), holds=some_are(is_yes_or_no)
        ),
        optional_field(
            "returns",
            picks=partial(yes_or_no_columns, ["home", "source"]),
            holds=some_are(is_yes_or_no),
        ),
        optional_field(
            "mode",
            means=("transport | means", "means | vehicle"),
            may_mean=("vehicle | means",),
            allows="worker",
            holds=some_are(parse_transport),
        ),
        optional_field(
            "break_start",
            means=("break start", "break earliest"),
            allows="time start window",
            holds=ARE_TIMES,
        ),
        optional_field(
            "break_end",
            means=("break end", "break latest"),
            allows="time end window",
            holds=ARE_TIMES,
        ),
        optional_field(
            "break",
            with_endings("break", "breaks"),
            "duration",
            means=("break duration", "break length", "break minutes", "break"),
            allows=f"time duration length window {UNIT_MEANINGS}",
            holds=ARE_BREAKS,
        ),
        optional_field(
            "break_window",
            means=("break window", "break"),
            allows=f"time second start end {UNIT_MEANINGS}",
            holds=ARE_BREAKS,
        ),
        optional_field(
            "cost_per_km",
            ("cost km", "per km", "rate per km", "km cost", "rate"),
            "money",
            per="km",
            means=(
                *("cost km", "cost miles", "rate km", "rate miles", "currency km"),
                *("currency miles", "reward km", "reward miles", "rate"),
            ),
            may_mean=("km", "miles", "cost", "vehicle"),
            allows="cost rate currency vehicle worker miles transport",
            holds=some_are(partial(money.is_amount, per="km")),
            shows=some_are(partial(has_unit, per="km"), 0.8),
        ),
        optional_field(
            "skills",
            ("skill",),
            "list",
            separators=LIST_SEPARATORS,
            means=("skills | equipment",),
            may_mean=("equipment",),
            allows="worker",
        ),
        optional_field("status", holds=some_are(says_absent, 0)),
        optional_field("available", means=("available",), allows="worker", holds=are_flags),
        optional_field(
            "unavailable",
            means=("absent", "not available", "not visit"),
            allows="worker",
            holds=are_flags,
        ),
        Field(
            "worker_id",
            WORKER_ID_HEADERS,
            means=_WORKER_MEANINGS,
            allows="first",
            confirms=lambda cells: (
                all(map(is_number, cells))
                or not (are_flags(cells) or some_are(contents.is_date)(cells))
            ),
            shows=are_names,
            is_label=True,
        ),
        optional_field("person"),
        Field("last_name", ("surname", "family name", "nachname", "apellido", "cognome", "姓")),
        optional_field("alias", means=_WORKER_MEANINGS, allows="first"),
        *SHARED_FIELDS,
    ]
