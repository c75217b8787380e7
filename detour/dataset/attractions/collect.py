"""The attractions stage: read each source, join duplicates, rank, locate and cut to the limit."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from importlib import import_module

import numpy as np
import pandas as pd

from detour.core import limits, steps
from detour.core.arrays import Floats
from detour.core.errors import InputError
from detour.core.geo import distance_m
from detour.core.provenance import Notes
from detour.core.text import count, fold, some
from detour.dataset.attractions import merging, wikidata
from detour.dataset.attractions.listing import Listing, Search, distinct
from detour.dataset.attractions.settings import AttractionSettings, SourceSettings
from detour.io.http.client import Client
from detour.io.reader.values.swapped_coordinates import FAR_M, correct_coordinates, majority_centre

Reader = Callable[[SourceSettings, Search], list[Listing]]


def collect_attractions(
    settings: AttractionSettings, city: str, client: Client, earlier: pd.DataFrame | None = None
) -> tuple[pd.DataFrame, Notes]:
    """Return a city's located attractions in order of id. The notes name those left unresolved.

    The `earlier` table, of the last version, stands in for Wikidata if that fails.
    """
    table, notes = list_attractions(settings, city, client, keeps_unlocated=False, earlier=earlier)
    if table.empty:
        look_up = 'set geocoder = "photon" under [attractions] to look them up'
        raise InputError(
            f"{settings.path or settings.url or city}: none of its attractions has a position; "
            f"{'add lat and lon' if settings.geocoder else look_up}."
        )
    return table.sort_values("attraction_id", ignore_index=True), notes


def list_attractions(
    settings: AttractionSettings,
    city: str,
    client: Client,
    *,
    keeps_unlocated: bool,
    earlier: pd.DataFrame | None = None,
) -> tuple[pd.DataFrame, Notes]:
    """Return a city's attractions, the most notable first."""
    search = Search(settings, city, client)
    listings = [
        replace(listing, sources=(number,))
        for number, source in enumerate(settings.sources)
        for listing in _reader(source)(source, search)
    ]
    limits.LISTINGS.check(len(listings), settings.path or city or "The list")
    if not keeps_unlocated:
        _refuse_far_too_many(listings, search)
    if settings.asks_wikidata:
        listings = wikidata.enrich(listings, search, earlier)
    nameless = [listing for listing in listings if not listing.name]
    listings = _check_positions([listing for listing in listings if listing.name], search)
    merged = merging.assign_ids(merging.merge(listings, settings.merge_m))
    files = [number for number, one in enumerate(settings.sources) if one.source == "file"]
    ranked = merging.rank(_apply_exclude_and_bbox(merged, search), files)
    if not keeps_unlocated:
        # Before geocoding, at a call a second.
        located = [one for one in ranked if one.position or settings.geocoder]
        limits.ATTRACTIONS.check(len(located[: settings.limit]), city)
    kept, unlocated = _locate_up_to_limit(ranked, search, keeps_unlocated)
    _note_unresolved(unlocated, nameless, search)
    search.notes.facts |= {"listed": len(merged), "duplicates_joined": len(listings) - len(merged)}
    return _table(kept, search), Notes() + search.notes


def _refuse_far_too_many(listings: list[Listing], search: Search) -> None:
    """Refuse at once a source with more names than joining duplicates could bring to the limit."""
    settings, most = search.settings, limits.ATTRACTIONS.most
    if search.box or (settings.limit and settings.limit <= most):
        return
    names = {(one.sources, fold(one.name)) for one in listings if one.position}
    number = max(Counter(sources for sources, _ in names).values(), default=0)
    if number > 2 * most + len(settings.exclude):
        raise limits.ATTRACTIONS.exceeded(search.city, number)


def _reader(source: SourceSettings) -> Reader:
    """Each source is `read_<name>` in the module of its name, imported only when it is used."""
    module = import_module(f"detour.dataset.attractions.sources.{source.source}")
    reader: Reader = getattr(module, f"read_{source.source}")
    return reader


def _coordinates(listings: list[Listing]) -> Floats:
    """Return a row of latitudes and one of longitudes, NaN where unknown."""
    return np.array([one.position or (np.nan, np.nan) for one in listings]).reshape(-1, 2).T


