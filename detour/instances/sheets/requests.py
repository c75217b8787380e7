"""Reading a user's requests."""

import hashlib
import json
import re
from collections.abc import Collection
from dataclasses import dataclass

from detour.core.numbers import is_blank, parse_plain_number
from detour.core.text import fold, header_words
from detour.instances.places import Gazetteer, Place, bare_place
from detour.instances.settings import USUAL_SERVICE_S
from detour.instances.sheets.columns.day_columns import DAY_FIELDS, days_of, hours_in
from detour.instances.sheets.columns.requests import PLACE_FIELDS, request_fields
from detour.instances.sheets.options import ReadingOptions
from detour.instances.sheets.restrictions import is_nobody, read_restrictions
from detour.instances.sheets.sheet import Row, RowError, Sheet, position_in
from detour.instances.sheets.times.resolved_ranges import PeriodReader
from detour.instances.sheets.values.weekly_hours import OPENING_HOURS
from detour.instances.sheets.windows import WindowReader
from detour.instances.sheets.worker_index import Crew, parse_skills, skill_key
from detour.io.reader.table import TableSource
from detour.io.reader.values.contents import is_range
from detour.io.reader.values.geometry import LatLon
from detour.io.reader.values.positions import parse_position
from detour.io.reader.values.times import parse_duration_s

_FURTHEST_FROM_ATTRACTION_M = 3000


def open_requests(
    source: TableSource,
    near: LatLon,
    options: ReadingOptions,
    gazetteer: Gazetteer,
    crew: Crew,
    withdrawn: Collection[str] = (),
) -> Sheet:
    """Open a table of requests. What the city and the crew are called helps to know its columns."""

    def is_skill(text: str) -> bool:
        return any(skill_key(skill) in crew.spellings for skill in parse_skills(text))

    def is_worker(text: str) -> bool:
        return bool(crew.named(text)) or is_nobody(text)

    fields = request_fields(gazetteer.knows, is_worker, is_skill)
    sheet = Sheet(source, "request", fields, near, options, withdrawn)
    if not sheet.columns.keys() & {*PLACE_FIELDS, "position", "lat"}:
        if "attraction" in sheet.table.rivals:
            raise sheet.table.lacks("attraction")
        mend = sheet.file.mend("add attraction, or lat and lon", "columns.attraction")
        raise sheet.file.error(f"no column says where; {mend}")
    if sheet.columns.keys() & DAY_FIELDS:
        _join_days(sheet)
    _warn_of_defaults(sheet)
    return sheet


def _join_days(sheet: Sheet) -> None:
    """Rewrite a column for each day as one cell of hours, beside any others that a row has."""
    names = {field: sheet.columns[field] for field in DAY_FIELDS if field in sheet.columns}
    days = days_of(list(names.values()))
    own = "window" if OPENING_HOURS in sheet.columns else OPENING_HOURS
    for row in sheet.rows:
        said = {days[name]: hours_in(row[field]) for field, name in names.items()}
        if any(row[field] for field in names):
            row[own] = (
                "; ".join(f"{day} {h}" for day, h in said.items() if h is not None) or "closed"
            )
    sheet.columns[own], sheet.units_s[own] = "/".join(names.values()), None


def _warn_of_defaults(sheet: Sheet) -> None:
    has_both = sheet.columns.keys() & {"window", "date", OPENING_HOURS} or any(
        map(is_range, sheet.texts("opens"))
    )
    defaults = [
        f"no {fields[0]} column, so {meaning}"
        for fields, meaning in (
            (("opens", "opens_date"), "requests are open from the start"),
            (("closes", "closes_date", "due_date"), "requests stay open to the end"),
            (("service",), f"each takes {USUAL_SERVICE_S} s"),
        )
        if not (sheet.columns.keys() & fields or (has_both and "service" not in fields))
    ]
    if defaults:
        sheet.file.warn("; ".join(defaults))


