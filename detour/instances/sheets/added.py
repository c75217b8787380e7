"""Requests that a user adds to an instance that is under way."""

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass

import pandas as pd

from detour.core.errors import InputError
from detour.core.text import count, some
from detour.instances.clock import Clock
from detour.instances.places import Gazetteer, Place, centre_of
from detour.instances.sheets import tables
from detour.instances.sheets.doubtful_columns import ReadAttempt, ValidRows, Withdrawn, best_attempt
from detour.instances.sheets.options import ReadingOptions
from detour.instances.sheets.requests import RequestReader, open_requests
from detour.instances.sheets.sheet import Row, Sheet
from detour.instances.sheets.times.normalise import normalise_times
from detour.instances.sheets.times.resolved_ranges import RangeResolver
from detour.instances.sheets.times.timeline import timeline_for_clock
from detour.instances.sheets.times.working_days import calendar_of_shifts
from detour.instances.sheets.times.written_ranges import RangeFinder
from detour.instances.sheets.worker_index import WorkerIndex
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
    undigested: pd.DataFrame,
    currency: Currency | None,
    options: ReadingOptions,
) -> AddedRequests:
    """Read requests for the one instance of these workers, and log how they were read.

    `known` has the id of each request that the instance has had, and its row's digest if any.
    `undigested` has the stored rows of those without one, as in a folder of release 1.
    """
    records = workers.astype(object).where(workers.notna(), None).to_dict("records")
    index = WorkerIndex({str(key): value for key, value in row.items()} for row in records)
    valid, _, (sheet,), timeline = _read_rows(source, attractions, index, clock, known, options)
    if currency and sheet.currency and currency.isdisjoint(sheet.currency):
        raise sheet.file.error(
            f"its rewards are in {name_of(sheet.currency)}, but the instance's money is in "
            f"{name_of(currency)}; convert them"
        )
    instance_id, rows = index.rows[0]["instance_id"], []
    for row in valid:
        if row["instance_id"] in (None, instance_id):
            rows.append(row | {"instance_id": instance_id})
        else:
            sheet.reject(
                row, f"is for the instance {row['instance_id']}, not {instance_id}", "instance"
            )
    rows = _new_rows(sheet, rows, {**known, **_digests_of(undigested, rows)})
    if not sheet.repeated_lines:
        sheet.require_rows(rows)
    tables.save_reading([sheet], timeline, options)
    tables.log_reading([sheet], tables.warnings_of([sheet], timeline))
    return AddedRequests(
        tables.stored_table(rows, "requests"),
        tables.windows_table(rows),
        [(row["place"], row["max_distance_m"]) for row in rows],
        tables.rejected_table([sheet]),
        tables.stored_table(rows, "row_digests"),
        tables.shared_currency(currency, sheet.currency),
    )


def _read_rows(
    source: TableSource,
    attractions: pd.DataFrame,
    workers: WorkerIndex,
    clock: Clock | None,
    taken: Collection[str],
    options: ReadingOptions,
) -> ValidRows:
    city, gazetteer = centre_of(attractions), Gazetteer(attractions)
    day, departures_s = clock.day if clock else None, [row["departs_s"] for row in workers.rows]

    def attempt(withdrawn: Withdrawn) -> ReadAttempt:
        names = {name for _, name in withdrawn}
        sheet = open_requests(source, city, options, gazetteer, workers, names)
        normalise_times([sheet], day, has_clock=clock is not None)
        timeline = timeline_for_clock(clock, RangeFinder(sheet).cells(), departures_s)
        timeline.default_day = options.day or timeline.default_day
        if options.is_day_first is not None:
            timeline.is_day_first = options.is_day_first
        recurs = not timeline.default_day
        calendar = calendar_of_shifts(workers.working_times, timeline, city, recurs=recurs)
        resolver = RangeResolver(RangeFinder(sheet, calendar), timeline)
        try:
            rows = RequestReader(resolver, gazetteer, workers).read(taken)
        except InputError as error:
            return ReadAttempt((sheet,), error)
        return ReadAttempt((sheet,), ValidRows(rows, workers.rows, (sheet,), timeline))

    return best_attempt(attempt, options.day or day)


def _digests_of(stored: pd.DataFrame, rows: list[Row]) -> dict[str, str]:
    """Give each stored request the digest of a row that asks for the same.

    An end that a row leaves open was filled in from the shifts, which may have changed since.
    """
    alike = defaultdict(list)
    for row in rows:
        alike[row["attraction_id"], row["reward"], row["service_s"]].append(row)
    found = {}
    for old in stored.to_dict("records"):
        same = [
            row
            for row in alike[old["attraction_id"], old["reward"], old["service_s"]]
            if all(row[end] == old[end] for end in row["stated_ends"])
        ]
        if same:
            own_id = old["request_id"]
            best = max(same, key=lambda row: (row["request_id"] == own_id, len(row["stated_ends"])))
            found[own_id] = best["digest"]
    return found


def _new_rows(sheet: Sheet, rows: list[Row], known: Mapping[str, str | None]) -> list[Row]:
    """Pass over the rows that were read before. Each known request accounts for one row."""
    named = {row["request_id"] for row in rows}
    unclaimed = Counter(digest for request_id, digest in known.items() if request_id not in named)
    given = sheet.table.rows
    new, lines_without_id = [], set(given.loc[given["request_id"].isna(), "line"])
    for row in rows:
        if known.get(row["request_id"]) == row["digest"]:
            sheet.repeated_lines.add(row["line"])
        elif row["request_id"] in known:
            sheet.reject(row, "has the id of a request that is there already")
        elif row["line"] in lines_without_id and unclaimed[row["digest"]]:
            unclaimed[row["digest"]] -= 1
            sheet.repeated_lines.add(row["line"])
        else:
            new.append(row)
    if lines := sorted(sheet.repeated_lines):
        sheet.file.warn(
            f"passed over {count(len(lines), 'row')} that the instance has already "
            f"({sheet.table.unit} {some(lines, 10)}); to add one again, give it a new id"
        )
    return new
