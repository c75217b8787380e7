"""The services that a configuration calls."""

from collections.abc import Iterator

from detour.dataset.attractions import geocoding, wikidata
from detour.dataset.attractions.settings import AttractionSettings
from detour.dataset.attractions.sources.wikivoyage import api_url
from detour.dataset.config import Config
from detour.dataset.photos.sources import commons, flickr_api
from detour.dataset.routing.providers.registry import choose_provider
from detour.io.http import overpass


def services_of(config: Config) -> list[tuple[str, str]]:
    """Return the name and address of each service that a build would call."""
    found = list(_for_attractions(config.attractions))
    photos, routing = config.photos, config.routing
    if photos.source == "commons":
        found.append(("Wikimedia Commons", photos.base_url or commons.ENDPOINT))
    elif photos.source == "flickr":
        found.append(("Flickr", photos.base_url or flickr_api.ENDPOINT))
    if routing.provider == "osrm-local":
        if isinstance(routing.osm, str) and routing.osm.lower().startswith("http"):
            found.append(("The map's server", routing.osm))
        elif not routing.osm:
            found.append(("Overpass", routing.overpass.base_url or overpass.PUBLIC_URL))
    elif routing.provider != "estimate":
        provider = choose_provider(routing)
        found.append((provider.name, provider.url))
    return list(dict.fromkeys(found))


def _for_attractions(settings: AttractionSettings) -> Iterator[tuple[str, str]]:
    for source in settings.sources:
        if source.url:
            yield "The site", source.url
        elif source.source == "overpass":
            yield "Overpass", source.base_url or overpass.PUBLIC_URL
        elif source.source == "wikivoyage" and not source.path:
            yield "Wikivoyage", api_url(source)
    if settings.asks_wikidata:
        yield "Wikidata", settings.wikidata.base_url or wikidata.PUBLIC_API
    if geocoder := settings.geocoder:
        yield (
            geocoder.provider.title(),
            geocoder.base_url or geocoding.PUBLIC_URLS[geocoder.provider],
        )
