"""A roster's rows as shifts: each with its breaks, its id, and the person whose it is."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from itertools import product

from detour.core.geo import distance_m
from detour.core.times import DAY_S, HOUR_S
from detour.instances.places import SAME_PLACE_M
from detour.instances.sheets.sheet import Row, Sheet
from detour.instances.sheets.times.intervals import Interval
from detour.instances.sheets.times.timeline import HALF_DAY_S, TimeCell, Timeline
from detour.instances.sheets.values.breaks import WrittenBreak

_USUAL_BREAK_S = 30 * 60
# With longer than this between them, two shifts in different places are reached in one's own time.
_LONGEST_GAP_S = 4 * HOUR_S
_OF_A_TRIP = ("mode", "skills", "cost_per_km")


def shifts_of(
    sheet: Sheet,
    row: Row,
    times: Sequence[Interval],
    written: Sequence[WrittenBreak],
    timeline: Timeline,
) -> list[Row]:
    """Return `departs_s`, `deadline_s`, `day` and `breaks` for each of a row's shifts."""
    shifts: list[Row] = [
        {"departs_s": start_s, "deadline_s": end_s, "day": _day_of(start_s, timeline), "breaks": []}
        for start_s, end_s in times
    ]
    untimed = [one.duration_s or 0 for one in written if one.window is None]
    for shift in shifts:
        # The gap in a split shift is its break already.
        if untimed and sum(other["day"] == shift["day"] for other in shifts) == 1:
            shift["breaks"] += _in_the_middle(untimed, shift)
            said = "its break has no time, and so lies in the middle third of the shift"
            sheet.warn(row, f"{said}; to choose, write it as 30 min between 12:00 and 14:00")
    for one in (one for one in written if one.window):
        found = [_timed(one, shift, shifts, timeline) for shift in shifts]
        for shift, rest in zip(shifts, found, strict=True):
            shift["breaks"] += [rest] if rest else []
        if not any(found):
            sheet.warn(row, "a break has no room within the shift, and was not planned")
        elif one.duration_s is None and one.window and one.window.start == one.window.end:
            sheet.warn(row, "a break has no end, and was taken to last 30 min")
    return shifts


def one_row_per_shift(sheet: Sheet, rows: list[Row], *, are_ids: bool) -> list[Row]:
    """Plan each of a person's shifts as a worker: ann, ann-2 and so on.

    Unless the rows' names `are_ids`, two at the same time are two people of one name.
    """
    earlier: dict[tuple[str | None, str], list[Row]] = defaultdict(list)
    made = []
    for row in rows:
        before = earlier[row["instance_id"], row["worker_id"]]
        clashes = [
            other["line"]
            for other, shift in product(before, row["shifts"])
            if shift["departs_s"] < other["deadline_s"] and other["departs_s"] < shift["deadline_s"]
        ]
        if clashes and are_ids:
            reason = f"has the same id as {sheet.table.unit} {clashes[0]}, at the same time"
            sheet.reject(row, reason, "same id")
            continue
        namesake = row["line"] if clashes else None
        whose = row["instance_id"], row["person"] or row["worker_id"], namesake
        made += (own := [row | shift | {"whose": whose} for shift in row["shifts"]])
        before += own
    by_person = defaultdict(list)
    for shift in made:
        by_person[shift["whose"]].append(shift)
    for own in by_person.values():
        _join_parts(sheet, sorted(own, key=lambda shift: shift["departs_s"]))
    made = [shift for shift in made if not shift.get("is_joined")]
    _name(sheet, made)
    for own in by_person.values():
        kept = [shift for shift in own if not shift.get("is_joined")]
        person = (own[0]["person"] or kept[0]["worker_id"]) if kept[1:] else None
        for shift in kept:
            shift |= {"alias": shift["alias"] or shift["person"], "person": person}
    return made


def _name(sheet: Sheet, shifts: list[Row]) -> None:
    taken = {shift["worker_id"] for shift in shifts}
    namesakes: dict[tuple[str | None, str], list[Row]] = defaultdict(list)
    for shift in shifts:
        before = namesakes[shift["instance_id"], key := shift["worker_id"]]
        if before:
            key = f"{key}-{len(before) + 1}"
            while key in taken:
                key += "+"
            taken.add(key)
            own = [other for other in before if other["whose"] == shift["whose"]]
            if not own or any(other["day"] == shift["day"] for other in own):
                what = "a further shift" if own else "another worker of that name"
                sheet.warn(shift, f"is {what}, planned as {key}, from its own source", kind=what)
        before.append(shift)
        shift["worker_id"] = key


