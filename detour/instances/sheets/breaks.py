"""Placing the breaks that a row states within its shifts."""

from collections.abc import Sequence
from datetime import date
from itertools import product
from typing import NamedTuple

from detour.core.times import DAY_S
from detour.instances.sheets.sheet import Row, RowError, Sheet, text_in
from detour.instances.sheets.times.intervals import overlaps
from detour.instances.sheets.times.time_cell import HALF_DAY_S, TimeCell
from detour.instances.sheets.times.timeline import Timeline
from detour.instances.sheets.values.breaks import WrittenBreak, parse_breaks

_USUAL_BREAK_S = 30 * 60
_NO_ROOM = "a break has no room within the shift, and was not planned"
_IN_THE_MIDDLE = (
    "its break has no time, and so lies in the middle third of the shift; "
    "to choose, write it as 30 min between 12:00 and 14:00"
)


class BreakWindow(NamedTuple):
    """A break of this length lies whole between these times."""

    opens_s: int
    closes_s: int
    duration_s: int


def add_breaks(sheet: Sheet, row: Row, shifts: Sequence[Row], timeline: Timeline) -> None:
    """Add a row's breaks to the `breaks` of each of its shifts that has room for them."""
    breaks = _written_breaks(sheet, row)
    untimed_s = [one.duration_s or 0 for one in breaks if one.window is None]
    for shift in shifts:
        # The gap in a split shift is its break already.
        if untimed_s and sum(other["day"] == shift["day"] for other in shifts) == 1:
            shift["breaks"] += (spread := _spread_evenly(untimed_s, shift))
            if spread:
                sheet.warn(row, _IN_THE_MIDDLE)
            if len(spread) < len(untimed_s):
                sheet.warn(row, _NO_ROOM)
    for written in breaks:
        if written.window is None:
            continue
        has_room = False
        for shift in shifts:
            if placed := _place(written, shift, shifts, timeline):
                shift["breaks"].append(placed)
                has_room = True
        if not has_room:
            sheet.warn(row, _NO_ROOM)
        elif written.duration_s is None and written.window.start == written.window.end:
            sheet.warn(row, "a break has no end, and was taken to last 30 min")


def _written_breaks(sheet: Sheet, row: Row) -> list[WrittenBreak]:
    """Return the breaks in all of a row's columns. A length and a window make one break."""

    def parse(field: str, text: str) -> list[WrittenBreak]:
        if (breaks := parse_breaks(text, sheet.units_s.get(field))) is None:
            raise RowError(
                f"{sheet.column(field)} {text[:80]!r} is not a break; "
                "write it as 12:00-12:45, or 30 min between 12:00 and 14:00",
                "break",
            )
        return breaks

    ends = filter(None, (text_in(row, "break_start"), text_in(row, "break_end")))
    lengths = parse("break", row["break"] or "")
    windows = parse("break_window", row["break_window"] or "")
    windows += parse("break_start", "-".join(ends))
    if len(lengths) == len(windows) == 1 and not (lengths[0].window or windows[0].duration_s):
        return [WrittenBreak(lengths[0].duration_s, windows[0].window)]
    return lengths + windows


def _spread_evenly(durations_s: Sequence[int], shift: Row) -> list[BreakWindow]:
    """Return breaks whose windows divide the shift evenly, such as its middle third for one."""
    step_s = (shift["deadline_s"] - shift["departs_s"]) // (2 * len(durations_s) + 1) // 60 * 60
    breaks = []
    for number, duration_s in enumerate(durations_s):
        opens_s = shift["departs_s"] + step_s * (2 * number + 1)
        if duration_s <= 2 * step_s:
            breaks.append(BreakWindow(opens_s, opens_s + max(step_s, duration_s), duration_s))
    return breaks


def _place(
    written: WrittenBreak, shift: Row, shifts: Sequence[Row], timeline: Timeline
) -> BreakWindow | None:
    """Return a break's window and length in this shift, if it has room there."""
    assert written.window
    (start, end), day = written.window, shift["day"]
    first_s, last_s = shift["departs_s"], shift["deadline_s"]
    starts_s = [first_s] if start is None else _possible_seconds(start, day, timeline)
    ends_s = [last_s] if end is None else _possible_seconds(end, day, timeline)
    windows = [
        (a, b) for a, b in product(starts_s, ends_s) if a <= b and a < last_s and first_s < b
    ]
    if not windows:
        return None
    opens_s, closes_s = min(windows, key=lambda window: window[1] - window[0])
    if opens_s == closes_s:
        closes_s += written.duration_s or _USUAL_BREAK_S
    is_fixed = written.duration_s in (None, closes_s - opens_s)
    others = (
        (other["departs_s"], other["deadline_s"])
        for other in shifts
        if other is not shift and other["day"] == day
    )
    if not is_fixed and any(overlaps((opens_s, closes_s), other) for other in others):
        return None  # the gap between the two is that break
    if is_fixed and closes_s - opens_s >= HALF_DAY_S:
        return None
    opens_s, closes_s = max(opens_s, first_s), min(closes_s, last_s)
    duration_s = closes_s - opens_s if is_fixed else written.duration_s or 0
    return BreakWindow(opens_s, closes_s, duration_s) if duration_s <= closes_s - opens_s else None


def _possible_seconds(text: str, day: date | int, timeline: Timeline) -> list[int]:
    """Return a time of day as it is, in the afternoon if it may be so, and on the next day."""
    cell = TimeCell(text)
    later_s = (0, HALF_DAY_S, DAY_S) if cell.may_be_pm else (0, DAY_S)
    cell = cell._replace(date=str(day)) if isinstance(day, date) else cell.later(day * DAY_S)
    return [timeline.seconds(cell.later(seconds)) for seconds in later_s]
