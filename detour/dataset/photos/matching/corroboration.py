"""Doubtful matches are kept only where other people's photos confirm them.

A match is doubtful if it rests on a part of the name, which may also be a district's or a person's,
or on tags that were pasted onto a whole album.
"""

from scipy.special import bdtr

from detour.core.arrays import Indices
from detour.dataset.photos.matching.attraction import NamedAttraction
from detour.dataset.photos.matching.corpus import Corpus
from detour.dataset.photos.matching.rows import is_among
from detour.dataset.photos.matching.surroundings import BESIDE_M, Surroundings

# How near a photo is at the sight, and how far apart the same tags must be to count as pasted.
_BUILDING_M, _OPEN_SPACE_M = (250, 500), (500, 3000)
# Where the sight is in view, the share who give its full name is at least this much of that at it.
_LEAST_RATIO = 1 / 3
_BY_CHANCE = 0.005
_CROWD = 5
_WITNESSES = 2


def corroborate(
    corpus: Corpus,
    attraction: NamedAttraction,
    rows: Indices,
    *,
    named: Indices,
    short: Indices,
    titled: Indices,
) -> Indices:
    """Return the matched `rows` that are confirmed.

    `named` are the photos that give the full name in any way, and `titled` those that do so in
    their own title. `short` ones give all that is distinctive in it; the rest only a fragment.
    """
    # A park whose shape is unknown may reach far from its position.
    is_wide = attraction.name.is_open_space and not attraction.shape.wkt
    at_sight_m, album_m = _OPEN_SPACE_M if is_wide else _BUILDING_M
    is_named = is_among(rows, named)
    is_pasted = corpus.album_extents_m[rows] > album_m
    is_pasted &= ~is_among(rows, titled)
    if (is_named & ~is_pasted).all():
        return rows
    around = Surroundings(corpus, rows, attraction.shape)
    is_at_sight, is_short = around.away_m <= at_sight_m, around.among(short)

    is_witness = ~is_pasted | is_at_sight
    users, namers = around.count(is_witness), around.count(is_witness & is_named)
    usual_share = around.total(is_at_sight & is_named) / max(around.total(is_at_sight), 1)
    is_rarely_named = namers < _LEAST_RATIO * usual_share * users
    # At the sight, a part is trusted unless so few name it that another place must be meant.
    is_meant = is_at_sight & (~is_rarely_named | (bdtr(namers, users, usual_share) >= _BY_CHANCE))
    # Further off it takes others who name the sight or, if nobody ever does, a crowd.
    if usual_share:
        is_meant |= ~is_rarely_named & (users >= _WITNESSES)
    else:
        is_meant |= is_short & (around.count(users >= _CROWD) > 0)
    if not (is_wide or (is_short | is_named).all()):
        # A fragment may be a kind of place, so a gathering of its own may be at another such.
        is_beside = around.count(around.away_m <= BESIDE_M) > 0
        is_meant &= is_short | is_beside | (namers > 0) | (users <= _WITNESSES)
    is_kept = is_named | is_meant
    if not is_witness.all():
        is_kept &= is_witness | (around.count(is_kept & is_witness) >= _WITNESSES)
    return rows.compress(is_kept)
