"""Reading a user's requests."""

import json
import re
from collections.abc import Collection

from detour.core.caches import digest_of
from detour.core.numbers import parse_plain_number
from detour.core.text import fold, header_words
from detour.instances.places import Gazetteer, Place, bare_place
from detour.instances.settings import USUAL_SERVICE_S
from detour.instances.sheets.columns.common import OPENING_HOURS
from detour.instances.sheets.columns.day_columns import (
    DAY_FIELDS,
    days_by_column,
    hours_in_day_cell,
)
from detour.instances.sheets.columns.requests import PLACE_FIELDS, request_fields
from detour.instances.sheets.options import ReadingOptions
from detour.instances.sheets.restrictions import is_unassigned, read_restrictions
from detour.instances.sheets.sheet import Row, RowError, Sheet, position_in, text_in
from detour.instances.sheets.times.resolved_ranges import RangeResolver
from detour.instances.sheets.values.skills import parse_skills, skill_key
from detour.instances.sheets.windows import WindowReader
from detour.instances.sheets.worker_index import WorkerIndex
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
    workers: WorkerIndex,
    withdrawn: Collection[str] = (),
) -> Sheet:
    """Open a table of requests. The names of attractions and workers help to know its columns."""

    def is_skill(text: str) -> bool:
        return any(skill_key(skill) in workers.skills_by_key for skill in parse_skills(text))

    def is_worker(text: str) -> bool:
        return bool(workers.find(text)) or is_unassigned(text)

    fields = request_fields(gazetteer.knows, is_worker, is_skill)
    sheet = Sheet(source, "request", fields, near, options, withdrawn)
    if not sheet.columns.keys() & {*PLACE_FIELDS, "position", "lat"}:
        if "attraction" in sheet.table.rivals:
            raise sheet.table.lacks("attraction")
        hint = sheet.file.mend("add attraction, or lat and lon", "columns.attraction")
        raise sheet.file.error(f"no column says where; {hint}")
    if sheet.columns.keys() & DAY_FIELDS:
        _merge_day_columns(sheet)
    _warn_of_defaults(sheet)
    return sheet


def _merge_day_columns(sheet: Sheet) -> None:
    """Rewrite a column for each day as one cell of hours, beside any others that a row has."""
    names = {field: sheet.columns[field] for field in DAY_FIELDS if field in sheet.columns}
    days = days_by_column(list(names.values()))
    target = "window" if OPENING_HOURS in sheet.columns else OPENING_HOURS
    for row in sheet.rows:
        if any(row[field] for field in names):
            hours = {days[name]: hours_in_day_cell(row[field]) for field, name in names.items()}
            rules = [f"{day} {text}" for day, text in hours.items() if text is not None]
            row[target] = "; ".join(rules) or "closed"
    sheet.columns[target], sheet.units_s[target] = "/".join(names.values()), None


def _warn_of_defaults(sheet: Sheet) -> None:
    fields, defaults = sheet.columns.keys(), []
    if not (fields & {"window", "date", OPENING_HOURS} or any(map(is_range, sheet.texts("opens")))):
        if not fields & {"opens", "opens_date"}:
            defaults.append("no opens column, so requests are open from the start")
        if not fields & {"closes", "closes_date", "due_date"}:
            defaults.append("no closes column, so requests stay open to the end")
    if "service" not in fields:
        defaults.append(f"no service column, so each takes {USUAL_SERVICE_S} s")
    if defaults:
        sheet.file.warn("; ".join(defaults))


class RequestReader:
    """Reads the rows of a table of requests, once the workers are known."""

    def __init__(self, resolver: RangeResolver, gazetteer: Gazetteer, workers: WorkerIndex) -> None:
        self._resolver, self._sheet = resolver, resolver.sheet
        self._gazetteer, self._workers = gazetteer, workers
        self._windows = WindowReader(resolver, workers)
        self._has_warned_of_unit = False

    def read(self, taken: Collection[str] = ()) -> list[Row]:
        """Return the valid requests with `place`, `windows` and `digest`. No new id is `taken`."""
        return self._sheet.convert(self._request, taken=taken)

    def _request(self, row: Row) -> Row:
        place, service_s = self._place(row), self._service_s(row)
        for field in ("reward", "max_distance_m"):
            if (row[field] or 0) < 0:
                raise RowError(f"{field} {row[field]:g} is negative", "negative")
        ranges = self._resolver.resolve(row, service_s)
        windows, unservable = self._windows.read(row, place.position, service_s)
        with self._sheet.reading_cell(row, "posted"):
            posted = self._resolver.finder.posted(row)
            posted_s = self._resolver.timeline.seconds(posted) if posted else None
        workers = self._workers.of_instance(row["instance_id"])
        restrictions = read_restrictions(self._sheet, row, workers, windows)

        # What the row says, before the workers' names and shifts, which a replan changes, fill it
        # in. Digests are stored, so this must stay as it is.
        content = [place.attraction_id, float(row["reward"]), service_s, posted_s]
        content.append(self._resolver.finder.recurring_texts(row) or ranges)
        content.append(bool(restrictions["required"]))
        content += [fold(row[field] or "") for field in ("skills", "assigned_to", "light")]
        if row["max_distance_m"] is not None:
            content.append(float(row["max_distance_m"]))

        ends = {"opens_s": ranges[0].start_s, "closes_s": ranges[0].end_s}
        return restrictions | {
            "digest": digest_of(json.dumps(content)),
            "place": place,
            "max_distance_m": row["max_distance_m"],
            "stated_ends": [end for end, seconds in ends.items() if seconds is not None],
            "attraction_id": place.attraction_id,
            "reward": row["reward"],
            "windows": windows,
            "opens_s": windows[0][0],
            "closes_s": windows[-1][1],
            "service_s": service_s,
            "posted_s": posted_s,
            "unservable": unservable,
            "light": text_in(row, "light"),
            "notes": text_in(row, "notes"),
        }

    def _place(self, row: Row) -> Place:
        position = position_in(row)
        fields = [field for field in PLACE_FIELDS if row[field]]
        for field in fields:
            with self._sheet.reading_cell(row, field):
                place = self._gazetteer.find(row[field], position)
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
        return self._sheet.find_place(row, fields[0], self._gazetteer)

    def _service_s(self, row: Row) -> int:
        if not (text := text_in(row, "service")):
            return USUAL_SERVICE_S
        header, unit_s = self._sheet.columns["service"], self._sheet.units_s["service"]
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
        with self._sheet.reading_cell(row, "service"):
            return parse_duration_s(text, unit_s or 1)

    def _warn_of_unit(self, message: str) -> None:
        if not self._has_warned_of_unit:
            self._has_warned_of_unit = True
            self._sheet.file.warn(message)
