"""Reading a user's workers."""

from collections.abc import Callable, Collection
from contextlib import suppress
from functools import cached_property, partial

from detour.core.numbers import is_blank
from detour.core.text import count, fold, some
from detour.core.times import HOUR_S
from detour.instances.places import Gazetteer
from detour.instances.sheets.breaks import add_breaks
from detour.instances.sheets.columns.checks import says_absent
from detour.instances.sheets.columns.common import WORKER_TIMES
from detour.instances.sheets.columns.day_columns import (
    DAY_FIELDS,
    days_by_column,
    hours_in_day_cell,
)
from detour.instances.sheets.columns.workers import ENDS, WORKER_ID_HEADERS, worker_fields
from detour.instances.sheets.options import PER_MILE, ReadingOptions
from detour.instances.sheets.sheet import Row, RowError, Sheet, position_in, text_in
from detour.instances.sheets.shifts import new_shift, one_row_per_shift
from detour.instances.sheets.times.intervals import Interval, union
from detour.instances.sheets.times.resolved_ranges import RangeResolver, ResolvedRange
from detour.instances.sheets.times.written_ranges import WrittenRange
from detour.instances.sheets.values.end_points import EndKind, parse_end_kind, parse_yes_or_no
from detour.instances.sheets.values.skills import parse_skills
from detour.instances.sheets.values.transport import TRANSIT, parse_transport
from detour.instances.sheets.values.weekly_hours import parse_weekly_hours
from detour.io.reader.headers.words import read_header
from detour.io.reader.table import TableSource
from detour.io.reader.values import money
from detour.io.reader.values.contents import is_range, parse_flag
from detour.io.reader.values.geometry import LatLon
from detour.io.reader.values.positions import parse_position

# A shift from 3:00 may be the afternoon's, but one from 4:00 starts at dawn.
_EARLIEST_MORNING_S = 4 * HOUR_S


def open_workers(
    source: TableSource,
    near: LatLon,
    options: ReadingOptions,
    gazetteer: Gazetteer,
    withdrawn: Collection[str] = (),
) -> Sheet:
    """Open a table of workers, with a row for each day if it has a column for each."""
    sheet = Sheet(source, "worker", worker_fields(gazetteer.knows), near, options, withdrawn)
    if "worker_id" not in sheet.columns and "person" in sheet.columns:
        sheet.columns["worker_id"] = sheet.columns.pop("person")
        sheet.rows = [row | {"worker_id": row["person"], "person": None} for row in sheet.rows]
    _leave_out_absent(sheet)
    if sheet.columns.keys() & DAY_FIELDS:
        _one_row_per_day(sheet)
    _check_columns(sheet)
    is_by_name = read_header(sheet.columns.get("worker_id", "name")).says("name")
    name_field = "worker_id" if is_by_name else "alias"
    is_per_mile = options.chosen_columns("workers").get(PER_MILE)
    needs_conversion = is_per_mile and "mile" not in sheet.unit("cost_per_km")
    for row in sheet.rows:
        row[name_field] = " ".join(filter(None, (row[name_field], row["last_name"]))) or None
        if needs_conversion and row["cost_per_km"]:
            row["cost_per_km"] = round(row["cost_per_km"] / money.KM_IN["mile"], 10)
    return sheet


def _check_columns(sheet: Sheet) -> None:
    """Refuse a table that leaves its shifts or sources unclear, and warn of what is assumed."""
    fields, rivals = sheet.columns.keys(), sheet.table.rivals.keys()
    if not (fields & {"shift", "shift_2"} or any(map(is_range, sheet.texts("departs")))):
        for field, stand_in in (("departs", "date"), ("deadline", "due_date")):
            is_missing = not fields & {field, f"{field}_date", stand_in}
            is_ambiguous = field not in fields and rivals & {field, "shift"}
            if is_missing or is_ambiguous:
                raise sheet.table.lacks("shift" if "shift" in rivals else field)
    if "source_place" in rivals:
        raise sheet.table.lacks("source_place")
    if not (_has_destinations(sheet) or fields & {"open_end", "returns"}):
        sheet.file.warn("no destination_lat and destination_lon, so workers end where they start")
    if has_rate_without_unit(sheet):
        sheet.file.warn(
            f"{sheet.columns['cost_per_km']!r} was taken as the cost per km; if it is by the hour, "
            "give --column cost_per_km= to leave it out, or else call it cost_per_km"
        )


