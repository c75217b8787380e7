"""A user's requests and workers, read together: they share a clock, a currency and instances."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from detour.core.errors import InputError
from detour.core.text import some
from detour.instances.places import Gazetteer, centre_of
from detour.instances.sheets.columns.common import REQUEST_TIMES, WORKER_TIMES
from detour.instances.sheets.doubtful_columns import Reading, Rows, Withdrawn, best_reading
from detour.instances.sheets.options import ReadingOptions
from detour.instances.sheets.requests import RequestReader, open_requests
from detour.instances.sheets.sheet import Row, Sheet
from detour.instances.sheets.tables import ONLY_INSTANCE
from detour.instances.sheets.times.normalise import days_in, spell_out
from detour.instances.sheets.times.resolved_ranges import PeriodReader
from detour.instances.sheets.times.timeline import Timeline, infer_timeline, zone_at
from detour.instances.sheets.times.working_days import (
    calendar_of_roster,
    calendar_of_shifts,
    has_several_days,
)
from detour.instances.sheets.times.written_ranges import Spans
from detour.instances.sheets.worker_index import Crew
from detour.instances.sheets.workers import WorkerReader, open_workers
from detour.io.reader.table import TableSource
from detour.io.reader.values import currencies

_LIKE_THE_USUAL_RATE = ("USD", "EUR", "GBP", "CHF", "CAD", "AUD", "NZD")  # of 0.12 a km


def read_rows(
    requests: TableSource,
    workers: TableSource,
    attractions: pd.DataFrame,
    options: ReadingOptions,
    cost_per_km: float | None,
    zone: str | None,
) -> Rows:
    """Read both tables. Without a `zone`, dated times are in that of the attractions."""
    city, gazetteer = centre_of(attractions), Gazetteer(attractions)

    def read(withdrawn: Withdrawn) -> Reading:
        of_requests, of_workers = (
            {name for role, name in withdrawn if role == own} for own in ("requests", "workers")
        )
        staff = open_workers(workers, city, options, gazetteer, of_workers)
        jobs = open_requests(requests, city, options, gazetteer, Crew(staff.rows), of_requests)
        _check_apart(jobs, staff)
        spell_out((jobs, staff), options.day)
        try:
            return Reading((jobs, staff), convert(jobs, staff))
        except InputError as error:
            return Reading((jobs, staff), error)

    def infer(spans: Sequence[Spans]) -> Timeline:
        cells = (cell for one in spans for cell in one.cells())
        return infer_timeline(
            cells, lambda: zone or zone_at(*city), options.day, options.is_day_first
        )

    def convert(jobs: Sheet, staff: Sheet) -> Rows:
        _check_currencies(jobs, staff, cost_per_km)
        spans = Spans(jobs, REQUEST_TIMES), Spans(staff, WORKER_TIMES)
        timeline = written = infer(spans)
        roster = calendar_of_roster(
            jobs, staff, options.day, city, is_day_first=written.is_day_first
        )
        if roster.usual or (roster.days and any(map(has_several_days, (jobs, staff)))):
            spans = (
                Spans(jobs, REQUEST_TIMES, replace(roster, usual=())),
                Spans(staff, WORKER_TIMES, roster),
            )
            timeline = infer(spans)
            if timeline.clock and written.clock and written.clock.day:
                timeline.clock = replace(timeline.clock, pattern=written.clock.pattern)
        timeline = replace(timeline, dated_by=_dating_columns((jobs, staff)))
        windows, shifts = (PeriodReader(one, timeline) for one in spans)
        worker_rows = WorkerReader(shifts, windows, gazetteer, cost_per_km).read()
        crew, recurs = Crew(worker_rows), bool(roster.usual or not timeline.usual_day)
        if days := calendar_of_shifts(crew.shifts, timeline, city, recurs=recurs):
            windows = replace(windows, spans=Spans(jobs, REQUEST_TIMES, days))
        request_rows = RequestReader(windows, gazetteer, crew).read()
        placed = _assign_instances(jobs, request_rows, staff, worker_rows)
        return Rows(*placed, (jobs, staff), timeline)

    return best_reading(read, options.day)


def _dating_columns(sheets: Sequence[Sheet]) -> str:
    return some(
        f"{sheet.columns[field]!r} of {sheet.file.name}"
        for sheet in sheets
        for field in sheet.fields("date", "time")
        if days_in(sheet, [field])
    )


def _check_apart(requests: Sheet, workers: Sheet) -> None:
    """Refuse to read one list of a file as both tables, unless the user chose it."""
    part, file = workers.table.settled.get("sheet"), workers.file
    is_same = requests.file.path == file.path and requests.table.settled.get("sheet") == part
    if is_same and file.parts[1:] and not requests.file.settings.sheet:
        raise file.error(
            f"{part!r} would be both the requests and the workers; give --sheet requests=NAME and "
            f"--sheet workers=NAME, of {some(map(repr, file.parts), 12)}"
        )


def _check_currencies(requests: Sheet, workers: Sheet, cost_per_km: float | None) -> None:
    """Profit is rewards less costs, and there is no rate of exchange to go by."""
    if not requests.currency:
        return
    name = currencies.name_of(requests.currency)
    if workers.currency and workers.currency.isdisjoint(requests.currency):
        raise workers.file.error(
            f"its costs are in {currencies.name_of(workers.currency)}, but the rewards in "
            f"{requests.file.name} are in {name}; convert one to the other"
        )
    has_rates = cost_per_km is not None or "cost_per_km" in workers.columns
    if not has_rates and requests.currency.isdisjoint(_LIKE_THE_USUAL_RATE):
        requests.file.warn(
            f"rewards are in {name}, and travel costs the dataset's rate; "
            f"if that is not in {name}, give --cost-per-km"
        )


def _assign_instances(
    request_sheet: Sheet, request_rows: list[Row], worker_sheet: Sheet, worker_rows: list[Row]
) -> tuple[list[Row], list[Row]]:
    """Give every row an instance. A row that names none belongs to all of them."""
    names = sorted({row["instance_id"] for row in [*request_rows, *worker_rows]} - {None}) or [
        ONLY_INSTANCE
    ]

    def spread(sheet: Sheet, rows: list[Row]) -> list[Row]:
        key = f"{sheet.noun}_id"
        copies = {
            (name, row[key]): row | {"instance_id": name}
            # A row for one instance comes last, and replaces a general row of the same id.
            for row in sorted(rows, key=lambda row: row["instance_id"] is not None)
            for name in ([row["instance_id"]] if row["instance_id"] else names)
        }
        return sorted(copies.values(), key=lambda row: (row["instance_id"], row["line"]))

    worker_rows = spread(worker_sheet, worker_rows)
    staffed, kept = {row["instance_id"] for row in worker_rows}, []
    for row in spread(request_sheet, request_rows):
        if row["instance_id"] in staffed:
            kept.append(row)
        else:
            request_sheet.reject(
                row, f"its instance, {row['instance_id']}, has no worker", "no worker"
            )
    request_sheet.require_some(kept)
    return kept, worker_rows
