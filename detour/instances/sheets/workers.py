"""Reading a user's workers."""

from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, partial

from detour.core.numbers import is_blank
from detour.core.text import count, fold, some
from detour.core.times import HOUR_S
from detour.instances.places import Gazetteer
from detour.instances.sheets.columns.checks import says_absent
from detour.instances.sheets.columns.common import WORKER_TIMES
from detour.instances.sheets.columns.day_columns import DAY_FIELDS, days_of, hours_in
from detour.instances.sheets.columns.workers import WORKER_NAMES, worker_fields
from detour.instances.sheets.options import PER_MILE, ReadingOptions
from detour.instances.sheets.sheet import Row, RowError, Sheet, position_in
from detour.instances.sheets.shifts import one_row_per_shift, shifts_of
from detour.instances.sheets.times.intervals import Interval, merged
from detour.instances.sheets.times.resolved_ranges import Period, PeriodReader
from detour.instances.sheets.times.written_ranges import Span
from detour.instances.sheets.values.breaks import WrittenBreak, parse_breaks
from detour.instances.sheets.values.end_points import answer_in, kind_of_end
from detour.instances.sheets.values.transport import TRANSIT, parse_transport
from detour.instances.sheets.values.weekly_hours import parse_weekly
from detour.instances.sheets.worker_index import parse_skills
from detour.io.reader.headers.words import read_header
from detour.io.reader.table import TableSource
from detour.io.reader.values import money
from detour.io.reader.values.contents import is_range, parse_flag
from detour.io.reader.values.geometry import LatLon
from detour.io.reader.values.positions import parse_position

ENDS = ("source", "destination")
# A shift from 3:00 may be the afternoon's, but one from 4:00 starts at dawn.
_EARLIEST_MORNING_S = 4 * HOUR_S


def open_workers(
    source: TableSource,
    near: LatLon,
    options: ReadingOptions,
    gazetteer: Gazetteer,
    withdrawn: Collection[str] = (),
) -> Sheet:
    sheet = Sheet(source, "worker", worker_fields(gazetteer.knows), near, options, withdrawn)
    if "worker_id" not in sheet.columns and "person" in sheet.columns:
        sheet.columns["worker_id"] = sheet.columns.pop("person")
        sheet.rows = [row | {"worker_id": row["person"], "person": None} for row in sheet.rows]
    _leave_out_absent(sheet)
    if sheet.columns.keys() & DAY_FIELDS:
        _one_row_per_day(sheet)
    columns, rivals = sheet.columns, sheet.table.rivals
    has_ranges = columns.keys() & {"shift", "shift_2"} or any(map(is_range, sheet.texts("departs")))
    for field, other in (("departs", "date"), ("deadline", "due_date")):
        if not (has_ranges or columns.keys() & {field, f"{field}_date", other}) or (
            not has_ranges and rivals.keys() & {field, "shift"} and field not in columns
        ):
            raise sheet.table.lacks("shift" if "shift" in rivals else field)
    if "source_place" in rivals:
        raise sheet.table.lacks("source_place")
    if not (_has_destinations(sheet) or columns.keys() & {"open_end", "returns"}):
        sheet.file.warn("no destination_lat and destination_lon, so workers end where they start")
    if has_bare_rate(sheet):
        sheet.file.warn(
            f"{columns['cost_per_km']!r} was taken as the cost per km; if it is by the hour, give "
            "--column cost_per_km= to leave it out, or else call it cost_per_km"
        )
    is_per_mile = options.chosen("workers").get(PER_MILE) and "mile" not in sheet.unit(
        "cost_per_km"
    )
    is_by_name = read_header(columns.get("worker_id", "name")).says("name")
    for row in sheet.rows:
        field = "worker_id" if is_by_name else "alias"
        row[field] = " ".join(filter(None, (row[field], row["last_name"]))) or None
        if is_per_mile and row["cost_per_km"]:
            row["cost_per_km"] = round(row["cost_per_km"] / money.KM_IN["mile"], 10)
    return sheet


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
        said = f"whose {sheet.columns[field]!r} is {absent[min(absent)][field]!r}"
        mend = f"give --column workers.{field}= to plan them"
        if len(absent) == len(sheet.rows):
            raise sheet.file.error(f"has only workers {said}; {mend}")
        where = f"{sheet.table.unit} {some(absent, 10)}"
        sheet.file.warn(f"left out {count(len(absent), 'worker')} {said} ({where}); {mend}")
        sheet.rows = [row for row in sheet.rows if row["line"] not in absent]


