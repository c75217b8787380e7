"""Where a worker says they are, and when."""

import datetime as dt
import logging

import pandas as pd

from detour.core.errors import InputError
from detour.core.geo import distance_m
from detour.core.text import some
from detour.dataset.routing.walks import older_dataset_warning
from detour.instances.clock import format_time
from detour.instances.places import SAME_PLACE_M, Gazetteer, end_point_id
from detour.instances.sheets.sheet import sentence
from detour.instances.sheets.times.time_options import When, read_time_option
from detour.io.reader.values.geometry import LatLon
from detour.io.reader.values.positions import parse_position
from detour.io.reader.values.swapped_coordinates import FAR_M
from detour.io.reader.values.times import UnreadableError
from detour.planning.dispatch.instance_editor import InstanceEditor
from detour.planning.dispatch.planned_instance import PlannedInstance

log = logging.getLogger(__name__)

Where = LatLon | str


def read_time(
    planned: PlannedInstance,
    when: When,
    option: str,
    shifts: pd.DataFrame | None = None,
    date: dt.date | None = None,
) -> int:
    """Return a time in the instance's seconds, and say which moment was taken.

    A time of day is the one on `date`, or else nearest to the `shifts`: by default the worker's.
    """
    rows = [planned.worker] if shifts is None else shifts.to_dict("records")
    spans = [(row["departs_s"], row["deadline_s"]) for row in rows]
    seconds = read_time_option(
        when, option, planned.clock, spans, date, is_end=option == "--deadline"
    )
    log.info("Took %s as %s.", option, format_time(planned.clock, seconds))
    return seconds


def locate_worker(planned: PlannedInstance, editor: InstanceEditor, where: Where) -> str:
    """Return the worker's spot, which is added to the instance's if it is new."""
    folder, known = planned.instances, editor.routes
    if warning := older_dataset_warning(known.notes.facts):
        log.warning("%s", warning)
    if isinstance(where, str) and (known.spots["spot_id"] == where).any():
        return where
    placed = known.spots.dropna(subset=["lat", "lon"])
    if placed.empty:
        return _only_spot_of(planned, known.spots, where)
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
            return str(nearest)
        raise InputError(
            f"{folder.path} names no routing provider, so a new position cannot be routed; give "
            f"--position a spot id, such as {nearest}, which is {nearest_m:,.0f} m away."
        )
    spot_id = end_point_id(position)
    here = pd.DataFrame({"spot_id": [spot_id], "lat": [lat], "lon": [lon]})
    editor.route(pd.concat([known.spots, here]).drop_duplicates("spot_id"))
    walks = editor.tables.get(f"spots_{planned.worker.get('mode')}", editor.tables["spots"])
    if not walks.set_index("spot_id")["routable"][spot_id]:
        raise InputError(
            f"--position {lat:g}, {lon:g} is too far from any road; give a position on the map, "
            f"or a spot id such as {nearest}."
        )
    return spot_id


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
