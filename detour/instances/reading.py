"""A user's requests and workers, read together: they share a clock, a currency and instances."""

from datetime import date
from typing import NamedTuple

import pandas as pd

from detour.instances.crew import Crew
from detour.instances.options import ReadingOptions
from detour.instances.places import Gazetteer, centre_of
from detour.instances.requests import RequestReader, open_requests
from detour.instances.sheets import Row, Sheet, read_bare_numbers
from detour.instances.tables import ONLY_INSTANCE
from detour.instances.timeline import Timeline, infer_timeline, zone_at
from detour.instances.workers import open_workers, read_workers
from detour.io.reader.table import TableSource
from detour.io.reader.values import currencies

_LIKE_THE_USUAL_RATE = ("USD", "EUR", "GBP", "CHF", "CAD", "AUD", "NZD")  # of 0.12 a km


class Rows(NamedTuple):
    """The valid rows, each of one instance, and the two sheets that they are from."""

    requests: list[Row]
    workers: list[Row]
    sheets: tuple[Sheet, Sheet]
    timeline: Timeline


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
    shifts = open_workers(workers, city, options, gazetteer)
    spans = open_requests(requests, city, options, gazetteer, Crew(shifts.sheet.rows))
    request_sheet, worker_sheet = sheets = (spans.sheet, shifts.sheet)
    _check_currencies(request_sheet, worker_sheet, cost_per_km)
    read_bare_numbers(sheets)
    days = (day for sheet in sheets for day in sheet.days())
    usual_day = options.day or min(days, default=date.today())
    for sheet in sheets:
        sheet.add_years(usual_day)
    cells = [*spans.cells(), *shifts.cells()]
    timeline = infer_timeline(cells, lambda: zone or zone_at(*city), options.day)
    worker_rows = read_workers(shifts, timeline, gazetteer, cost_per_km)
    request_rows = RequestReader(spans, timeline, gazetteer, Crew(worker_rows)).read()
    request_rows, worker_rows = _assign_instances(
        request_sheet, request_rows, worker_sheet, worker_rows
    )
    return Rows(request_rows, worker_rows, sheets, timeline)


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
            request_sheet.reject(row, f"its instance, {row['instance_id']}, has no worker")
    request_sheet.require_some(kept)
    return kept, worker_rows
