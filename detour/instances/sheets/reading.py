"""A user's requests and workers, read together: they share a clock, a currency and instances."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from detour.core.errors import InputError
from detour.core.text import some
from detour.instances.places import Gazetteer, centre_of
from detour.instances.sheets.doubtful_columns import ReadAttempt, ValidRows, Withdrawn, best_attempt
from detour.instances.sheets.options import ReadingOptions
from detour.instances.sheets.requests import RequestReader, open_requests
from detour.instances.sheets.sheet import Row, Sheet
from detour.instances.sheets.tables import ONLY_INSTANCE
from detour.instances.sheets.times.normalise import normalise_times, possible_dates
from detour.instances.sheets.times.resolved_ranges import RangeResolver
from detour.instances.sheets.times.timeline import Timeline, infer_timeline, zone_at
from detour.instances.sheets.times.working_days import (
    calendar_of_roster,
    calendar_of_shifts,
    has_several_days,
)
from detour.instances.sheets.times.written_ranges import RangeFinder
from detour.instances.sheets.worker_index import WorkerIndex
from detour.instances.sheets.workers import WorkerReader, open_workers
from detour.io.reader.table import TableSource
from detour.io.reader.values import currencies
from detour.io.reader.values.geometry import LatLon

_LIKE_THE_USUAL_RATE = ("USD", "EUR", "GBP", "CHF", "CAD", "AUD", "NZD")  # of 0.12 a km


def read_rows(
    requests: TableSource,
    workers: TableSource,
    attractions: pd.DataFrame,
    options: ReadingOptions,
    cost_per_km: float | None,
    zone: str | None,
) -> ValidRows:
    """Read both tables. Without a `zone`, dated times are in that of the attractions."""
    city, gazetteer = centre_of(attractions), Gazetteer(attractions)

    def attempt(withdrawn: Withdrawn) -> ReadAttempt:
        of_requests = {name for role, name in withdrawn if role == "requests"}
        of_workers = {name for role, name in withdrawn if role == "workers"}
        worker_sheet = open_workers(workers, city, options, gazetteer, of_workers)
        index = WorkerIndex(worker_sheet.rows)
        request_sheet = open_requests(requests, city, options, gazetteer, index, of_requests)
        sheets = request_sheet, worker_sheet
        _check_distinct(*sheets)
        normalise_times(sheets, options.day)
        try:
            return ReadAttempt(sheets, convert(*sheets))
        except InputError as error:
            return ReadAttempt(sheets, error)

    def convert(request_sheet: Sheet, worker_sheet: Sheet) -> ValidRows:
        _check_currencies(request_sheet, worker_sheet, cost_per_km)
        windows, shifts, recurs = _resolvers(request_sheet, worker_sheet, options, city, zone)
        worker_rows = WorkerReader(shifts, windows, gazetteer, cost_per_km).read()
        index, timeline = WorkerIndex(worker_rows), shifts.timeline
        # Now that the shifts are known, the requests' weekly hours hold on their days.
        if calendar := calendar_of_shifts(index.working_times, timeline, city, recurs=recurs):
            windows = RangeResolver(RangeFinder(request_sheet, calendar), timeline)
        request_rows = RequestReader(windows, gazetteer, index).read()
        rows = _assign_instances(request_sheet, request_rows, worker_sheet, worker_rows)
        return ValidRows(*rows, (request_sheet, worker_sheet), timeline)

    return best_attempt(attempt, options.day)


def _resolvers(
    requests: Sheet, workers: Sheet, options: ReadingOptions, city: LatLon, zone: str | None
) -> tuple[RangeResolver, RangeResolver, bool]:
    """Return each sheet's resolver on one timeline, and whether hours without a day recur."""

    def timeline_of(finders: Sequence[RangeFinder]) -> Timeline:
        cells = (cell for finder in finders for cell in finder.cells())
        return infer_timeline(
            cells, lambda: zone or zone_at(*city), options.day, options.is_day_first
        )

    finders = RangeFinder(requests), RangeFinder(workers)
    timeline = timeline_of(finders)
    roster = calendar_of_roster(
        requests, workers, options.day, city, is_day_first=timeline.is_day_first
    )
    if roster.default_days or (roster.days and any(map(has_several_days, (requests, workers)))):
        as_written = timeline.clock
        finders = (
            RangeFinder(requests, replace(roster, default_days=())),
            RangeFinder(workers, roster),
        )
        timeline = timeline_of(finders)
        if timeline.clock and as_written and as_written.day:  # show dates as the user wrote them
            timeline.clock = replace(timeline.clock, pattern=as_written.pattern)
    timeline.date_columns = _date_columns((requests, workers))
    recurs = bool(roster.default_days or not timeline.default_day)
    return RangeResolver(finders[0], timeline), RangeResolver(finders[1], timeline), recurs


def _date_columns(sheets: Sequence[Sheet]) -> str:
    return some(
        f"{sheet.columns[field]!r} of {sheet.file.name}"
        for sheet in sheets
        for field in sheet.fields("date", "time")
        if possible_dates(sheet, [field])
    )


def _check_distinct(requests: Sheet, workers: Sheet) -> None:
    """Refuse to read one list of a file as both tables, unless the user chose it."""
    part, file = workers.table.settled.get("sheet"), workers.file
    is_same = requests.file.path == file.path and requests.table.settled.get("sheet") == part
    if is_same and len(file.parts) > 1 and not requests.file.settings.sheet:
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
    named = {row["instance_id"] for row in [*request_rows, *worker_rows]} - {None}
    names = sorted(named) or [ONLY_INSTANCE]

    def copy_to_instances(sheet: Sheet, rows: list[Row]) -> list[Row]:
        key = f"{sheet.noun}_id"
        copies = {
            (name, row[key]): row | {"instance_id": name}
            # A row for one instance comes last, and replaces a general row of the same id.
            for row in sorted(rows, key=lambda row: row["instance_id"] is not None)
            for name in ([row["instance_id"]] if row["instance_id"] else names)
        }
        return sorted(copies.values(), key=lambda row: (row["instance_id"], row["line"]))

    worker_rows = copy_to_instances(worker_sheet, worker_rows)
    staffed, kept = {row["instance_id"] for row in worker_rows}, []
    for row in copy_to_instances(request_sheet, request_rows):
        if row["instance_id"] in staffed:
            kept.append(row)
        else:
            request_sheet.reject(
                row, f"its instance, {row['instance_id']}, has no worker", "no worker"
            )
    request_sheet.require_rows(kept)
    return kept, worker_rows