def _one_row_per_day(sheet: Sheet) -> None:
    """Rewrite a roster that has a column for each day, with hours or a tick in its cells."""
    names = {field: sheet.columns[field] for field in DAY_FIELDS if field in sheet.columns}
    days, rows = days_of(list(names.values())), []
    for number, row in enumerate(sheet.rows, 1):
        for field, name in names.items():
            own = row | {"worker_id": row["worker_id"] or f"w{number}", "date": days[name]}
            if (hours := hours_in(text := row[field] or "")) is None:
                if not is_blank(text) and parse_flag(text) is None:
                    sheet.warn(row, f"{name} {text[:80]!r} was taken as a day off", kind="day off")
            elif hours and f"{field}_end" in sheet.columns:
                rows.append(
                    own | {"departs": hours, "deadline": row[f"{field}_end"], "shift": None}
                )
            else:
                rows.append(own | (dict.fromkeys(WORKER_TIMES) | {"shift": hours} if hours else {}))
    sheet.rows, sheet.columns["date"] = rows, "/".join(names.values())
    for field in WORKER_TIMES:
        if field not in sheet.columns and (field == "shift" or sheet.texts(field)):
            sheet.columns[field], sheet.units_s[field] = field, None


def has_bare_rate(sheet: Sheet) -> bool:
    """Whether a column was taken as the cost per km, though it does not say what it is per."""
    is_said = "per" in sheet.unit("cost_per_km")
    name = sheet.columns.get("cost_per_km", "")
    return "cost_per_km" in sheet.table.inferred and not (is_said or money.read_unit(name).per)


