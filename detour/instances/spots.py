"""Which of a dataset's spots instances offer, and what they keep of each."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import pandas as pd

from detour.core.text import count, some
from detour.instances.places import Place
from detour.instances.settings import NO_LIMITS, SpotLimits
from detour.io.storage.folders import DatasetFolder

_GOOD_CONFIDENCE = 0.7  # as `detour init` writes
_CARRIED = [
    "spot_id",
    "attraction_id",
    "lat",
    "lon",
    "is_fallback",
    "is_pinned",
    "days",
    "distance_m",
    "bearing_deg",
    "confidence",
    "share",
    "terms",
    "example_url",
    "example_licence",
    "snap_m",
    "walk_s",
]
# End points and bare positions leave these blank.
_NULLABLE = {"is_fallback": "boolean", "is_pinned": "boolean", "days": "Int64"}


def carried_columns(spots: pd.DataFrame) -> pd.DataFrame:
    """Return the columns that guide a worker to a spot, as far as the dataset has them."""
    kept = spots[[name for name in _CARRIED if name in spots]]
    return kept.astype({name: kind for name, kind in _NULLABLE.items() if name in kept})


def offered_spots(dataset: DatasetFolder, limits: SpotLimits) -> pd.DataFrame:
    """Return the pinned spots, those within the limits, and the best of an attraction with none."""
    if limits == NO_LIMITS:
        return dataset.spots
    return _within_limits(_spots_with_measures(dataset), limits)


def outside_limits_warnings(spots: pd.DataFrame, limits: SpotLimits) -> list[str]:
    """Return a warning if some attractions are offered with a spot outside the limits."""
    if limits == NO_LIMITS or "confidence" not in spots:
        return []
    ids = spots.loc[spots["confidence"].notna() & ~_is_allowed(spots, limits), "attraction_id"]
    if ids.empty:
        return []
    return [
        f"No spot of {count(len(ids), 'attraction')} is within the limits on confidence, share and "
        f"distance, so the one of highest confidence is offered: {some(ids)}."
    ]


class SpotSelection(NamedTuple):
    """The places that some requests need, beyond those that a folder has."""

    attraction_ids: list[str]
    """Each request's."""
    attractions: pd.DataFrame
    spots: pd.DataFrame
    warnings: list[str]


def select_spots(
    requests: Sequence[tuple[Place, float | None]],
    dataset: DatasetFolder | None,
    limits: SpotLimits,
    known: pd.DataFrame | None = None,
) -> SpotSelection:
    """Choose the spots for requests, each a place and any `max_distance_m` of its own.

    A request may be served from any spot of its attraction. So one whose own limit gives it other
    spots than the rest gets an attraction of its own, such as "opera@200m". `known` are the spots
    that the folder has already. A place that the dataset lacks is its own spot.
    """
    nothing = pd.DataFrame(columns=["spot_id", "attraction_id", "lat", "lon"])
    known = nothing if known is None else known
    spot_ids_of = {key: set(ids) for key, ids in known.groupby("attraction_id")["spot_id"]}
    usual = offered_spots(dataset, limits) if dataset else nothing
    rows_of = usual.groupby("attraction_id").indices
    has_own_limits = any(own_m is not None for _, own_m in requests)
    measured = _spots_with_measures(dataset) if dataset and has_own_limits else nothing
    places: dict[tuple[Place, float | None], Place] = {}
    with_usual_spots, parts, warnings = set(), [], []
    # Requests without a limit come first, so that theirs is the attraction's plain id.
    for place, own_m in sorted(dict.fromkeys(requests), key=lambda one: one[1] is not None):
        key = place.attraction_id
        places[place, own_m] = place
        if own_m is None or key not in rows_of:
            if key not in spot_ids_of:
                with_usual_spots.add(key)
                spot_ids_of[key] = set(usual["spot_id"].iloc[rows_of.get(key, [])])
            continue
        own = _within_own_limit(measured[measured["attraction_id"] == key], limits, own_m)
        ids = set(own["spot_id"])
        if (away_m := own["distance_m"].max()) > own_m:
            warnings.append(
                f"No spot of {place.name} is within a request's max_distance_m of {own_m:g}, "
                f"so the nearest is offered, {away_m:,.0f} m away."
            )
        if ids != spot_ids_of.get(key, ids.intersection(usual["spot_id"])):
            key, name = f"{key}@{own_m:g}m", f"{place.name} (within {own_m:g} m)"
            places[place, own_m] = place._replace(attraction_id=key, name=name)
        if key not in spot_ids_of:
            spot_ids_of[key] = ids
            parts.append(own.assign(attraction_id=key))
    attractions = pd.DataFrame(places.values(), columns=Place._fields)
    attractions = attractions.drop_duplicates("attraction_id")
    bare = attractions[attractions["attraction_id"].isin(with_usual_spots - rows_of.keys())]
    usual = usual[usual["attraction_id"].isin(with_usual_spots)]
    warnings += outside_limits_warnings(usual, limits) + _doubtful_spot_warnings(usual, limits)
    parts = [usual, *parts, bare.assign(spot_id=bare["attraction_id"])]
    spots = carried_columns(pd.concat([part for part in parts if len(part)] or [nothing]))
    # A spot may be offered twice, or a newer dataset may have given its id to another.
    is_clash = spots["spot_id"].duplicated() | spots["spot_id"].isin(known["spot_id"])
    spots["spot_id"] = spots["spot_id"].mask(
        is_clash, spots["spot_id"] + ":" + spots["attraction_id"]
    )
    attraction_ids = [places[request].attraction_id for request in requests]
    return SpotSelection(attraction_ids, attractions, spots, warnings)


