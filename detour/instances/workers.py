"""Reading a user's workers."""

from collections import defaultdict
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, partial

from detour.core.numbers import is_blank
from detour.core.text import fold
from detour.core.times import HOUR_S
from detour.instances.columns import WORKER_NAMES, worker_fields
from detour.instances.crew import parse_skills
from detour.instances.intervals import Interval, merged
from detour.instances.options import PER_MILE, ReadingOptions
from detour.instances.periods import Period, PeriodReader
from detour.instances.places import Gazetteer
from detour.instances.sheets import Row, RowError, Sheet, position_in
from detour.instances.spans import Span
from detour.io.reader.headers.words import read_header
from detour.io.reader.table import TableSource
from detour.io.reader.values import money
from detour.io.reader.values.contents import is_range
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
    columns, rivals = sheet.columns, sheet.table.rivals
    has_ranges = "shift" in columns or any(map(is_range, sheet.texts("departs")))
    for field, other in (("departs", "date"), ("deadline", "due_date")):
        if not (has_ranges or columns.keys() & {field, f"{field}_date", other}) or (
            not has_ranges and rivals.keys() & {field, "shift"} and field not in columns
        ):
            raise sheet.table.lacks("shift" if "shift" in rivals else field)
    if "source_place" in rivals:
        raise sheet.table.lacks("source_place")
    if not _has_destinations(sheet):
        sheet.file.warn("no destination_lat and destination_lon, so workers end where they start")
    if has_bare_rate(sheet):
        sheet.file.warn(
            f"{columns['cost_per_km']!r} was taken as the cost per km; if it is by the hour, give "
            "--column cost_per_km= to leave it out, or else call it cost_per_km"
        )
    is_per_mile = options.chosen("workers").get(PER_MILE) and "per" not in sheet.unit("cost_per_km")
    is_by_name = read_header(columns.get("worker_id", "name")).says("name")
    for row in sheet.rows:
        field = "worker_id" if is_by_name else "alias"
        row[field] = " ".join(filter(None, (row[field], row["last_name"]))) or None
        if is_per_mile and row["cost_per_km"]:
            row["cost_per_km"] = round(row["cost_per_km"] / money.KM_IN["mile"], 10)
    return sheet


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
        """Return a row for each valid shift, with positions for `source` and `destination`."""
        return _one_row_per_shift(self.sheet, self.sheet.convert(self._make, may_repeat=True))

    def _make(self, row: Row) -> Row:
        source, destination = (_read_end(self.sheet, row, end, self.gazetteer) for end in ENDS)
        if source is None:
            raise RowError("has no source; give source_lat and source_lon")
        shifts = self._shifts(row)
        rate = self.cost_per_km if row["cost_per_km"] is None else row["cost_per_km"]
        if rate is not None and rate < 0:
            raise RowError(f"cost_per_km {rate:g} is negative", "negative")
        if destination is None and _has_destinations(self.sheet):
            self.sheet.warn(row, "has no destination, and so ends at the source")
        return {
            "source": source,
            "destination": destination or source,
            "shifts": shifts,
            "cost_per_km": rate,
            "skills": ";".join(parse_skills(row["skills"])) or None,
            "alias": row["alias"],
        }

    def _shifts(self, row: Row) -> list[Interval]:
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


def _one_row_per_shift(sheet: Sheet, rows: list[Row]) -> list[Row]:
    """Plan each of a person's shifts as a worker: ann, ann-2 and so on."""
    taken = {row["worker_id"] for row in rows}
    are_ids = fold(sheet.columns.get("worker_id", "name")) in map(fold, WORKER_NAMES)
    earlier: dict[tuple[str | None, str], list[Row]] = defaultdict(list)
    made = []
    for row in rows:
        person, before = row["worker_id"], earlier[row["instance_id"], row["worker_id"]]
        clashes = [
            other["line"]
            for other in before
            for start_s, end_s in row["shifts"]
            if start_s < other["deadline_s"] and other["departs_s"] < end_s
        ]
        if clashes and are_ids:
            reason = f"has the same id as {sheet.table.unit} {clashes[0]}, at the same time"
            sheet.reject(row, reason, "same id")
            continue
        for start_s, end_s in row["shifts"]:
            key = f"{person}-{len(before) + 1}" if before else person
            while before and key in taken:
                key += "+"
            taken.add(key)
            if before:
                what = "another worker of that name" if clashes else "a further shift"
                sheet.warn(row, f"is {what}, planned as {key}, from its own source", kind=what)
            shift = {"departs_s": start_s, "deadline_s": end_s}
            before.append(row | shift | {"worker_id": key, "person": key if clashes else person})
            made.append(before[-1])
    return made


def _read_end(sheet: Sheet, row: Row, end: str, gazetteer: Gazetteer) -> LatLon | None:
    if position := position_in(row, f"{end}_"):
        return position
    field = f"{end}_place"
    if not row[field] or is_blank(row[field]):
        return None
    return parse_position(row[field]) or sheet.find_place(row, field, gazetteer).position


def _has_destinations(sheet: Sheet) -> bool:
    return any(field.startswith("destination") for field in sheet.columns)
