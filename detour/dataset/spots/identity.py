"""Ids that stay with a spot from one version of a dataset to the next."""

from collections.abc import Sequence
from itertools import count

import numpy as np
from scipy.spatial.distance import cdist

from detour.core.arrays import Floats
from detour.core.caches import digest_of


def name_spots(
    attraction_id: str,
    anchors: Sequence[str],
    points: Floats,
    earlier_ids: Sequence[str],
    earlier_points: Floats,
    within_m: float,
) -> list[str]:
    """Return an id per spot: that of an earlier spot within `within_m`, or a new one.

    A new id is a hash of the spot's anchor, its oldest photo. So an id that has gone is not handed
    to another place, and a build from nothing mostly arrives at the same ids as a refresh.
    """
    fresh_ids = [_spot_id(attraction_id, anchor, 0) for anchor in anchors]
    apart_m = cdist(points, earlier_points)
    # Spots that have not moved choose first, then those whose anchor is the same, then the nearest.
    pairs = sorted(
        (apart_m[new, old] > 0, fresh_ids[new] != earlier_ids[old], apart_m[new, old], new, old)
        for new, old in np.argwhere(apart_m <= within_m)
    )
    ids: dict[int, str] = {}
    free = set(earlier_ids)
    for *_, new, old in pairs:
        if new not in ids and earlier_ids[old] in free:
            ids[new] = earlier_ids[old]
            free.remove(ids[new])

    taken = set(earlier_ids)
    for new, anchor in enumerate(anchors):
        if new not in ids:
            tries = (_spot_id(attraction_id, anchor, attempt) for attempt in count())
            ids[new] = next(spot_id for spot_id in tries if spot_id not in taken)
            taken.add(ids[new])
    return [ids[new] for new in range(len(anchors))]


def _spot_id(attraction_id: str, anchor: str, attempt: int) -> str:
    return f"{attraction_id}-{digest_of(f'{anchor} {attempt}')[:6]}"