def _leave_out_absent(sheet: Sheet) -> None:
    """An absent worker is no fault of the sheet, and so is not among the rejected rows."""
    tests: dict[str, Callable[[str], bool]] = {
        "available": lambda text: parse_flag(text) is False,
        "unavailable": lambda text: parse_flag(text) is True,
        "status": says_absent,
    }
    for field, is_absent in tests.items():
        absent = {row["line"]: row for row in sheet.rows if is_absent(row[field] or "")}
        if not absent:
            continue
        whose = f"whose {sheet.columns[field]!r} is {absent[min(absent)][field]!r}"
        hint = f"give --column workers.{field}= to plan them"
        if len(absent) == len(sheet.rows):
            raise sheet.file.error(f"has only workers {whose}; {hint}")
        where = f"{sheet.table.unit} {some(absent, 10)}"
        sheet.file.warn(f"left out {count(len(absent), 'worker')} {whose} ({where}); {hint}")
        sheet.rows = [row for row in sheet.rows if row["line"] not in absent]


def _one_row_per_day(sheet: Sheet) -> None:
    """Rewrite a roster that has a column for each day, with hours or a tick in its cells."""
    names = {field: sheet.columns[field] for field in DAY_FIELDS if field in sheet.columns}
    days, rows = days_by_column(list(names.values())), []
    for number, row in enumerate(sheet.rows, 1):
        for field, name in names.items():
            text = row[field] or ""
            if (hours := hours_in_day_cell(text)) is None:
                if not is_blank(text) and parse_flag(text) is None:
                    sheet.warn(row, f"{name} {text[:80]!r} was taken as a day off", kind="day off")
                continue
            of_day = row | {"worker_id": row["worker_id"] or f"w{number}", "date": days[name]}
            if hours and f"{field}_end" in sheet.columns:
                of_day |= {"departs": hours, "deadline": row[f"{field}_end"], "shift": None}
            elif hours:
                of_day |= {"departs": None, "deadline": None, "shift": hours}
            rows.append(of_day)
    sheet.rows, sheet.columns["date"] = rows, "/".join(names.values())
    for field in WORKER_TIMES:
        if field not in sheet.columns and (field == "shift" or sheet.texts(field)):
            sheet.columns[field], sheet.units_s[field] = field, None


def has_rate_without_unit(sheet: Sheet) -> bool:
    """Whether a column was taken as the cost per km, though it does not say what it is per."""
    has_unit = "per" in sheet.unit("cost_per_km")
    name = sheet.columns.get("cost_per_km", "")
    return "cost_per_km" in sheet.table.inferred and not (has_unit or money.read_unit(name).per)


