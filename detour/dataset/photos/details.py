"""Fetching the photographer, licence and date of only those photos that name an attraction."""

from collections.abc import Sequence

import pandas as pd

from detour.core.arrays import Indices
from detour.dataset.photos.matching.attraction import NamedAttraction
from detour.dataset.photos.matching.corpus import Corpus
from detour.dataset.photos.matching.mentions import Mentions
from detour.dataset.photos.matching.rows import union
from detour.dataset.photos.selection import hash_owners
from detour.dataset.photos.sources.source import DETAIL_COLUMNS, DetailsService


def add_details(
    harvest: pd.DataFrame,
    service: DetailsService,
    attractions: Sequence[NamedAttraction],
    reach_m: float,
) -> pd.DataFrame:
    """Return the harvest with the details that matching needs, and without deleted photos."""
    # A photo is there once for each attraction near it, and perhaps only once with its details.
    photos = harvest.sort_values("lacks_details", kind="stable").drop_duplicates("photo_id")
    corpus = Corpus(photos, is_whole_city=False)
    naming = photos.iloc[union(_naming(corpus, one, reach_m) for one in attractions)]
    asked = naming.loc[naming["lacks_details"], "photo_id"]
    fetched = service.details(asked.tolist())
    fetched["owner"] = hash_owners(fetched["owner"])
    known = pd.concat([photos[~photos["lacks_details"]], fetched]).set_index("photo_id")
    has_details = harvest["photo_id"].isin(known.index)
    details = known[DETAIL_COLUMNS].reindex(harvest["photo_id"]).set_axis(harvest.index)
    harvest = harvest.assign(lacks_details=~has_details)
    harvest[DETAIL_COLUMNS] = details
    return harvest[has_details | ~harvest["photo_id"].isin(asked)].reset_index(drop=True)


def _naming(corpus: Corpus, attraction: NamedAttraction, reach_m: float) -> Indices:
    """Return the photos that use any of an attraction's terms, as far out as matching looks.

    That is more than are kept, since matching counts photographers to judge a term.
    """
    name = attraction.name
    area = attraction.shape, reach_m
    mentions = Mentions.around(corpus, *area, name.substrings)
    first_words = (tags[0] for tags in name.tag_sets)
    terms = [*name.full, *name.parts, *filter(name.could_match, mentions.tags)]
    return union([*map(mentions.of, terms), *map(mentions.tagged, first_words)])
