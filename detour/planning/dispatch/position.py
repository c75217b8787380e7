"""Where a worker says they are, and when."""

import logging
from datetime import datetime, time, timedelta
from numbers import Real

import pandas as pd

from detour.core.errors import InputError
from detour.core.geo import distance_m
from detour.core.text import some
from detour.dataset.routing.matrix import Routes
from detour.dataset.routing.walks import older_dataset_warning
from detour.dataset.travel import TravelSettings
from detour.instances.places import SAME_PLACE_M, Gazetteer, end_point_id, extend_routes
from detour.instances.sheets import sentence
from detour.instances.timeline import TimeCell, Timeline
from detour.io.reader.values.geometry import LatLon
from detour.io.reader.values.positions import parse_position
from detour.io.reader.values.swapped_coordinates import FAR_M
from detour.io.reader.values.times import UnreadableError
from detour.planning.dispatch.planned_instance import PlannedInstance

log = logging.getLogger(__name__)

Where = LatLon | str
When = float | str | datetime | time | timedelta


def read_time(planned: PlannedInstance, when: When, option: str, *, is_own: bool = True) -> int:
    """Return a time in the instance's seconds.

    A time of day is the one nearest to the worker's trip or, unless it `is_own`, to the team's.
    """
    if isinstance(when, Real) and float(when).is_integer():
        return int(float(when))
    clock, trip = planned.clock, planned.worker
    if not is_own:
        trip = planned.workers.agg({"departs_s": "min", "deadline_s": "max"}).to_dict()
    left = clock.moment(trip["departs_s"]) if clock else None
    is_day_first = not (clock and clock.pattern.startswith("%m"))
    timeline = Timeline(clock, is_day_first, left.date() if left else None)
    cell = TimeCell(when.isoformat() if isinstance(when, datetime) else str(when).strip())
    try:
        if clock and cell.text.replace(".", "").isdigit():
            raise UnreadableError(
                f"is a bare number; write it as {clock.format(trip['departs_s'])}"
            )
        readings = [timeline.seconds(cell)]
        if clock and timeline.is_time_of_day(cell) and not cell.text.endswith("d"):
            readings.append(timeline.seconds(cell, days_later=1))
    except UnreadableError as error:
        raise InputError(f"{option} {cell.text!r} {error}.") from None
    middle_s = (trip["departs_s"] + trip["deadline_s"]) / 2
    return min(readings, key=lambda seconds: abs(seconds - middle_s))


def locate_worker(
    planned: PlannedInstance, known: Routes, where: Where, *, offline: bool
) -> tuple[str, Routes]:
    """Return the worker's spot, and the known spots and matrix with it among them."""
    folder = planned.instances
    if warning := older_dataset_warning(known.notes.facts):
        log.warning("%s", warning)
    if isinstance(where, str) and (known.spots["spot_id"] == where).any():
        return where, known
    placed = known.spots.dropna(subset=["lat", "lon"])
    if placed.empty:
        return _only_spot_of(planned, known.spots, where), known
    lat, lon = position = _read_position(planned, where)
    apart_m = distance_m(placed["lat"], placed["lon"], lat, lon)
    nearest, nearest_m = placed["spot_id"].iloc[apart_m.argmin()], apart_m.min()
    if nearest_m > FAR_M:
        raise InputError(
            f"--position {lat:g}, {lon:g} is {nearest_m / 1000:,.0f} km from the city; "
            "give the latitude first, then the longitude."
        )
    if "routing" not in folder.manifest.configuration:
        if nearest_m <= SAME_PLACE_M:
            return nearest, known
        raise InputError(
            f"{folder.path} names no routing provider, so a new position cannot be routed; give "
            f"--position a spot id, such as {nearest}, which is {nearest_m:,.0f} m away."
        )
    spot_id = end_point_id(position)
    here = pd.DataFrame({"spot_id": [spot_id], "lat": [lat], "lon": [lon]})
    spots = pd.concat([known.spots, here]).drop_duplicates("spot_id")
    travel = TravelSettings.of(folder.manifest.configuration, folder.manifest.facts)
    routes = extend_routes(known, spots, travel, offline=offline)
    if not routes.spots.set_index("spot_id")["routable"][spot_id]:
        raise InputError(
            f"--position {lat:g}, {lon:g} is too far from any road; give a position on the map, "
            f"or a spot id such as {nearest}."
        )
    return spot_id, routes


def _only_spot_of(planned: PlannedInstance, spots: pd.DataFrame, where: Where) -> str:
    """Return the one spot of the attraction with this id, where spots have no positions."""
    own = spots.loc[spots["attraction_id"] == str(where), "spot_id"]
    if len(own) != 1:
        raise InputError(
            f"The spots of {planned.instances.path} have no positions; give --position a spot id: "
            f"{some(own if len(own) else spots['spot_id'])}."
        )
    return str(own.iloc[0])


def _read_position(planned: PlannedInstance, where: Where) -> LatLon:
    position = parse_position(where) if isinstance(where, str) else where
    if position is None:
        try:
            return Gazetteer(planned.attractions).require(str(where)).position
        except UnreadableError as error:
            raise InputError(sentence(f"--position {where!r} {error}")) from None
    if not (abs(position[0]) <= 90 and abs(position[1]) <= 180):
        raise InputError(f"--position {where!r} is not on Earth; give LAT,LON in degrees.")
    return position