class WorkerReader:
    """Reads the rows of a table of workers. The `requests` settle a shift that may lack "pm"."""

    def __init__(
        self,
        resolver: RangeResolver,
        requests: RangeResolver,
        gazetteer: Gazetteer,
        cost_per_km: float | None,
    ) -> None:
        self._resolver, self._sheet, self._requests = resolver, resolver.sheet, requests
        self._gazetteer, self._cost_per_km = gazetteer, cost_per_km

    def read(self) -> list[Row]:
        """Return a row for each valid shift, with `breaks`, and positions for its two ends."""
        are_ids = fold(self._sheet.columns.get("worker_id", "name")) in map(fold, WORKER_ID_HEADERS)
        rows = self._sheet.convert(self._worker, may_repeat=True)
        return one_row_per_shift(self._sheet, rows, are_ids=are_ids)

    def _worker(self, row: Row) -> Row:
        source, destination = self._end_points(row)
        timeline = self._resolver.timeline
        shifts = [new_shift(*times, timeline.clock) for times in self._working_times(row)]
        with self._sheet.reading_cell(row, "break"):
            add_breaks(self._sheet, row, shifts, timeline)
        rate = self._cost_per_km if row["cost_per_km"] is None else row["cost_per_km"]
        if rate is not None and rate < 0:
            raise RowError(f"cost_per_km {rate:g} is negative", "negative")
        return {
            "source": source,
            "destination": destination,
            "mode": self._mode(row),
            "person": row["person"],
            "shifts": shifts,
            "cost_per_km": rate,
            "skills": ";".join(parse_skills(row["skills"])) or None,
            "alias": row["alias"],
        }

    def _end_points(self, row: Row) -> tuple[LatLon, LatLon | None]:
        """Return the source and the destination, which is None for an open end."""
        source, destination = (self._place(row, end) for end in ENDS)
        starts_at_home = source in (None, "home")
        home = self._place(row, "home") if starts_at_home or destination == "home" else None
        if starts_at_home:
            source = home
        if not isinstance(source, tuple):
            raise RowError("has no source; give source_lat and source_lon")
        if destination is None:
            if parse_yes_or_no(row["open_end"]) or parse_yes_or_no(row["returns"]) is False:
                return source, None
            if _has_destinations(self._sheet):
                self._sheet.warn(row, "has no destination, and so ends at the source")
        if destination == "home":
            destination = home
        if destination == "open":
            return source, None
        return source, destination if isinstance(destination, tuple) else source

    def _place(self, row: Row, end: str) -> LatLon | EndKind | None:
        """Return the position of the source, destination or home, or what stands in its place."""
        if end in ENDS and (position := position_in(row, f"{end}_")):
            return position
        field = f"{end}_place"
        if not (text := text_in(row, field)):
            return None
        if kind := parse_end_kind(text):
            # "Depot" may be part of a place's name, but "home" is not meant as one.
            may_be_part = kind == "home" and fold(text) != "home"
            is_part = may_be_part and self._gazetteer.find_by_part(text)
            with self._sheet.reading_cell(row, field):
                if not (is_part or self._gazetteer.find(text)):
                    return kind
        return parse_position(text) or self._sheet.find_place(row, field, self._gazetteer).position

    def _mode(self, row: Row) -> str | None:
        if not (text := text_in(row, "mode")):
            return None
        cell = self._sheet.quote(row, "mode")
        if not (modes := parse_transport(text)):
            raise RowError(f"{cell} is not car, bicycle or foot", "mode")
        mode = next((one for one in modes if one != TRANSIT), "foot")
        if TRANSIT in modes:
            reason = f"{cell} was planned as {mode}, as no timetables are known"
            self._sheet.warn(row, reason, kind="transit")
        elif len(modes) > 1:
            self._sheet.warn(row, f"{cell} was planned as {mode}", kind="several modes")
        return mode

    def _working_times(self, row: Row) -> list[Interval]:
        for field in self._sheet.fields("date", "time"):
            if (weekly := parse_weekly_hours(row[field] or "")) and weekly.has_part_of_day:
                cell = self._sheet.quote(row, field)
                raise RowError(f"{cell} gives no hours; write them as 09:00-17:00", "no hours")
        if any(written.is_instant for written in self._resolver.finder.ranges(row)):
            raise RowError("has one time for a whole shift; write it as 09:00-17:00")
        times = []
        ranges = self._resolver.resolve(row, adjust=partial(self._night_or_afternoon, row))
        for start_s, end_s in ranges:
            if start_s is None or end_s is None:
                raise RowError(f"has no {'departs' if start_s is None else 'deadline'}")
            if start_s == end_s:
                reason = "the shift ends as it begins; for a whole day, add +1d to its end"
                self._sheet.warn(row, reason)
            times.append((start_s, end_s))
        return union(times)

    def _night_or_afternoon(self, row: Row, written: WrittenRange) -> WrittenRange:
        """Move 1:00 to 5:00 into the afternoon, unless it agrees with the requests as written."""
        afternoon, start = self._resolver.afternoon_reading(written), written.start
        if not (afternoon and start and (start.cell.second or 0) < _EARLIEST_MORNING_S):
            return written
        start_s, end_s = self._resolver.seconds(row, written)
        agrees = not self._request_ranges or any(
            (a is None or end_s is None or a < end_s) and (b is None or (start_s or 0) < b)
            for a, b in self._request_ranges
        )
        if agrees and not (self._resolver.omits_pm or self._requests.omits_pm):
            reason = f"the shift was taken to start at {start.cell.hh_mm}, at night"
            self._sheet.warn(row, f"{reason}; for the afternoon, add pm", kind="night")
            return written
        reason = f"the shift was taken as {afternoon.hh_mm}; for the night, write 01:00"
        self._sheet.warn(row, reason, kind="afternoon shift")
        return afternoon

    @cached_property
    def _request_ranges(self) -> list[ResolvedRange]:
        """The requests' ranges as written. Resolving all of both sheets also sets `omits_pm`."""
        for row in self._sheet.rows:
            with suppress(RowError):
                self._resolver.resolve(row, instant_s=1)
        found = []
        for row in self._requests.sheet.rows:
            with suppress(RowError):
                ranges = self._requests.resolve(row, instant_s=1)
                if any(written.times for written in self._requests.finder.ranges(row)):
                    found += ranges
        return found


def _has_destinations(sheet: Sheet) -> bool:
    return any(field.startswith("destination") for field in sheet.columns)
