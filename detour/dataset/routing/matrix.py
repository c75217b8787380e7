"""The travel matrix between spots."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from detour.core import limits
from detour.core.arrays import Floats, Indices
from detour.core.errors import InputError
from detour.core.geo import to_cartesian_m
from detour.core.provenance import Facts, Notes, RoadMapFact, RoutingFact, road_map_of
from detour.core.steps import progress
from detour.dataset.routing.ferries import mark_ferries
from detour.dataset.routing.matrix_warnings import matrix_warnings, road_map_warnings
from detour.dataset.routing.point_matrix import PointMatrix
from detour.dataset.routing.providers.provider import Provider
from detour.dataset.routing.providers.registry import choose_provider
from detour.dataset.routing.settings import RoutingSettings, fingerprint, profile_of
from detour.dataset.routing.tiling import Tiler
from detour.dataset.routing.walks import add_walks, walk_times_s
from detour.io.http.client import Client

# New photos move a spot by less than this, which seldom changes its road.
_DRIFT_M = 10
_ROUNDING_M = 0.3


@dataclass(frozen=True)
class RoutedSpots:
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
    known: RoutedSpots | None = None,
    *,
    renews_map: bool = False,
) -> RoutedSpots:
    """Work out travel between spots, given as `spot_id`, `lat` and `lon`.

    `known` is an earlier result under the same `routing_fingerprint`, or in another mode. Only
    positions that it lacks are asked about, whatever their ids are now, and if there are none, no
    server starts. They are routed on the map that its notes name or, with `renews_map`, on today's.
    No matrix has legs from two maps: on another map, all positions are asked about.
    """
    limits.PLACES.check(len(spots), "The matrix")
    provider = choose_provider(settings)
    points, at = np.unique(_positions(spots), axis=0, return_inverse=True)
    at = at.ravel()  # each spot's point
    if known and profile_of(known.notes.facts, settings) != settings.profile:
        # Only its map is of use.
        known = RoutedSpots(known.spots[:0], known.matrix[:0], known.notes)
    legs = earlier = PointMatrix(points, settings.max_snap_m)
    old = _reuse(known, legs, settings) if known else np.empty(0, dtype=np.intp)

    map_fact = road_map_of(known.notes.facts) if known else None
    folder = known.notes if known and not renews_map else None
    needs_map = len(points) and (len(old) < len(points) or folder is None)
    road_map = provider.fetch_road_map(points, client, folder) if needs_map else None
    if road_map:
        has_same_digest = map_fact and map_fact["digest"] == road_map.fact["digest"]
        if not (road_map.is_same if folder else has_same_digest):
            legs, old = PointMatrix(points, settings.max_snap_m), old[:0]
        legs.is_routable[np.setdiff1d(np.flatnonzero(road_map.is_off), old)] = False
        map_fact = road_map.fact
    if len(old) < len(points):
        _route_new_points(provider, client, legs, old, known)
    legs.finish()
    of_map = road_map_warnings(road_map, spots, at, earlier, legs) if road_map and folder else []

    walk_s = np.where(legs.is_routable, walk_times_s(legs.snap_m, settings.walk_kmh), np.nan)
    if settings.count_walk:
        add_walks(legs.duration_s, walk_s)
    routed = spots.assign(
        routable=legs.is_routable[at], snap_m=legs.snap_m[at], walk_s=pd.array(walk_s[at], "Int64")
    )
    matrix = _matrix(spots["spot_id"], legs, at, settings.cost_per_km)
    is_cut = bool(map_fact and not map_fact.get("is_whole"))
    warnings = of_map + matrix_warnings(routed, matrix, provider, is_cut=is_cut)
    notes = Notes([provider.credit], warnings, Facts(routing=_routing_fact(provider, map_fact)))
    return RoutedSpots(routed, matrix, notes, of_map, has_dropped_known=legs is not earlier)


def check_routing(settings: RoutingSettings, client: Client) -> None:
    """Raise for a missing key, contact or road file, and get OSRM, before any work is done."""
    choose_provider(settings).check(client)


def routing_fingerprint(settings: RoutingSettings) -> str:
    """Return a text that changes whenever earlier cells would be stale. Costs are never reused."""
    return fingerprint(settings, choose_provider(settings).identity())


def _routing_fact(provider: Provider, map_fact: RoadMapFact | None) -> RoutingFact:
    fact = RoutingFact(
        provider=provider.settings.provider,
        profile=provider.settings.profile,
        is_estimate=provider.is_estimate,
        label=provider.label,
        counts_walk=provider.settings.count_walk,
    )
    if map_fact:
        fact["road_map"] = map_fact
    return fact


def _route_new_points(
    provider: Provider, client: Client, legs: PointMatrix, old: Indices, known: RoutedSpots | None
) -> None:
    """Ask for every leg but those between two `old` points."""
    every = np.arange(len(legs.points))
    new, cells = np.setdiff1d(every, old), len(every) ** 2 - len(old) ** 2
    with provider.running(client), progress(f"Routing ({provider.name})", cells) as advance:
        may_take_ferries = _snap_points(provider, legs, known)
        tiler = Tiler(provider, legs, advance)
        tiler.fill(new, every)
        tiler.fill(old, new)
        if may_take_ferries:
            mark_ferries(provider, legs, tiler.tiles)


def _snap_points(provider: Provider, legs: PointMatrix, known: RoutedSpots | None) -> bool:
    """Have the points meet the road, and say whether a new leg might take a ferry.

    Where known spots have only drifted, a remote server is spared the calls about either.
    """
    points = legs.points[legs.is_routable]
    if known and len(known.spots) and "snap_m" in known.spots and not provider.is_local:
        tree = KDTree(to_cartesian_m(*_positions(known.spots).T))
        apart_m, nearest = tree.query(to_cartesian_m(*points.T))
        if (apart_m <= _DRIFT_M).all():
            snap_m = known.spots["snap_m"].to_numpy(dtype=np.float64, na_value=np.nan)
            provider.snap_points_if_needed(points, snap_m[nearest], apart_m + _ROUNDING_M)
            return "has_ferry" in known.matrix
    provider.snap_points(points)
    return True


def _positions(spots: pd.DataFrame) -> Floats:
    """Return positions to a tenth of a metre, as providers are sent them."""
    positions = spots[["lat", "lon"]].to_numpy(dtype=np.float64, na_value=np.nan).round(6)
    is_placed = (np.abs(positions) <= (90, 180)).all(axis=1)
    if not is_placed.all():
        first = spots["spot_id"].iloc[int(is_placed.argmin())]
        raise InputError(f"Spot {first} is not on Earth; correct its lat and lon.")
    return positions


def _reuse(known: RoutedSpots, legs: PointMatrix, settings: RoutingSettings) -> Indices:
    """Copy the known legs, and return the points that need no asking about."""
    index_of = {tuple(point): index for index, point in enumerate(legs.points.tolist())}
    earlier = known.spots.assign(
        point=[index_of.get(tuple(point), -1) for point in _positions(known.spots).tolist()]
    )
    earlier = earlier[earlier["point"] >= 0].drop_duplicates("point")
    old = earlier["point"].to_numpy(dtype=np.intp)
    if "routable" in earlier:
        legs.is_routable[old] = earlier["routable"].to_numpy(dtype=bool, na_value=True)
    if "snap_m" in earlier:
        legs.snap_m[old] = earlier["snap_m"].to_numpy(dtype=np.float64, na_value=np.nan)
    rows, columns = (_points_of(known.matrix[end], earlier) for end in ("origin", "destination"))
    is_kept = (rows >= 0) & (columns >= 0)
    where = rows[is_kept], columns[is_kept]
    for name in ("duration_s", "distance_m", "is_clamped", "has_ferry"):
        if name in known.matrix:
            values = known.matrix[name].to_numpy(dtype=np.float64, na_value=np.nan)
            getattr(legs, name)[where] = values[is_kept]
    if settings.count_walk and "walk_s" in earlier:
        # Legs are held without their walks, which are all added at the end.
        walk_s = np.zeros(len(legs.points))
        walk_s[old] = earlier["walk_s"].to_numpy(dtype=np.float64, na_value=0)
        add_walks(legs.duration_s, -walk_s)
    return np.sort(old)


def _points_of(ids: "pd.Series[str]", earlier: pd.DataFrame) -> Indices:
    """Return the point of each id, or -1."""
    codes, distinct = ids.factorize()
    found = pd.Index(earlier["spot_id"]).get_indexer(pd.Index(list(distinct)))
    return np.asarray(np.append(earlier["point"], -1).astype(np.int32)[found][codes])


def _matrix(
    ids: "pd.Series[str]", legs: PointMatrix, at: Indices, cost_per_km: float
) -> pd.DataFrame:
    where, categories = np.ix_(at, at), pd.Index(ids, dtype="str")
    codes = np.arange(len(ids), dtype=np.int32)
    duration_s, length_m = legs.duration_s[where].ravel(), legs.distance_m[where].ravel()
    is_null = np.isnan(duration_s)
    duration_s[is_null] = 0
    columns = {
        "origin": pd.Categorical.from_codes(codes.repeat(len(ids)), categories),
        "destination": pd.Categorical.from_codes(np.tile(codes, len(ids)), categories),
        "duration_s": pd.arrays.IntegerArray(duration_s.astype(np.int64), is_null),
        "distance_m": length_m,
        "cost": length_m * (cost_per_km / 1000),
    }
    for name, marks in (("is_clamped", legs.is_clamped), ("has_ferry", legs.has_ferry)):
        if marks.any():
            columns[name] = marks[where].ravel()
    return pd.DataFrame(columns, copy=False)
