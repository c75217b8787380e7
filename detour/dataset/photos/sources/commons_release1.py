"""Commons searched as release 1 did, so that an offline run can use that release's cache.

It lists the files of each box, and then asks for the details of every one.
"""

from collections.abc import Iterator, Sequence
from functools import cache

import numpy as np

from detour.core.geo import distance_m
from detour.core.shapes import Circle
from detour.dataset.photos.sources import commons_records as records
from detour.dataset.photos.sources.commons_boxes import (
    LIMIT,
    NEARLY_FULL,
    GeosearchBox,
    boxes_around,
)
from detour.dataset.photos.sources.commons_records import BASICS, DETAILS, FILES, Row
from detour.io.http.mediawiki import Json, MediaWiki

_EVERYTHING = BASICS | DETAILS | {"prop": BASICS["prop"]}


class Release1Search:
    def __init__(self, wiki: MediaWiki) -> None:
        self._wiki = wiki
        # Neighbouring attractions share boxes.
        self._hits = cache(self._geosearch)
        self._rows: dict[int, list[Row]] = {}

    def search(self, circle: Circle) -> tuple[list[Row], bool]:
        """Return the photos in a circle with their details, and whether Commons held some back."""
        lat, lon, radius_m = circle
        answers = list(self._search_boxes(circle))
        rows = []
        for hits in answers:
            photos = sorted(filter(records.is_photo, hits), key=lambda h: (h["lat"], h["pageid"]))
            for batch in records.batches(photos):
                at = np.array([(hit["lat"], hit["lon"]) for hit in batch], dtype=float)
                near = np.flatnonzero(distance_m(lat, lon, *at.T) <= radius_m).tolist()
                if any(batch[n]["pageid"] not in self._rows for n in near):
                    self._look_up(batch)
                rows += [row for n in near for row in self._rows[batch[n]["pageid"]]]
        return rows, any(len(hits) >= NEARLY_FULL for hits in answers)

    def _search_boxes(self, circle: Circle) -> Iterator[list[Json]]:
        boxes = boxes_around(*circle)
        while boxes:
            box = boxes.pop()
            hits = self._hits(box)
            if len(hits) >= NEARLY_FULL and (quarters := box.split(2, 2)):
                boxes += [part for part in quarters if part.touches(*circle)]
            else:
                yield hits

    def _geosearch(self, box: GeosearchBox) -> list[Json]:
        parts = self._wiki.query(
            {"list": "geosearch", "gsbbox": str(box), "gsnamespace": FILES, "gslimit": LIMIT}
        )
        return [hit for part in parts for hit in part.get("geosearch", [])]

    def _look_up(self, batch: Sequence[Json]) -> None:
        pages = records.look_up(self._wiki, [hit["pageid"] for hit in batch], _EVERYTHING)
        for hit in batch:
            page = pages.get(hit["pageid"])
            self._rows[hit["pageid"]] = [records.candidate(hit, page)] if page else []