def _check_positions(listings: list[Listing], search: Search) -> list[Listing]:
    """Correct swapped and wrong-signed positions, and warn of those still far from the rest."""
    lat, lon = _coordinates(listings)
    for mistake, rows in correct_coordinates(lat, lon, search.box.centre if search.box else None):
        search.warn(
            f"For {some(listings[row].name for row in rows)}, {mistake}; read as if put right."
        )
    is_located = (np.abs(lat) <= 90) & (np.abs(lon) <= 180)
    if is_located.any() and (centre := majority_centre(lat[is_located], lon[is_located])):
        far = np.flatnonzero(is_located & (distance_m(lat, lon, *centre) > FAR_M))
        if len(far) and not search.box:
            names = some(listings[row].name for row in far)
            search.warn(f"Over {FAR_M // 1000} km from the other attractions: {names}; check them.")
    return [
        replace(listing, position=(float(lat[row]), float(lon[row])) if is_located[row] else None)
        for row, listing in enumerate(listings)
    ]


def _apply_exclude_and_bbox(listings: list[Listing], search: Search) -> list[Listing]:
    excluded = {fold(name): name for name in search.settings.exclude}
    names = [{fold(listing.name), fold(listing.own_id or "")} for listing in listings]
    if unmatched := sorted(excluded.keys() - set().union(*names)):
        search.warn(
            f"attractions.exclude names nothing listed: {some(map(excluded.get, unmatched))}."
        )
    wanted = [one for one, keys in zip(listings, names, strict=True) if not keys & excluded.keys()]
    if box := search.box:
        if outside := [one.name for one in wanted if one.position and not box.holds(one.position)]:
            search.warn(
                f"Left out {count(len(outside), 'attraction')} beyond bbox: {some(outside)}."
            )
        wanted = [one for one in wanted if not one.position or box.holds(one.position)]
    if listings and not wanted:
        raise InputError("attractions.bbox and attractions.exclude leave nothing; loosen them.")
    return wanted


def _locate_up_to_limit(
    ranked: list[Listing], search: Search, keeps_unlocated: bool
) -> tuple[list[Listing], list[Listing]]:
    """Keep listings in order up to the limit, geocoding only those that are reached."""
    locate = _geocoder(ranked, search)
    limit = min(search.settings.limit or len(ranked), len(ranked))
    kept: list[Listing] = []
    unlocated: list[Listing] = []
    with steps.progress("Locating attractions", limit) as advance:
        for listed in ranked:
            if len(kept) == limit:
                break
            listing = listed if listed.position else locate(listed)
            if not listing.position:
                unlocated.append(listing)
            if listing.position or keeps_unlocated:
                kept.append(listing)
                advance(1)
    return kept, unlocated


def _geocoder(listings: list[Listing], search: Search) -> Callable[[Listing], Listing]:
    if not search.settings.geocoder:
        return lambda listing: listing
    from detour.dataset.attractions.geocoding import Geocoder

    known = [listing.position for listing in listings if listing.position]
    return Geocoder(search.settings.geocoder, search, known).locate


def _note_unresolved(unlocated: list[Listing], nameless: list[Listing], search: Search) -> None:
    settings = search.settings
    names = [listing.name for listing in unlocated]
    items = [str(listing.wikidata) for listing in nameless]
    ask = "set enabled = true under [attractions.wikidata]"
    if names:
        if not settings.asks_wikidata and any(listing.wikidata for listing in unlocated):
            mend = ask
        elif not settings.geocoder:
            mend = 'set geocoder = "photon" under [attractions] to look them up'
        else:
            mend = "give their positions in a file under [[attractions.also]]"
        search.warn(
            f"No position for {count(len(names), 'attraction')}: {some(names, 25)}; {mend}."
        )
    if items:
        mend = "" if settings.asks_wikidata else f"; {ask}"
        search.warn(
            f"Left out {count(len(items), 'listing')} with only a Wikidata id: {some(items)}{mend}."
        )
    search.notes.facts["unresolved"] = [*sorted(names + items)]


def _table(listings: list[Listing], search: Search) -> pd.DataFrame:
    kinds = [source.source for source in search.settings.sources]
    lat, lon = _coordinates(listings)
    # The city's name as an alias would match every photo taken in it.
    aliases = [list(distinct(one.aliases, unlike=[search.town])) for one in listings]
    table = pd.DataFrame(
        {
            "attraction_id": [listing.own_id for listing in listings],
            "name": [listing.name for listing in listings],
            "lat": lat,
            "lon": lon,
            "aliases": pd.Series(aliases, dtype=object),
            "source": ["+".join(dict.fromkeys(kinds[n] for n in one.sources)) for one in listings],
            "reference": [listing.reference for listing in listings],
            "located_by": [
                listing.located_by if listing.position else None for listing in listings
            ],
            "wikidata": [listing.wikidata for listing in listings],
            "notability": np.array([merging.notability(one) for one in listings], dtype=np.int64),
            "shape": [listing.shape for listing in listings],
        }
    )
    texts = ("attraction_id", "name", "source", "reference", "located_by", "wikidata", "shape")
    return table.astype(dict.fromkeys(texts, "str"))
