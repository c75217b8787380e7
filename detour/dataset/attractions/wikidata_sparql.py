"""Wikidata's items from a SPARQL endpoint."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from detour.dataset.attractions.wikidata_entities import Item
from detour.io.http.client import Client
from detour.io.http.mediawiki import wikimedia_service
from detour.io.http.service import Reply, TransientError
from detour.io.reader.values.geometry import parse_shape

_ITEMS_PER_CALL = 100
# A union gives a row per fact, where optional parts would give one per combination of them.
_QUERY = """SELECT ?item ?position ?sitelinks ?label ?local ?alias WHERE {{
  VALUES ?item {{ {items} }}
  {{ ?item wdt:P625 ?position }}
  UNION {{ ?item wikibase:sitelinks ?sitelinks }}
  UNION {{ ?item rdfs:label ?label FILTER(LANG(?label) IN ({languages})) }}
  UNION {{ ?item skos:altLabel ?alias FILTER(LANG(?alias) IN ({languages})) }}
  UNION {{ ?item wdt:P1705 ?local }}
  UNION {{ ?item rdfs:label ?local; wdt:P17/wdt:P37/wdt:P424 ?code FILTER(LANG(?local) = ?code) }}
}}"""


def query_items(
    client: Client, url: str, requests_per_second: float, ids: list[str], languages: list[str]
) -> Iterator[tuple[str, Item]]:
    """Yield every id with what is known of it."""
    service = wikimedia_service("Wikidata", url, requests_per_second, client)
    service = replace(service, min_timeout_s=70, is_optional=True)
    for start in range(0, len(ids), _ITEMS_PER_CALL):
        batch = ids[start : start + _ITEMS_PER_CALL]
        query = _QUERY.format(
            items=" ".join(f"wd:{item_id}" for item_id in batch),
            languages=", ".join(f'"{language}"' for language in languages),
        )
        items = client.fetch(service, url, _read, params={"query": query, "format": "json"})
        yield from ((item_id, items[item_id]) for item_id in batch)


def _read(reply: Reply) -> dict[str, Item]:
    items: dict[str, Item] = defaultdict(Item)
    try:
        for row in reply.json()["results"]["bindings"]:
            item = items[row["item"]["value"].rpartition("/")[2]]
            names = {"label": item.labels, "local": item.local_names, "alias": item.aliases}
            for variable, term in row.items():
                if term.get("type") == "uri":  # an unknown value comes as an IRI
                    continue
                if variable in names:
                    names[variable].append((term.get("xml:lang", ""), term["value"]))
                elif variable == "sitelinks" and term["value"].isdecimal():
                    item.sitelinks = int(term["value"])
                # A point on another globe begins with that globe's address, and so is not read.
                elif variable == "position" and (position := parse_shape(term["value"])):
                    item.positions.append(position)
    except (KeyError, TypeError, AttributeError):
        raise TransientError("its reply was not a SPARQL result") from None
    return items