def _join_parts(sheet: Sheet, shifts: list[Row]) -> None:
    """Make one route, with a break, of a day's parts if one does not end where the next begins."""
    first = before = shifts[0]
    ends = first["source"], first["destination"]
    for shift in shifts[1:]:
        gap_s = shift["departs_s"] - first["deadline_s"]
        is_same_trip = ends == (ends := (shift["source"], shift["destination"]))
        end = before["destination"]
        is_apart = end is None or distance_m(*end, *shift["source"]) > SAME_PLACE_M
        is_near = shift["day"] == first["day"] and (is_same_trip or gap_s <= _LONGEST_GAP_S)
        is_alike = all(shift[name] == first[name] for name in _OF_A_TRIP)
        if is_apart and is_near and is_alike and gap_s >= 0:
            gap = [(first["deadline_s"], shift["departs_s"], gap_s)] if gap_s else []
            first["breaks"] = [*first["breaks"], *gap, *shift["breaks"]]
            first |= {name: shift[name] for name in ("deadline_s", "destination")}
            shift["is_joined"] = True
            if not is_same_trip:
                said = "does not begin where the shift before ends, so both are one route"
                sheet.warn(
                    shift, f"{said} with a break, from the first source to the last destination"
                )
        else:
            first = shift
        before = shift


def _day_of(seconds: int, timeline: Timeline) -> date | int:
    """Return the date or, where times have none, how many days have passed."""
    moment = timeline.clock.moment(seconds) if timeline.clock else None
    return moment.date() if moment else seconds // DAY_S


def _in_the_middle(durations_s: Sequence[int], shift: Row) -> list[tuple[int, int, int]]:
    """Return breaks whose windows divide the shift evenly, such as its middle third for one."""
    step_s = (shift["deadline_s"] - shift["departs_s"]) // (2 * len(durations_s) + 1) // 60 * 60
    opens_s = (shift["departs_s"] + step_s * (2 * n + 1) for n in range(len(durations_s)))
    return [
        (start_s, start_s + max(step_s, length_s), length_s)
        for start_s, length_s in zip(opens_s, durations_s, strict=True)
        if length_s <= 2 * step_s
    ]


def _timed(
    written: WrittenBreak, shift: Row, shifts: Sequence[Row], timeline: Timeline
) -> tuple[int, int, int] | None:
    """Return a break's window and length in this shift, if it has room there."""
    assert written.window
    first_s, last_s, day = shift["departs_s"], shift["deadline_s"], shift["day"]

    def readings(text: str | None, otherwise_s: int) -> list[int]:
        if text is None:
            return [otherwise_s]
        cell = (
            TimeCell(text, None, str(day))
            if isinstance(day, date)
            else TimeCell(text).later(day * DAY_S)
        )
        later_s = (0, HALF_DAY_S, DAY_S) if TimeCell(text).may_be_pm else (0, DAY_S)
        return [timeline.seconds(cell.later(seconds)) for seconds in later_s]

    pairs = product(readings(written.window.start, first_s), readings(written.window.end, last_s))
    meeting = [(a, b) for a, b in pairs if a <= b and a < last_s and first_s < b]
    if not meeting:
        return None
    opens_s, closes_s = min(meeting, key=lambda pair: pair[1] - pair[0])
    if opens_s == closes_s:
        closes_s += written.duration_s or _USUAL_BREAK_S
    is_fixed = written.duration_s in (None, closes_s - opens_s)
    others = (other for other in shifts if other is not shift and other["day"] == day)
    if not is_fixed and any(
        o["departs_s"] < closes_s and opens_s < o["deadline_s"] for o in others
    ):
        return None  # the gap between the two is that break
    if closes_s - opens_s >= HALF_DAY_S and is_fixed:
        return None
    opens_s, closes_s = max(opens_s, first_s), min(closes_s, last_s)
    length_s = closes_s - opens_s if is_fixed else written.duration_s or 0
    return (opens_s, closes_s, length_s) if length_s <= closes_s - opens_s else None
