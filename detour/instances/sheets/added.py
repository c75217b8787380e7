"""Requests that a user adds to an instance that is under way."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from detour.core.errors import InputError
from detour.core.text import count, some
from detour.instances.clock import Clock
from detour.instances.places import Gazetteer, Place, centre_of
from detour.instances.sheets import tables
from detour.instances.sheets.columns.common import REQUEST_TIMES
from detour.instances.sheets.doubtful_columns import Reading, Rows, Withdrawn, best_reading
from detour.instances.sheets.options import ReadingOptions
from detour.instances.sheets.requests import RequestReader, open_requests
from detour.instances.sheets.sheet import Row, Sheet
from detour.instances.sheets.times.normalise import spell_out
from detour.instances.sheets.times.resolved_ranges import PeriodReader
from detour.instances.sheets.times.timeline import timeline_on
from detour.instances.sheets.times.working_days import calendar_of_shifts
from detour.instances.sheets.times.written_ranges import Spans
from detour.instances.sheets.worker_index import Crew
from detour.io.reader.table import TableSource
from detour.io.reader.values.currencies import Currency, name_of


@dataclass(frozen=True)
class AddedRequests:
    """Rows for an instance's tables."""

    requests: pd.DataFrame
    windows: pd.DataFrame
    places: list[tuple[Place, float | None]]
    """Each request's place, and any `max_distance_m` of its own."""
    rejected: pd.DataFrame
    row_digests: pd.DataFrame
    currency: Currency | None
    """What the instance's money is in, as far as its tables and this one tell."""


def read_added_requests(
    source: TableSource,
    attractions: pd.DataFrame,
    workers: pd.DataFrame,
    clock: Clock | None,
    *,
    known: Mapping[str, str | None],
    currency: Currency | None = None,
    options: ReadingOptions | None = None,
    undigested: pd.DataFrame | None = None,
) -> AddedRequests:
    """Read requests for the one instance of these workers, and log how they were read.

    `known` has the id of each request that the instance has had, and its row's digest if any.
    `undigested` has the stored rows of those without one, as in a folder of release 1.
    """
    options, gazetteer = options or ReadingOptions(), Gazetteer(attractions)
    records = workers.astype(object).where(workers.notna(), None).to_dict("records")
    crew = Crew({str(key): value for key, value in row.items()} for row in records)
    instance_id, day = crew.workers[0]["instance_id"], clock.day if clock else None

    def read(withdrawn: Withdrawn) -> Reading:
        names = {name for _, name in withdrawn}
        sheet = open_requests(source, centre_of(attractions), options, gazetteer, crew, names)
        spell_out([sheet], day, has_clock=clock is not None)
        spans, city = Spans(sheet, REQUEST_TIMES), centre_of(attractions)
        timeline = timeline_on(clock, spans.cells(), [row["departs_s"] for row in crew.workers])
        timeline.usual_day = options.day or timeline.usual_day
        if options.is_day_first is not None:
            timeline.is_day_first = options.is_day_first
        days = calendar_of_shifts(crew.shifts, timeline, city, recurs=not timeline.usual_day)
        spans = Spans(sheet, REQUEST_TIMES, days)
        try:
            rows = RequestReader(PeriodReader(spans, timeline), gazetteer, crew).read(known.keys())
        except InputError as error:
            return Reading((sheet,), error)
        return Reading((sheet,), Rows(rows, crew.workers, (sheet,), timeline))

    read_rows, _, (sheet,), timeline = best_reading(read, options.day or day)
    if currency and sheet.currency and currency.isdisjoint(sheet.currency):
        raise sheet.file.error(
            f"its rewards are in {name_of(sheet.currency)}, but the instance's money is in "
            f"{name_of(currency)}; convert them"
        )
    currency = currency & (sheet.currency or currency) if currency else sheet.currency
    rows = []
    for row in read_rows:
        if row["instance_id"] in (None, instance_id):
            rows.append(row | {"instance_id": instance_id})
        else:
            sheet.reject(
                row, f"is for the instance {row['instance_id']}, not {instance_id}", "instance"
            )
    rows = _new_rows(sheet, rows, {**known, **_digests_of(undigested, rows)})
    if not sheet.known_lines:
        sheet.require_some(rows)
    tables.save_reading([sheet], timeline, options)
    tables.log_reading([sheet], tables.warnings_of([sheet], timeline))
    return AddedRequests(
        tables.table_of(rows, "requests"),
        tables.windows_of(rows),
        [(row["place"], row["max_distance_m"]) for row in rows],
        tables.rejected_in([sheet])[0],
        tables.table_of(rows, "row_digests"),
        currency,
    )


def _digests_of(stored: pd.DataFrame | None, rows: list[Row]) -> dict[str, str]:
    """Give each stored request the digest of a row that asks for the same.

    An end that a row leaves open was filled in from the shifts, which may have changed since.
    """
    alike = defaultdict(list)
    for row in rows:
        alike[row["attraction_id"], row["reward"], row["service_s"]].append(row)
    found = {}
    for old in [] if stored is None else stored.to_dict("records"):
        same = [
            row
            for row in alike[old["attraction_id"], old["reward"], old["service_s"]]
            if all(row[end] == old[end] for end in row["stated"])
        ]
        if same:
            best = max(same, key=lambda r: (r["request_id"] == old["request_id"], len(r["stated"])))
            found[old["request_id"]] = best["digest"]
    return found


def _new_rows(sheet: Sheet, rows: list[Row], known: Mapping[str, str | None]) -> list[Row]:
    """Pass over the rows that were read before. Each known request accounts for one row."""
    named = {row["request_id"] for row in rows}
    spare = Counter(digest for request_id, digest in known.items() if request_id not in named)
    given = sheet.table.rows
    new, lines_without_id = [], set(given.loc[given["request_id"].isna(), "line"])
    for row in rows:
        if known.get(row["request_id"]) == row["digest"]:
            sheet.known_lines.add(row["line"])
        elif row["request_id"] in known:
            sheet.reject(row, "has the id of a request that is there already")
        elif row["line"] in lines_without_id and spare[row["digest"]]:
            spare[row["digest"]] -= 1
            sheet.known_lines.add(row["line"])
        else:
            new.append(row)
    if lines := sorted(sheet.known_lines):
        sheet.file.warn(
            f"passed over {count(len(lines), 'row')} that the instance has already "
            f"({sheet.table.unit} {some(lines, 10)}); to add one again, give it a new id"
        )
    return new
