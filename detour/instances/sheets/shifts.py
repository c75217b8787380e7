"""Each of a person's shifts as a worker, with an id of its own."""

from collections import defaultdict
from datetime import date
from itertools import pairwise, product

from detour.core.geo import distance_m
from detour.core.times import DAY_S, HOUR_S
from detour.instances.clock import Clock
from detour.instances.places import SAME_PLACE_M
from detour.instances.sheets.breaks import BreakWindow
from detour.instances.sheets.columns.workers import ENDS
from detour.instances.sheets.sheet import Row, Sheet

# With longer than this between them, two shifts in different places are reached in one's own time.
_LONGEST_GAP_S = 4 * HOUR_S
_SAME_ON_A_ROUTE = ("mode", "skills", "cost_per_km")


def new_shift(departs_s: int, deadline_s: int, clock: Clock | None) -> Row:
    """Return a shift. Its `day` is its date or, where times have none, a count of days."""
    moment = clock.moment(departs_s) if clock else None
    day: date | int = moment.date() if moment else departs_s // DAY_S
    return {"departs_s": departs_s, "deadline_s": deadline_s, "day": day, "breaks": []}


def one_row_per_shift(sheet: Sheet, rows: list[Row], *, are_ids: bool) -> list[Row]:
    """Plan each of a person's shifts as a worker: ann, ann-2 and so on.

    Unless the rows' names `are_ids`, two at the same time are two people of one name.
    """
    shifts = _flatten(sheet, rows, are_ids=are_ids)
    by_person = defaultdict(list)
    for shift in shifts:
        by_person[shift["person_key"]].append(shift)
    for own in by_person.values():
        _merge_split_shifts(sheet, sorted(own, key=lambda shift: shift["departs_s"]))
    shifts = [shift for shift in shifts if not shift.get("is_merged")]
    _make_ids_unique(sheet, shifts)
    for own in by_person.values():
        kept = [shift for shift in own if not shift.get("is_merged")]
        person = (own[0]["person"] or kept[0]["worker_id"]) if len(kept) > 1 else None
        for shift in kept:
            shift |= {"alias": shift["alias"] or shift["person"], "person": person}
    return shifts


def _flatten(sheet: Sheet, rows: list[Row], *, are_ids: bool) -> list[Row]:
    """Return the rows' `shifts`, each with a `person_key` that tells namesakes apart."""
    by_id: dict[tuple[str | None, str], list[Row]] = defaultdict(list)
    shifts = []
    for row in rows:
        earlier = by_id[row["instance_id"], row["worker_id"]]
        clashes = [
            other["line"]
            for other, shift in product(earlier, row["shifts"])
            if shift["departs_s"] < other["deadline_s"] and other["departs_s"] < shift["deadline_s"]
        ]
        if clashes and are_ids:
            reason = f"has the same id as {sheet.table.unit} {clashes[0]}, at the same time"
            sheet.reject(row, reason, "same id")
            continue
        namesake_line = row["line"] if clashes else None
        key = row["instance_id"], row["person"] or row["worker_id"], namesake_line
        own = [row | shift | {"person_key": key} for shift in row["shifts"]]
        earlier += own
        shifts += own
    return shifts


def _merge_split_shifts(sheet: Sheet, shifts: list[Row]) -> None:
    """Make one route, with a break, of a day's parts if one does not end where the next begins."""
    first = shifts[0]
    for before, shift in pairwise(shifts):
        gap_s, end = shift["departs_s"] - first["deadline_s"], before["destination"]
        is_same_trip = all(shift[name] == before[name] for name in ENDS)
        is_apart = end is None or distance_m(*end, *shift["source"]) > SAME_PLACE_M
        is_soon = shift["day"] == first["day"] and (is_same_trip or gap_s <= _LONGEST_GAP_S)
        is_alike = all(shift[name] == first[name] for name in _SAME_ON_A_ROUTE)
        if not (is_apart and is_soon and is_alike and gap_s >= 0):
            first = shift
            continue
        gap = [BreakWindow(first["deadline_s"], shift["departs_s"], gap_s)] if gap_s else []
        first["breaks"] = [*first["breaks"], *gap, *shift["breaks"]]
        first["deadline_s"], first["destination"] = shift["deadline_s"], shift["destination"]
        shift["is_merged"] = True
        if not is_same_trip:
            sheet.warn(
                shift,
                "does not begin where the shift before ends, so both are one route "
                "with a break, from the first source to the last destination",
            )


def _make_ids_unique(sheet: Sheet, shifts: list[Row]) -> None:
    taken = {shift["worker_id"] for shift in shifts}
    by_id: dict[tuple[str | None, str], list[Row]] = defaultdict(list)
    for shift in shifts:
        earlier = by_id[shift["instance_id"], shift["worker_id"]]
        if earlier:
            new_id = f"{shift['worker_id']}-{len(earlier) + 1}"
            while new_id in taken:
                new_id += "+"
            taken.add(new_id)
            own = [other for other in earlier if other["person_key"] == shift["person_key"]]
            if not own or any(other["day"] == shift["day"] for other in own):
                what = "a further shift" if own else "another worker of that name"
                sheet.warn(shift, f"is {what}, planned as {new_id}, from its own source", kind=what)
            shift["worker_id"] = new_id
        earlier.append(shift)
