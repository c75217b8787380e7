"""Reading a user's workers."""

from collections import defaultdict

from detour.core.numbers import is_blank
from detour.core.text import fold
from detour.core.times import DAY_S, HOUR_S
from detour.instances.columns import WORKER_NAMES, WORKER_TIMES, worker_fields
from detour.instances.crew import parse_skills
from detour.instances.intervals import Interval, merged
from detour.instances.options import ReadingOptions
from detour.instances.periods import PeriodReader, clock_time
from detour.instances.places import Gazetteer
from detour.instances.sheets import Row, RowError, Sheet, position_in
from detour.instances.spans import HALF_DAY_S, Spans
from detour.instances.timeline import Timeline
from detour.io.reader.headers.words import read_header
from detour.io.reader.table import TableSource
from detour.io.reader.values import money
from detour.io.reader.values.contents import is_range
from detour.io.reader.values.geometry import LatLon
from detour.io.reader.values.positions import parse_position

ENDS = ("source", "destination")
# A shift from 3:00 is the afternoon's, but one from 4:00 may start at dawn.
_EARLIEST_MORNING_S = 4 * HOUR_S


def open_workers(
    source: TableSource, near: LatLon, options: ReadingOptions, gazetteer: Gazetteer
) -> Spans:
    sheet = Sheet(source, "worker", worker_fields(gazetteer.knows), near, options)
    columns = sheet.columns
    for field, other in (("departs", "date"), ("deadline", "due_date")):
        has_ranges = field == "deadline" and any(
            is_range(row["departs"] or "") for row in sheet.rows
        )
        if not (columns.keys() & {field, f"{field}_date", other, "shift"} or has_ranges):
            raise sheet.table.lacks(field)
    if not _has_destinations(sheet):
        sheet.file.warn("no destination_lat and destination_lon, so workers end where they start")
    chosen = options.settings("workers").columns
    if (name := columns.get("cost_per_km")) and "cost_per_km" not in chosen:
        units = (used["unit"] for used in sheet.table.reading["used"] if used["column"] == name)
        if not money.read_unit(name).per and "per" not in (next(units) or ""):
            sheet.file.warn(
                f"{name!r} was taken as the cost per km; if it is by the hour, give "
                "--column cost_per_km= to leave it out, or else call it cost_per_km"
            )
    is_by_name = read_header(columns.get("worker_id", "name")).says("name")
    for row in sheet.rows:
        field = "worker_id" if is_by_name else "alias"
        row[field] = " ".join(filter(None, (row[field], row["last_name"]))) or None
    return Spans(sheet, WORKER_TIMES)


def read_workers(
    spans: Spans, timeline: Timeline, gazetteer: Gazetteer, cost_per_km: float | None
) -> list[Row]:
    """Return a row for each valid shift, with positions for `source` and `destination`."""
    sheet, periods = spans.sheet, PeriodReader(spans, timeline)

    def make(row: Row) -> Row:
        source, destination = (_read_end(sheet, row, end, gazetteer) for end in ENDS)
        if source is None:
            raise RowError("has no source; give source_lat and source_lon")
        shifts = _read_shifts(periods, row)
        rate = cost_per_km if row["cost_per_km"] is None else row["cost_per_km"]
        if rate is not None and rate < 0:
            raise RowError(f"cost_per_km {rate:g} is negative")
        if destination is None and _has_destinations(sheet):
            sheet.warn(row, "has no destination, and so ends at the source")
        return {
            "source": source,
            "destination": destination or source,
            "shifts": shifts,
            "cost_per_km": rate,
            "skills": ";".join(parse_skills(row["skills"])) or None,
            "alias": row["alias"],
        }

    return _one_row_per_shift(sheet, sheet.convert(make, may_repeat=True))


def _read_shifts(periods: PeriodReader, row: Row) -> list[Interval]:
    spans = periods.spans
    if any(span.is_instant for some in spans.alternatives(row) for one in some for span in one):
        raise RowError("has one time for a whole shift; write it as 09:00-17:00")
    shifts = []
    for start_s, end_s, _, afternoon in periods.read(row):
        if start_s is None or end_s is None:
            raise RowError(f"has no {'departs' if start_s is None else 'deadline'}")
        if afternoon and start_s % DAY_S < _EARLIEST_MORNING_S:
            start_s, end_s = start_s + HALF_DAY_S, end_s + HALF_DAY_S
            meant = f"{clock_time(start_s)} to {clock_time(end_s)}"
            spans.sheet.warn(row, f"the shift was taken as {meant}; for the night, write 01:00")
        if start_s == end_s:
            spans.sheet.warn(
                row, "the shift ends as it begins; for a whole day, add +1d to its end"
            )
        shifts.append((start_s, end_s))
    return merged(shifts)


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
            sheet.reject(
                row, f"has the same id as {sheet.table.unit} {clashes[0]}, at the same time"
            )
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
