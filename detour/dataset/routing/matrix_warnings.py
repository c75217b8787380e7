"""What a user should know about a finished matrix. It follows from the tables alone."""

import numpy as np
import pandas as pd

from detour.core.arrays import Indices
from detour.core.text import count, some
from detour.dataset.routing.circuity import circuity_warning
from detour.dataset.routing.ferries import count_ferry_legs, ferry_warning
from detour.dataset.routing.maps.choice import NAME_THE_EXTRACT, RoadMap
from detour.dataset.routing.point_matrix import PointMatrix
from detour.dataset.routing.providers.provider import Provider
from detour.dataset.routing.walks import long_walk_warning, place_names

# Few people keep up more than this across a city.
_FASTEST_KMH = {"foot": 10, "bicycle": 28}
_SHORTEST_TIMED_M = 200
_SAME_S = 2


def matrix_warnings(
    spots: pd.DataFrame, matrix: pd.DataFrame, provider: Provider, *, is_cut: bool
) -> list[str]:
    """Return warnings about spots off the roads, missing routes, detours, ferries and odd cells."""
    settings, has_roads = provider.settings, not provider.is_estimate
    found = [
        _unroutable(spots, settings.max_snap_m),
        long_walk_warning(spots, is_counted=settings.count_walk),
        _unknown_walks(spots, provider) if has_roads else None,
        _missing_routes(spots, matrix, is_cut=is_cut),
        circuity_warning(spots, matrix, settings.profile) if has_roads else None,
        ferry_warning(spots, count_ferry_legs(matrix)),
        _negative_cells(matrix, provider),
        _car_speeds(spots, matrix, provider) if has_roads and not provider.is_local else None,
        None if settings.stop_anywhere else provider.caveat,
    ]
    return [warning for warning in found if warning]


def road_map_warnings(
    road_map: RoadMap, spots: pd.DataFrame, at: Indices, earlier: PointMatrix, legs: PointMatrix
) -> list[str]:
    """Say where a folder's own map would not do. `at` has each spot's point in both matrices."""
    found = []
    changed = int((np.abs(legs.duration_s - earlier.duration_s) > _SAME_S).sum())
    if road_map.is_same is False or (road_map.is_same is None and changed):
        cause = "may have" if road_map.is_same is None else "have"
        found.append(
            f"The roads {cause} changed since the dataset was built, so every leg was routed again "
            f"on the new map, and {count(changed, 'known leg')} changed; build the dataset again "
            "to bring it up to date."
        )
    for mask, place, outcome in (
        (road_map.is_off, "Beyond", "and so without routes"),
        (road_map.is_at_edge, "At the edge of", "so a quicker route may be missed"),
    ):
        if mask.any():
            found.append(
                f"{place} the map that the dataset keeps, {outcome}: "
                f"{some(place_names(spots[mask[at]]).unique())}. Get the extract that it was cut "
                f"from and {NAME_THE_EXTRACT}, or build it with a larger routing.margin_m."
            )
    return found


def _unroutable(spots: pd.DataFrame, max_snap_m: float) -> str | None:
    lost = spots[~spots["routable"]]
    if lost.empty:
        return None
    mend = (
        "check that the roads cover this city and that lat and lon are not swapped"
        if len(lost) == len(spots)
        else "use a wider road map or raise routing.max_snap_m"
    )
    places = place_names(lost).unique()
    return (
        f"Unroutable, with no road within {max_snap_m:,g} m: {count(len(lost), 'spot')} "
        f"({some(places, 10)}); {mend}."
    )


def _unknown_walks(spots: pd.DataFrame, provider: Provider) -> str | None:
    unplaced = int((spots["routable"] & spots["snap_m"].isna()).sum())
    if not (unplaced and provider.settings.count_walk):
        return None
    return (
        f"{provider.name} did not say where the road is for {count(unplaced, 'spot')}, so no walk "
        "to it is counted, and plans may be late."
    )


def _missing_routes(spots: pd.DataFrame, matrix: pd.DataFrame, *, is_cut: bool) -> str | None:
    routable = int(spots["routable"].sum())
    holes = routable**2 - int(matrix["duration_s"].count())
    if not holes:
        return None
    mend = " If the way between them is a long one, raise routing.margin_m." if is_cut else ""
    return (
        f"No route joins {holes:,} of the {routable**2 - routable:,} pairs of routable spots.{mend}"
    )


def _negative_cells(matrix: pd.DataFrame, provider: Provider) -> str | None:
    if "is_clamped" not in matrix:
        return None
    clamped = count(int(matrix["is_clamped"].sum()), "negative cell")
    return f"{provider.name} returned {clamped}, clamped to 0 and marked is_clamped in the matrix."


def _car_speeds(spots: pd.DataFrame, matrix: pd.DataFrame, provider: Provider) -> str | None:
    profile = provider.settings.profile
    if profile not in _FASTEST_KMH:
        return None
    sample = matrix.iloc[:: len(matrix) // 100_000 + 1]
    if "has_ferry" in sample:
        sample = sample[~sample["has_ferry"]]
    if provider.settings.count_walk:
        walk_s = spots["walk_s"].to_numpy(dtype=np.float64, na_value=0)
        walks_s = sum(walk_s[sample[end].cat.codes] for end in ("origin", "destination"))
        sample = sample.assign(duration_s=sample["duration_s"] - walks_s)
    timed = sample[(sample["distance_m"] > _SHORTEST_TIMED_M) & (sample["duration_s"] > 0)]
    if timed.empty:
        return None
    speed_kmh = 3.6 * np.median(timed["distance_m"] / timed["duration_s"].astype(float))
    if speed_kmh <= _FASTEST_KMH[profile]:
        return None
    return (
        f'routing.profile is "{profile}", but {provider.name} returns car speeds (median '
        f"{speed_kmh:.0f} km/h). Either the legs take a ferry, whose waiting is not counted, or "
        "the server is built for cars; if so, point routing.base_url at one for that profile."
    )
