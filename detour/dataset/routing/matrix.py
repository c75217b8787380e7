"""The travel matrix between spots."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from detour.core import limits
from detour.core.errors import InputError
from detour.core.geo import Floats, to_cartesian_m
from detour.core.provenance import Notes, road_map_of
from detour.core.steps import progress
from detour.dataset.routing.ferries import mark_ferries
from detour.dataset.routing.grid import Grid, Indices
from detour.dataset.routing.providers.provider import Provider
from detour.dataset.routing.providers.registry import choose_provider
from detour.dataset.routing.review import review, warn_of_map
from detour.dataset.routing.settings import RoutingSettings, fingerprints, profile_of
from detour.dataset.routing.tiling import Tiler
from detour.dataset.routing.walks import add_walks, walk_times_s
from detour.io.http.client import Client

# New photos move a spot by less than this, which seldom changes its road.
_DRIFT_M = 10
_ROUNDING_M = 0.3


@dataclass(frozen=True)
class Routes:
    """Spots with `routable`, `snap_m` and `walk_s`, and a matrix with a row for each ordered pair.

    The matrix goes origin by origin, in the order of the spots. Its ids are categorical, and a
    cell is null where there is no route or either spot is unroutable. Under `count_walk`, a leg's
    `duration_s` includes the walk at both ends, unless these are the same position.
    """

    spots: pd.DataFrame
    matrix: pd.DataFrame
    notes: Notes = field(default_factory=Notes)
    map_warnings: Sequence[str] = ()
    """Those of the notes' warnings that say where a folder's own map would not do."""
    has_dropped_known: bool = False
    """Whether the known legs were of another map, and so were routed again."""


def route_spots(
    spots: pd.DataFrame,
    settings: RoutingSettings,
    client: Client,
    known: Routes | None = None,
    *,
    renews_map: bool = False,
) -> Routes:
    """Work out travel between spots, given as `spot_id`, `lat` and `lon`.

    `known` is an earlier result under the same `routing_fingerprint`, or in another mode. Only
    positions that it lacks are asked about, whatever their ids are now, and if there are none, no
    server starts. They are routed on the map that its notes name or, with `renews_map`, on today's.
    No matrix has legs from two maps: on another map, all positions are asked about.
    """
    limits.PLACES.check(len(spots), "The matrix")
    provider = choose_provider(settings)
    points, point_of_spot = np.unique(_positions(spots), axis=0, return_inverse=True)
    grid = earlier = Grid(points, settings.max_snap_m)
    if known and profile_of(known.notes.facts, settings) != settings.profile:
        known = Routes(known.spots[:0], known.matrix[:0], known.notes)
    old = _reuse(known, grid, settings) if known else np.empty(0, dtype=np.intp)
    road_map = road_map_of(known.notes.facts) if known else None
    folder, roads = known.notes if known and not renews_map else None, None
    if len(points) and (len(old) < len(points) or folder is None):
        roads = provider.fetch_roads(points, client, folder)
    if roads:
        is_same = (
            roads.is_same if folder else road_map and road_map["digest"] == roads.fact["digest"]
        )
        if not is_same:
            grid, old = Grid(points, settings.max_snap_m), old[:0]
        grid.is_routable[np.setdiff1d(np.flatnonzero(roads.is_off), old)] = False
        road_map = roads.fact
    every = np.arange(len(points))
    new = np.setdiff1d(every, old)
    if len(new):
        cells = len(every) ** 2 - len(old) ** 2
        with provider.running(client), progress(f"Routing ({provider.name})", cells) as advance:
            may_take_ferries = _choose_stops(provider, grid, known)
            tiler = Tiler(provider, grid, advance)
            tiler.fill(new, every)
            tiler.fill(old, new)
            if may_take_ferries:
                mark_ferries(provider, grid, tiler.tiles)
    grid.finish()
    at = point_of_spot.ravel()
    map_warnings = warn_of_map(roads, spots, at, earlier, grid) if roads and folder else []
    walk_s = np.where(grid.is_routable, walk_times_s(grid.snap_m, settings.walk_kmh), np.nan)
    if settings.count_walk:
        add_walks(grid.duration_s, walk_s)
    routed = spots.assign(
        routable=grid.is_routable[at], snap_m=grid.snap_m[at], walk_s=pd.array(walk_s[at], "Int64")
    )
    matrix = _matrix(spots["spot_id"], grid, at, settings.cost_per_km)
    is_cut = bool(road_map and not road_map.get("is_whole"))
    notes = Notes([provider.credit], map_warnings + review(routed, matrix, provider, is_cut=is_cut))
    notes.facts["routing"] = {
        "provider": settings.provider,
        "profile": settings.profile,
        "is_estimate": provider.is_estimate,
        "label": provider.label,
        "counts_walk": settings.count_walk,
    }
    if road_map:
        notes.facts["routing"]["road_map"] = road_map
    return Routes(routed, matrix, notes, map_warnings, grid is not earlier)


def check_routing(settings: RoutingSettings, client: Client) -> None:
    """Raise for a missing key, contact or road file, and get OSRM, before any work is done."""
    choose_provider(settings).check(client)


def routing_fingerprint(settings: RoutingSettings) -> str:
    """Return a text that changes whenever earlier cells would be stale. Costs are never reused."""
    return fingerprints(settings, choose_provider(settings).identity())[0]


def _choose_stops(provider: Provider, grid: Grid, known: Routes | None) -> bool:
    """Have the points meet the road, and say whether a new leg might take a ferry.

    Where known spots have only drifted, a remote server is spared the calls about either.
    """
    points = grid.points[grid.is_routable]
    if known and len(known.spots) and "snap_m" in known.spots and not provider.is_local:
        tree = KDTree(to_cartesian_m(*_positions(known.spots).T))
        apart_m, nearest = tree.query(to_cartesian_m(*points.T))
        if (apart_m <= _DRIFT_M).all():
            snap_m = known.spots["snap_m"].to_numpy(dtype=np.float64, na_value=np.nan)
            provider.expect_stops(points, snap_m[nearest], apart_m + _ROUNDING_M)
            return "has_ferry" in known.matrix
    provider.choose_stops(points)
    return True


def _positions(spots: pd.DataFrame) -> Floats:
    """Return positions to a tenth of a metre, as providers are sent them."""
    positions = spots[["lat", "lon"]].to_numpy(dtype=np.float64, na_value=np.nan).round(6)
    is_placed = (np.abs(positions) <= (90, 180)).all(axis=1)
    if not is_placed.all():
        first = spots["spot_id"].iloc[int(is_placed.argmin())]
        raise InputError(f"Spot {first} is not on Earth; correct its lat and lon.")
    return positions


def _reuse(known: Routes, grid: Grid, settings: RoutingSettings) -> Indices:
    """Copy known routes into the grid, and return the points that need no asking about."""
    index_of = {tuple(point): index for index, point in enumerate(grid.points.tolist())}
    earlier = known.spots.assign(
        point=[index_of.get(tuple(point), -1) for point in _positions(known.spots).tolist()]
    )
    earlier = earlier[earlier["point"] >= 0].drop_duplicates("point")
    old = earlier["point"].to_numpy(dtype=np.intp)
    if "routable" in earlier:
        grid.is_routable[old] = earlier["routable"].to_numpy(dtype=bool, na_value=True)
    if "snap_m" in earlier:
        grid.snap_m[old] = earlier["snap_m"].to_numpy(dtype=np.float64, na_value=np.nan)
    rows, columns = (_points_of(known.matrix[end], earlier) for end in ("origin", "destination"))
    is_kept = (rows >= 0) & (columns >= 0)
    where = rows[is_kept], columns[is_kept]
    for name in ("duration_s", "distance_m", "is_clamped", "has_ferry"):
        if name in known.matrix:
            values = known.matrix[name].to_numpy(dtype=np.float64, na_value=np.nan)
            getattr(grid, name)[where] = values[is_kept]
    if settings.count_walk and "walk_s" in earlier:
        # The grid holds the routes alone, and all walks are added at the end.
        walk_s = np.zeros(len(grid.points))
        walk_s[old] = earlier["walk_s"].to_numpy(dtype=np.float64, na_value=0)
        add_walks(grid.duration_s, -walk_s)
    return np.sort(old)


def _points_of(ids: "pd.Series[str]", earlier: pd.DataFrame) -> Indices:
    """Return the point of each id, or -1."""
    codes, distinct = ids.factorize()
    found = pd.Index(earlier["spot_id"]).get_indexer(pd.Index(list(distinct)))
    return np.asarray(np.append(earlier["point"], -1).astype(np.int32)[found][codes])


def _matrix(ids: "pd.Series[str]", grid: Grid, at: Indices, cost_per_km: float) -> pd.DataFrame:
    where, categories = np.ix_(at, at), pd.Index(ids, dtype="str")
    codes = np.arange(len(ids), dtype=np.int32)
    duration_s, length_m = grid.duration_s[where].ravel(), grid.distance_m[where].ravel()
    is_null = np.isnan(duration_s)
    duration_s[is_null] = 0
    columns = {
        "origin": pd.Categorical.from_codes(codes.repeat(len(ids)), categories),
        "destination": pd.Categorical.from_codes(np.tile(codes, len(ids)), categories),
        "duration_s": pd.arrays.IntegerArray(duration_s.astype(np.int64), is_null),
        "distance_m": length_m,
        "cost": length_m * (cost_per_km / 1000),
    }
    for name, marks in (("is_clamped", grid.is_clamped), ("has_ferry", grid.has_ferry)):
        if marks.any():
            columns[name] = marks[where].ravel()
    return pd.DataFrame(columns, copy=False)