@dataclass
class RequestReader:
    """Reads the requests for a crew."""

    periods: PeriodReader
    gazetteer: Gazetteer
    crew: Crew
    _has_warned_of_unit: bool = False

    def __post_init__(self) -> None:
        self.sheet, shifts = self.periods.spans.sheet, self.crew.shifts
        self._windows = WindowReader(self.periods, shifts[0][0], shifts[-1][1])

    def read(self, taken: Collection[str] = ()) -> list[Row]:
        """Return the valid requests with `place`, `windows` and `digest`. No new id is `taken`."""
        return self.sheet.convert(self._make, taken=taken)

    def _make(self, row: Row) -> Row:
        place, service_s = self._place(row), self._service_s(row)
        for field in ("reward", "max_distance_m"):
            if (row[field] or 0) < 0:
                raise RowError(f"{field} {row[field]:g} is negative", "negative")
        crew = self.crew.of_instance(row["instance_id"])
        periods = self.periods.read(row, service_s)
        windows, unservable = self._windows.read(row, crew, place.position, service_s)
        with self.sheet.naming_cell(row, "posted"):
            cell = self.periods.spans.posted(row)
            posted_s = self.periods.timeline.seconds(cell) if cell else None
        restrictions = read_restrictions(self.sheet, row, crew, windows)
        # What the row says, before the crew's names and shifts, which a replan changes, fill it in.
        said = [place.attraction_id, float(row["reward"]), service_s, posted_s]
        said += [self.periods.spans.recurring(row) or periods, bool(restrictions["required"])]
        said += [fold(row[field] or "") for field in ("skills", "assigned_to", "light")]
        said += [] if row["max_distance_m"] is None else [float(row["max_distance_m"])]
        return restrictions | {
            "digest": hashlib.sha256(json.dumps(said).encode()).hexdigest()[:16],
            "place": place,
            "max_distance_m": row["max_distance_m"],
            "stated": [
                end
                for end, s in zip(("opens_s", "closes_s"), periods[0], strict=True)
                if s is not None
            ],
            "attraction_id": place.attraction_id,
            "reward": row["reward"],
            "windows": windows,
            "opens_s": windows[0][0],
            "closes_s": windows[-1][1],
            "service_s": service_s,
            "posted_s": posted_s,
            "unservable": unservable,
            **{
                name: None if is_blank(row[name] or "") else row[name]
                for name in ("light", "notes")
            },
        }

    def _place(self, row: Row) -> Place:
        position = position_in(row)
        fields = [field for field in PLACE_FIELDS if row[field]]
        for field in fields:
            with self.sheet.naming_cell(row, field):
                place = self.gazetteer.find(row[field], position)
            if place is None:
                continue
            apart_m = place.metres_from(position) if position else 0
            if apart_m <= _FURTHEST_FROM_ATTRACTION_M:
                return place
            if field != "name":
                raise RowError(
                    f"names {place.name}, but its position is {apart_m / 1000:,.1f} km from there; "
                    "give one or the other",
                    "two places",
                )
        names = [row[field] for field in fields]
        if position := position or next(filter(None, map(parse_position, names)), None):
            labels = [row["request_id"], *(name for name in names if not parse_position(name))]
            return bare_place(position, labels[-1])
        if not fields:
            raise RowError("has neither an attraction nor a position")
        return self.sheet.find_place(row, fields[0], self.gazetteer)

    def _service_s(self, row: Row) -> int:
        text = row["service"]
        if not text or is_blank(text):
            return USUAL_SERVICE_S
        header, unit_s = self.sheet.columns["service"], self.sheet.units_s["service"]
        if re.fullmatch(r"\d+:\d\d", text):
            has_seconds = "ss" in header_words(header)
            if not has_seconds and "mm" not in header_words(header):
                self._warn_of_unit(
                    f"{header} {text} was taken as hours and minutes; if wrong, write it as 3 min"
                )
            text = f"0:{text.zfill(5)}" if has_seconds else f"{text}:00"
        elif unit_s is None and parse_plain_number(text) is not None:
            self._warn_of_unit(
                f"{header} {text} was taken as seconds; "
                "name the column service_min for minutes, or service_s to confirm"
            )
        with self.sheet.naming_cell(row, "service"):
            return parse_duration_s(text, unit_s or 1)

    def _warn_of_unit(self, message: str) -> None:
        if not self._has_warned_of_unit:
            self._has_warned_of_unit = True
            self.sheet.file.warn(message)