def _doubtful_spot_warnings(spots: pd.DataFrame, limits: SpotLimits) -> list[str]:
    """Warn if nothing keeps a plan from a doubtful spot where there is a good one."""
    if limits != NO_LIMITS or "confidence" not in spots:
        return []
    is_doubtful = ~_is_allowed(spots, SpotLimits(_GOOD_CONFIDENCE))
    has_better = spots["attraction_id"].isin(spots.loc[~is_doubtful, "attraction_id"])
    if not (ids := spots.loc[is_doubtful & has_better, "attraction_id"].unique().tolist()):
        return []
    return [
        f"To save a little travel, a plan may stop at a doubtful spot of {some(ids)}; "
        f"--min-confidence {_GOOD_CONFIDENCE} leaves those out, as does that key under [instances]."
    ]


def _spots_with_measures(dataset: DatasetFolder) -> pd.DataFrame:
    """Return a dataset's spots with the columns that limits need, which an older one lacks."""
    if {"distance_m", "confidence", "share"} <= set(dataset.spots):
        return dataset.spots
    from detour.dataset.spots.describe import measure_again

    return measure_again(dataset.spots, dataset.attractions, dataset.photos)


def _within_limits(spots: pd.DataFrame, limits: SpotLimits) -> pd.DataFrame:
    ranks = pd.DataFrame(
        {
            "is_routable": spots.get("routable", True),
            "is_allowed": _is_allowed(spots, limits),
            "confidence": spots["confidence"],
            "nearness": -spots["distance_m"],
        }
    )
    ranked = ranks.sort_values(list(ranks.columns), ascending=False, kind="stable")
    best = ranked.groupby(spots["attraction_id"]).head(1).index
    return spots[ranks["is_allowed"] | spots.index.isin(best)]


def _within_own_limit(spots: pd.DataFrame, limits: SpotLimits, own_m: float) -> pd.DataFrame:
    """Return one attraction's spots under a request's own limit, which outranks all others."""
    if "routable" in spots and spots["routable"].any():
        spots = spots[spots["routable"]]
    near = spots[spots["distance_m"] <= max(own_m, spots["distance_m"].min())]
    return _within_limits(near, replace(limits, max_distance_m=None))


def _is_allowed(spots: pd.DataFrame, limits: SpotLimits) -> "pd.Series[bool]":
    is_within = spots["confidence"].ge(limits.min_confidence or 0)
    if limits.min_share:
        is_within &= spots["share"].ge(limits.min_share)
    if limits.max_distance_m is not None:
        is_within &= spots["distance_m"].le(limits.max_distance_m)
    return is_within | spots["is_pinned"].isin([True]) if "is_pinned" in spots else is_within
