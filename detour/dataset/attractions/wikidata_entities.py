"""Wikidata's items from `wbgetentities`, which is spared the query service's limits."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

from detour.core.errors import ServiceError
from detour.io.http.mediawiki import Json, MediaWiki
from detour.io.reader.values.geometry import LatLon

_ITEMS_PER_CALL = 50
_POSITION, _NATIVE_NAME, _COUNTRY = "P625", "P1705", "P17"
_OFFICIAL_LANGUAGE, _LANGUAGE_CODE = "P37", "P424"
_EARTH = "/Q2"

Names = list[tuple[str, str]]
"""Each name's language, and the name."""


@dataclass
class Item:
    """What Wikidata knows of one attraction."""

    positions: list[LatLon] = field(default_factory=list)
    labels: Names = field(default_factory=list)
    local_names: Names = field(default_factory=list)
    aliases: Names = field(default_factory=list)
    sitelinks: int = 0


class Entities:
    """Looks items up, with their labels in the official languages of their countries."""

    def __init__(self, wiki: MediaWiki) -> None:
        self._wiki = wiki
        self._related: dict[str, Json] = {}

    def items(self, ids: list[str], languages: list[str]) -> Iterator[tuple[str, Item]]:
        """Yield every id with what is known of it."""
        for batch in _batches(ids):
            entities = self._get(batch, "labels|aliases|claims|sitelinks")
            try:
                # Asking for the whole batch's first leaves nothing to ask for item by item.
                self._local_languages(entities.values())
                yield from [(one, self._item(entities.get(one, {}), languages)) for one in batch]
            except (AttributeError, KeyError, TypeError, ValueError):
                raise ServiceError("Wikidata's reply held no readable items.") from None

    def _item(self, entity: Json, languages: list[str]) -> Item:
        # PHP writes an empty mapping as a list.
        labels, aliases = (entity.get(key) or {} for key in ("labels", "aliases"))

        def labelled(codes: Iterable[str]) -> Names:
            return [(code, labels[code]["value"]) for code in codes if code in labels]

        native = [(name["language"], name["text"]) for name in _values(entity, _NATIVE_NAME)]
        return Item(
            [
                (round(float(point["latitude"]), 7), round(float(point["longitude"]), 7))
                for point in _values(entity, _POSITION)
                if (point.get("globe") or _EARTH).endswith(_EARTH)
            ],
            labelled(languages),
            native + labelled(self._local_languages([entity])),
            [(code, alias["value"]) for code in languages for alias in aliases.get(code, [])],
            len(entity.get("sitelinks") or {}),
        )

    def _local_languages(self, entities: Iterable[Json]) -> set[str]:
        languages = self._follow(self._follow(entities, _COUNTRY), _OFFICIAL_LANGUAGE)
        return {code for language in languages for code in _values(language, _LANGUAGE_CODE)}

    def _follow(self, entities: Iterable[Json], relation: str) -> list[Json]:
        """Return the entities to which a property leads, asking only once for each."""
        ids = {value["id"] for entity in entities for value in _values(entity, relation)}
        for batch in _batches(sorted(ids - self._related.keys())):
            self._related |= {one: {} for one in batch} | self._get(batch, "claims")
        return [self._related[one] for one in ids]

    def _get(self, ids: list[str], props: str) -> dict[str, Json]:
        content = self._wiki.call(
            {"action": "wbgetentities", "ids": "|".join(ids), "props": props},
            answers=["no-such-entity"],
        )
        # One mistyped id fails the whole call.
        if "error" in content:
            half = len(ids) // 2
            return self._get(ids[:half], props) | self._get(ids[half:], props) if half else {}
        match content.get("entities"):
            case dict() as entities if all(isinstance(one, dict) for one in entities.values()):
                # An item that was merged into another answers for it.
                return {e.get("redirects", {}).get("from", key): e for key, e in entities.items()}
        raise ServiceError("Wikidata's reply held no items.")


def _values(entity: Json, relation: str) -> list[Any]:
    """Return a property's values of the best rank, as SPARQL's `wdt:` does."""
    claims = (entity.get("claims") or {}).get(relation, [])
    best = [claim for claim in claims if claim.get("rank") == "preferred"] or [
        claim for claim in claims if claim.get("rank") != "deprecated"
    ]
    return [c["mainsnak"]["datavalue"]["value"] for c in best if "datavalue" in c["mainsnak"]]


def _batches(ids: list[str]) -> Iterator[list[str]]:
    for start in range(0, len(ids), _ITEMS_PER_CALL):
        yield ids[start : start + _ITEMS_PER_CALL]