@dataclass
class WorkerReader:
    """Reads the workers. The requests' `windows` settle a shift that may be an afternoon's."""

    periods: PeriodReader
    windows: PeriodReader
    gazetteer: Gazetteer
    cost_per_km: float | None

    def __post_init__(self) -> None:
        self.sheet = self.periods.spans.sheet

    def read(self) -> list[Row]:
        """Return a row for each valid shift, with `breaks`, and positions for its two ends."""
        are_ids = fold(self.sheet.columns.get("worker_id", "name")) in map(fold, WORKER_NAMES)
        rows = self.sheet.convert(self._make, may_repeat=True)
        return one_row_per_shift(self.sheet, rows, are_ids=are_ids)

    def _make(self, row: Row) -> Row:
        source, destination = self._ends(row)
        times, timeline = self._shifts(row), self.periods.timeline
        with self.sheet.naming_cell(row, "break"):
            shifts = shifts_of(self.sheet, row, times, self._breaks(row), timeline)
        rate = self.cost_per_km if row["cost_per_km"] is None else row["cost_per_km"]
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

    def _ends(self, row: Row) -> tuple[LatLon, LatLon | None]:
        """Return the source and the destination, which is None for an open end."""
        source, destination = (self._place(row, end) for end in ENDS)
        home = self._place(row, "home") if "home" in (source or "home", destination) else None
        source = home if source in (None, "home") else source
        if not isinstance(source, tuple):
            raise RowError("has no source; give source_lat and source_lon")
        is_open, returns = (answer_in(row[name]) for name in ("open_end", "returns"))
        if destination is None and (is_open or returns is False):
            destination = "open"
        if destination is None and _has_destinations(self.sheet):
            self.sheet.warn(row, "has no destination, and so ends at the source")
        destination = home if destination == "home" else destination
        if destination == "open":
            return source, None
        return source, destination if isinstance(destination, tuple) else source

    def _place(self, row: Row, end: str) -> LatLon | str | None:
        """Return a position, or the `kind_of_end` that stands in its place."""
        if end in ENDS and (position := position_in(row, f"{end}_")):
            return position
        field = f"{end}_place"
        if not (text := row[field]) or is_blank(text):
            return None
        with self.sheet.naming_cell(row, field):
            kind = kind_of_end(text)
            # "Depot" may be part of a place's name, but "home" is not meant as one.
            is_part = kind == "home" != fold(text) and self.gazetteer.find_by_part(text)
            if kind and not (is_part or self.gazetteer.find(text)):
                return kind
        return parse_position(text) or self.sheet.find_place(row, field, self.gazetteer).position

    def _mode(self, row: Row) -> str | None:
        if is_blank(text := row["mode"] or ""):
            return None
        said = f"{self.sheet.columns['mode']} {text[:80]!r}"
        if not (ways := parse_transport(text)):
            raise RowError(f"{said} is not car, bicycle or foot", "mode")
        mode = next((way for way in ways if way != TRANSIT), "foot")
        if TRANSIT in ways:
            self.sheet.warn(
                row, f"{said} was planned as {mode}, as no timetables are known", "transit"
            )
        elif ways[1:]:
            self.sheet.warn(row, f"{said} was planned as {mode}", kind="several modes")
        return mode

    def _breaks(self, row: Row) -> list[WrittenBreak]:
        """Return the breaks in all of a row's columns. A length and a window make one break."""
        start, end = (row[name] or "" for name in ("break_start", "break_end"))
        cells = {
            "break": row["break"] or "",
            "break_window": row["break_window"] or "",
            "break_start": "-".join(text for text in (start, end) if not is_blank(text)),
        }
        found = []
        for field, text in cells.items():
            if (breaks := parse_breaks(text, self.sheet.units_s.get(field))) is None:
                said = "is not a break; write it as 12:00-12:45, or 30 min between 12:00 and 14:00"
                raise RowError(f"{self.sheet.column(field)} {text[:80]!r} {said}", "break")
            found.append(breaks)
        lengths, windows = found[0], found[1] + found[2]
        if len(lengths) == len(windows) == 1 and not (lengths[0].window or windows[0].duration_s):
            return [WrittenBreak(lengths[0].duration_s, windows[0].window)]
        return lengths + windows

    def _shifts(self, row: Row) -> list[Interval]:
        for field in self.sheet.fields("date", "time"):
            if (weekly := parse_weekly(row[field] or "")) and weekly.is_vague:
                said = f"{self.sheet.columns[field]} {row[field][:80]!r} gives no hours"
                raise RowError(f"{said}; write them as 09:00-17:00", "no hours")
        if any(span.is_instant for span in self.periods.spans.all_of(row)):
            raise RowError("has one time for a whole shift; write it as 09:00-17:00")
        shifts = []
        for start_s, end_s in self.periods.read(row, settle=partial(self._by_day, row)):
            if start_s is None or end_s is None:
                raise RowError(f"has no {'departs' if start_s is None else 'deadline'}")
            if start_s == end_s:
                said = "the shift ends as it begins; for a whole day, add +1d to its end"
                self.sheet.warn(row, said)
            shifts.append((start_s, end_s))
        return merged(shifts)

    def _by_day(self, row: Row, span: Span) -> Span:
        """Move 1:00 to 5:00 into the afternoon, unless it agrees with the requests as written."""
        afternoon = self.periods.afternoon(span)
        if not (afternoon and span.start and (span.start.cell.second or 0) < _EARLIEST_MORNING_S):
            return span
        start_s, end_s = self.periods.period(row, span)
        agrees = not self._typed_windows or any(
            (a is None or end_s is None or a < end_s) and (b is None or (start_s or 0) < b)
            for a, b in self._typed_windows
        )
        if agrees and not (self.periods.omits_pm or self.windows.omits_pm):
            said = f"the shift was taken to start at {span.start.cell.shown}, at night"
            self.sheet.warn(row, f"{said}; for the afternoon, add pm", kind="night")
            return span
        meant = " to ".join(cell.shown for cell in afternoon.times)
        said = f"the shift was taken as {meant}; for the night, write 01:00"
        self.sheet.warn(row, said, kind="afternoon shift")
        return afternoon

    @cached_property
    def _typed_windows(self) -> list[Period]:
        """The requests' periods as written. Reading both sheets shows if they omit "pm"."""
        found = []
        for reader in (self.periods, self.windows):
            for row in reader.spans.sheet.rows:
                with suppress(RowError):
                    periods = reader.read(row, 1)
                    if reader is self.windows and any(s.times for s in reader.spans.all_of(row)):
                        found += periods
        return found


def _has_destinations(sheet: Sheet) -> bool:
    return any(field.startswith("destination") for field in sheet.columns)
