"""What a worker is told about a stop and the way there, wherever a plan is shown."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from detour.core.text import duration
from detour.instances.clock import Clock, format_time
from detour.output.timetable import Activity, Timetable

LOW_CONFIDENCE = 0.5
WEB_ADDRESS = re.compile(r"https?://[^\s/]+", re.IGNORECASE)

BY_MODE = {"car": "by car", "bicycle": "by bicycle", "foot": "on foot"}

_MAP_MODES = {"car": "driving", "bicycle": "bicycling", "foot": "walking"}
_NOTABLE_WAIT_S = 15 * 60
_COMPASS = (
    "north",
    "north-east",
    "east",
    "south-east",
    "south",
    "south-west",
    "west",
    "north-west",
)


def facing(distance_m: float | None, bearing_deg: float | None) -> str | None:
    """Return "face north-east, 180 m". On the attraction itself there is no distance."""
    if pd.isna(bearing_deg) or pd.isna(distance_m):
        return None
    direction = f"face {_COMPASS[round(bearing_deg / 45) % 8]}"
    rounded_m = round(distance_m, -1)
    return f"{direction}, {rounded_m:,.0f} m" if rounded_m else direction


def example_of(spot: dict[Any, Any]) -> tuple[str, str] | None:
    """Return the page and the licence of a spot's example photo, if it has one."""
    url, licence = spot.get("example_url"), spot.get("example_licence")
    if not (isinstance(url, str) and WEB_ADDRESS.match(url)):
        return None
    return url, licence if isinstance(licence, str) else "licence unknown"


def map_address(mode: str | None) -> str:
    """Return the start of a link to directions. Unlike `geo:`, it opens on iOS as on Android."""
    by = f"&travelmode={_MAP_MODES[mode]}" if mode in _MAP_MODES else ""
    return f"https://www.google.com/maps/dir/?api=1{by}&destination="


def map_destination(position: tuple[float, float]) -> str:
    return f"{position[0]:.5f}%2C{position[1]:.5f}"


def map_link(position: tuple[float, float], mode: str | None) -> str:
    return map_address(mode) + map_destination(position)


def times_of_day(clock: Clock | None, from_s: int, pattern: str) -> Callable[[int], str]:
    """Return what writes a time without its date. One on a later day ends in +1d and so on."""
    if clock:
        is_am_pm = "%p" in clock.pattern
        clock = replace(clock, pattern=f"{pattern.replace('%H', '%I')} %p" if is_am_pm else pattern)
    first = clock.moment(from_s) if clock else None

    def time(seconds: int) -> str:
        if pd.isna(seconds):
            return ""
        moment = clock.moment(seconds) if clock else None
        days = (moment.date() - first.date()).days if moment and first else 0
        return format_time(clock, seconds) + (f" {days:+}d" if days else "")

    return time


def describe_leeway(timetable: Timetable, time: Callable[[int], str]) -> list[str]:
    """Return sentences on leaving later than the timetable says."""
    leaves_s, same_end_s, latest_s = timetable.leaves_s, timetable.same_end_s, timetable.latest_s
    latest = f"The latest departure that keeps the plan is {time(latest_s)}."
    if same_end_s - leaves_s < _NOTABLE_WAIT_S:
        return [latest]
    gain = f"wait {duration(same_end_s - leaves_s)} less, and end no later."
    if same_end_s == latest_s:
        return [latest, f"You then {gain}"]
    return [f"Or leave {time(same_end_s)}, {gain}", latest]


def describe_break(timetable: Timetable, pause: Activity, time: Callable[[int], str]) -> str:
    """Return when and where a break is taken."""
    place = place_of_break(timetable, pause)
    if stop := _stop_of_break(timetable, pause):
        place += ", before the job" if stop > pause.number else ", after the job"
    return f"{time(pause.start_s)} to {time(pause.end_s)}, {place}."


def place_of_break(timetable: Timetable, pause: Activity) -> str:
    if stop := _stop_of_break(timetable, pause):
        return f"at stop {stop}"
    return "before you leave" if stop == 0 else "once you have finished"


def _stop_of_break(timetable: Timetable, pause: Activity) -> int | None:
    """Return the number of the stop at which a break is taken: 0 at the source, None at the end."""
    is_leg = [one.kind == "travel" for one in timetable.activities]
    legs_before = sum(is_leg[: timetable.activities.index(pause)])
    return legs_before if legs_before < sum(is_leg) else None


def describe_job(request: Mapping[Any, Any]) -> list[str]:
    """Return what a request asks for, a line for each thing that it says."""
    lines = []
    for column in ("skills", "light", "notes"):
        if not (isinstance(request.get(column), str) and request[column].strip()):
            continue
        text = " ".join(request[column].split())
        if column == "skills":
            text = re.sub(r"\s*;\s*", ", ", text)
        if text[-1].isalnum() and "://" not in text:
            text += "."
        lines.append(f"{column.capitalize()}: {text}")
    return lines


def job_label(name: str, request_id: str) -> str:
    return name if name == request_id else f"{name} ({request_id})"


def describe_way(travel_s: int, walk_s: int, has_ferry: bool, mode: str | None) -> str | None:
    """Return a leg's walk apart from its ride, or None if it is a plain ride or a plain walk."""
    if mode == "foot":
        return f"{duration(travel_s)} on foot and by ferry." if has_ferry else None
    if not (walk_s or has_ferry):
        return None
    ride = f"{duration(travel_s - walk_s)} by {'road and ferry' if has_ferry else 'road'}"
    return f"{ride}, {duration(walk_s)} on foot." if walk_s else f"{ride}."


def describe_spot(spot: dict[Any, Any], distance_m: float | None) -> list[str]:
    """Return sentences on which way to face, how sure the spot is, and what the view is."""
    sentences = []
    if guidance := facing(distance_m, spot.get("bearing_deg")):
        sentences.append(f"{guidance.capitalize()}.")
    if pd.notna(spot.get("confidence")) and spot["confidence"] < LOW_CONFIDENCE:
        sentences.append(f"Low confidence in this spot ({spot['confidence']:.0%}).")
    if example := example_of(spot):
        sentences.append(f"Example: {example[0]} ({example[1]})")
    return sentences
