"""Joining the listings of one attraction, ranking attractions, and giving them ids."""

import hashlib
import math
from collections import Counter, defaultdict
from collections.abc import Collection
from dataclasses import replace
from functools import lru_cache

from detour.core import limits
from detour.core.geo import to_cartesian_m
from detour.core.shapes import Shape
from detour.core.text import fold, slug
from detour.dataset.attractions.listing import Listing, distinct
from detour.dataset.attractions.outlines import gap_m, position_on, unite
from detour.io.reader.values.geometry import LatLon

_ARTICLE_POINTS = 3
_HIGHLIGHT_POINTS = 3
_FURTHER_SOURCE_POINTS = 5
_BESIDE_M = 100
_SAME_ITEM_M = 3000  # sources pin a large park far apart; further still, an id is miscopied


def notability(listing: Listing) -> int:
    points = (
        listing.languages
        + _ARTICLE_POINTS * listing.has_article
        + _HIGHLIGHT_POINTS * listing.is_highlight
        + _FURTHER_SOURCE_POINTS * (len(listing.sources) - 1)
    )
    return max(points, listing.earlier_notability)


def rank(listings: list[Listing], own_sources: Collection[int]) -> list[Listing]:
    """Put the user's own rows first, then the most notable. Ties keep their order."""
    return sorted(
        listings, key=lambda one: (set(one.sources).isdisjoint(own_sources), -notability(one))
    )


def merge(listings: list[Listing], within_m: float) -> list[Listing]:
    """Join duplicates, in order of first listing. The earliest source gives the name.

    Each listing is compared with the leader of a group and never with its other members, so places
    of one name along a street stay apart. The groups do not depend on the order within a source.
    """
    groups: list[list[int]] = []
    by_key: dict[str, set[int]] = defaultdict(set)
    for index in sorted(range(len(listings)), key=lambda index: _precedence(listings[index])):
        listing = listings[index]
        keys = {*map(_key, (listing.name, *listing.aliases)), listing.wikidata or ""} - {""}
        candidates = sorted({group for key in keys for group in by_key[key]})
        limits.NAMESAKES.check(len(candidates), listing.name)
        same = (g for g in candidates if _is_same(listings[groups[g][0]], listing, within_m))
        group = next(same, len(groups))
        if group == len(groups):
            groups.append([])
            for key in keys:
                by_key[key].add(group)
        groups[group].append(index)
    return [_join([listings[index] for index in group]) for group in sorted(groups, key=min)]


def _key(name: str) -> str:
    return fold(name) or name  # a name may be all symbols


def _precedence(listing: Listing) -> tuple[object, ...]:
    place = (listing.position is None, listing.sources, -notability(listing))
    return (*place, listing.name, listing.position or (), listing.aliases, listing.reference)


def _is_same(leader: Listing, other: Listing, within_m: float) -> bool:
    is_one_source = leader.sources[0] == other.sources[0]
    if is_one_source and leader.own_id != other.own_id:
        return False
    apart_m = 0.0
    if leader.position and other.position:
        apart_m = math.dist(_point_m(leader.position), _point_m(other.position))
        if leader.shape or other.shape:
            shapes = Shape(*leader.position, leader.shape), Shape(*other.position, other.shape)
            apart_m = gap_m(*shapes)
    if leader.wikidata and leader.wikidata == other.wikidata:
        return apart_m <= max(within_m, _SAME_ITEM_M)
    if apart_m > within_m:
        return False
    if _key(leader.name) == _key(other.name):
        return True
    # Within one list, a museum may well have the palace that houses it as an alias.
    return not is_one_source and any(
        _key(one.name) in map(_key, another.aliases)
        for one, another in [(leader, other), (other, leader)]
    )


@lru_cache(maxsize=2**14)
def _point_m(position: LatLon) -> list[float]:
    """Cached, because a thousand namesakes make half a million comparisons."""
    return list(to_cartesian_m(*position).tolist())


def _join(group: list[Listing]) -> Listing:
    leader, first = group[0], min(group, key=lambda listing: listing.sources)
    names = (name for listing in [first, *group] for name in (listing.name, *listing.aliases))
    position, shape = leader.position, unite(listing.shape for listing in group)
    # A guide may pin a park at its gate, but a pin far from the shape is moved onto it.
    if position and shape and Shape(*position, shape).distance_m(*position) > _BESIDE_M:
        position = position_on(Shape(*position, shape))
    return replace(
        first,
        position=position,
        shape=shape,
        located_by=leader.located_by,
        aliases=distinct(names, unlike=[first.name]),
        wikidata=next((listing.wikidata for listing in group if listing.wikidata), None),
        sources=tuple(sorted({source for listing in group for source in listing.sources})),
        languages=max(listing.languages for listing in group),
        has_article=any(listing.has_article for listing in group),
        is_highlight=any(listing.is_highlight for listing in group),
        earlier_notability=max(listing.earlier_notability for listing in group),
    )


def assign_ids(listings: list[Listing]) -> list[Listing]:
    """Give each its file's id, or else its name as a slug. Repeated ids get a short hash."""
    plain = [listing.own_id or slug(listing.name) for listing in listings]
    uses = Counter(plain)
    return [
        replace(listing, own_id=name if uses[name] == 1 else f"{name}-{_identity_hash(listing)}")
        for listing, name in zip(listings, plain, strict=True)
    ]


def _identity_hash(listing: Listing) -> str:
    identity = repr((listing.name, listing.position, listing.sources[0], listing.own_id))
    return hashlib.sha256(identity.encode()).hexdigest()[:6]
