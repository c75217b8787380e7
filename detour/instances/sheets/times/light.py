"""When a place has daylight, golden hour or night."""

import re
from datetime import UTC, date, datetime, timedelta
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from detour.core.text import fold
from detour.instances.clock import Clock
from detour.instances.sheets.times.intervals import Interval, union
from detour.io.reader.values.geometry import LatLon

_HORIZON_DEG = -0.833  # the sun's upper edge, as the air bends its light
_STEP_S = 600


class Light(NamedTuple):
    """The degrees above the horizon between which the sun stands, and whether it then rises."""

    name: str
    lowest_deg: float
    highest_deg: float
    is_rising: bool | None = None


_DAYLIGHT = Light("daylight", _HORIZON_DEG, 90)
_WORDS = {
    _DAYLIGHT: "daylight day daytime tag tageslicht jour día giorno 白天 日中",
    Light("golden hour", -4, 6): "golden golden_hour gold goldene_stunde heure_dorée hora_dorada",
    Light("sunrise", -4, 6, is_rising=True): "sunrise sonnenaufgang 日出",
    Light("sunset", -4, 6, is_rising=False): "sunset sonnenuntergang 日落",
    Light("blue hour", -6, -4): "blue blue_hour blaue_stunde heure_bleue",
    Light("night", -90, -6): "night nighttime dark after_dark nacht nuit noche notte 夜 夜間 夜景",
}
_LIGHTS = {fold(word): light for light, words in _WORDS.items() for word in words.split()}


def parse_light(text: str) -> list[Light] | None:
    """Return the kinds of light that a cell allows: none for any, and None for something else."""
    parts = [key for part in re.split(r"[;,|/+&\x1f]| or | and ", text) if (key := fold(part))]
    if parts in (["any"], ["anytime"], ["either"]):
        return []
    return [_LIGHTS[key] for key in parts] if parts and _LIGHTS.keys() >= set(parts) else None


def lit_intervals(light: Light, position: LatLon, clock: Clock, day: date) -> list[Interval]:
    """Return the clock's seconds of one local day at which a place has that light."""
    assert clock.origin
    start, end = _day_in_unix_s(clock, day)
    origin_s = round(clock.origin.timestamp())
    lit = _lit_unix_intervals(light, *_rounded(position), start, end)
    return [(a - origin_s, b - origin_s) for a, b in lit]


def why_unlit(light: Light, position: LatLon, clock: Clock, day: date) -> str:
    """Say why a day has none of that light."""
    elevations_deg = _elevations_deg(*_rounded(position), *_day_in_unix_s(clock, day)).values()
    if min(elevations_deg) > _HORIZON_DEG:
        why = "the sun does not set (polar day)"
    elif max(elevations_deg) < _HORIZON_DEG:
        why = "the sun does not rise (polar night)"
    else:
        why = "the twilight lasts until morning"
    return f"no {light.name} on {day}: {why}"


def _rounded(position: LatLon) -> LatLon:
    """Let nearby places share cached results: the sun crosses 0.01° in 2.4 s."""
    return round(position[0], 2), round(position[1], 2)


def _day_in_unix_s(clock: Clock, day: date) -> Interval:
    days = (day, day + timedelta(days=1))
    start, end = (datetime(d.year, d.month, d.day, tzinfo=clock.zone).timestamp() for d in days)
    return round(start), round(end)


def _elevation_deg(lat: float, lon: float, unix_s: int) -> float:
    from astral import Observer, sun

    moment = datetime.fromtimestamp(unix_s, UTC)
    return sun.elevation(Observer(lat, lon), moment, with_refraction=False)


@lru_cache(maxsize=2**10)
def _elevations_deg(lat: float, lon: float, start: int, end: int) -> dict[int, float]:
    return {at: _elevation_deg(lat, lon, at) for at in [*range(start, end, _STEP_S), end]}


@lru_cache(maxsize=2**14)
def _lit_unix_intervals(
    light: Light, lat: float, lon: float, start: int, end: int
) -> list[Interval]:
    """Follow the sun through the day. Near the poles it may cross a height twice, or never."""
    found = []
    for (a, before), (b, after) in pairwise(_elevations_deg(lat, lon, start, end).items()):
        low, high = sorted((before, after))
        is_wrong_way = light.is_rising == (after < before)
        if high < light.lowest_deg or low > light.highest_deg or is_wrong_way:
            continue
        ends = []
        for limit in (light.lowest_deg, light.highest_deg):
            if low < limit < high:
                ends.append(_crossing_s(lat, lon, limit, a, b))
            else:  # the light lasts to whichever end of the step is nearer to that limit
                ends.append(a if (limit <= low) == (before < after) else b)
        found.append((min(ends), max(ends)))
    return union(found)


def _crossing_s(lat: float, lon: float, limit_deg: float, a: int, b: int) -> int:
    """Return when, between `a` and `b`, the sun crosses that elevation."""
    is_below = _elevation_deg(lat, lon, a) < limit_deg
    while b - a > 1:
        middle = (a + b) // 2
        is_before = (_elevation_deg(lat, lon, middle) < limit_deg) == is_below
        a, b = (middle, b) if is_before else (a, middle)
    return b
