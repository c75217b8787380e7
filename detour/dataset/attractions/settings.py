"""The `[attractions]` section of the configuration."""

from typing import Annotated, Literal, Self

from pydantic import (
    Field,
    NonNegativeFloat,
    PositiveFloat,
    PositiveInt,
    StringConstraints,
    field_validator,
    model_validator,
)

from detour.core.settings import FilePath, Settings, Url
from detour.io.reader.settings import TableSettings

Language = Annotated[str, StringConstraints(pattern=r"^[a-z]{2,3}(-[a-z]+)*$")]
SourceName = Literal["file", "page", "wikivoyage", "osm", "overpass"]

_PLACES: dict[SourceName, tuple[str, ...]] = {
    "file": ("path", "url"),
    "page": ("path", "url"),
    "wikivoyage": ("path", "url", "base_url"),
    "osm": ("path", "url"),
    "overpass": ("base_url",),
}


class Selectors(Settings):
    """Where a page has its attractions, in CSS. A final "@attribute" reads that, not the text."""

    item: str | None = None
    name: str | None = None
    lat: str | None = None
    lon: str | None = None
    position: str | None = None
    aliases: str | None = None
    next: str | None = None

    @model_validator(mode="after")
    def _check_together(self) -> Self:
        if (self.lat is None) != (self.lon is None):
            raise ValueError("lat and lon go together; set both, or position for one element")
        if not self.item and (self.name or self.lat or self.position or self.aliases):
            raise ValueError("item is missing; set it to the element around each attraction")
        return self


class SourceSettings(TableSettings):
    """One list of attractions."""

    source: SourceName
    path: FilePath | None = None
    url: Url | None = None
    base_url: Url | None = None
    requests_per_second: PositiveFloat | None = None
    title: str | None = None
    language: Language = "en"
    selectors: Selectors = Selectors()
    max_pages: PositiveInt = 100
    licence: str | None = None
    attribution: str | None = None

    @model_validator(mode="after")
    def _check_place(self) -> Self:
        allowed = _PLACES[self.source]
        given = [key for key in ("path", "url", "base_url") if getattr(self, key)]
        takes = f'source "{self.source}" takes {" or ".join(allowed)}'
        if wrong := [key for key in given if key not in allowed]:
            raise ValueError(f"{takes}; remove or rename {wrong[0]}")
        if len(given) > 1:
            raise ValueError(f"{' and '.join(given)} are both set; remove one")
        if not given and "base_url" not in allowed:
            raise ValueError(f"{takes}; add it")
        return self

    @property
    def is_public_service(self) -> bool:
        """Whether this is Wikivoyage or Overpass at its usual address."""
        return not (self.path or self.url or self.base_url)


class GeocoderSettings(Settings):
    provider: Literal["photon", "nominatim"]
    base_url: Url | None = None
    requests_per_second: PositiveFloat | None = None


class WikidataSettings(Settings):
    enabled: bool | None = None
    base_url: Url | None = None
    requests_per_second: PositiveFloat | None = None


class AttractionSettings(SourceSettings):
    """The first list of attractions, any further ones, and what is done with them all."""

    also: tuple[SourceSettings, ...] = ()
    limit: PositiveInt | None = None
    exclude: tuple[str, ...] = ()
    merge_m: NonNegativeFloat = 500
    bbox: tuple[float, float, float, float] | None = None
    radius_km: float = Field(20, gt=0, le=200)
    languages: tuple[Language, ...] = ()
    geocoder: GeocoderSettings | None = None
    wikidata: WikidataSettings = WikidataSettings()

    @field_validator("bbox")
    @classmethod
    def _check_box(cls, box: tuple[float, ...] | None) -> tuple[float, ...] | None:
        if not box:
            return box
        south, west, north, east = box
        if not (-90 <= south < north <= 90 and west != east and max(abs(west), abs(east)) <= 180):
            raise ValueError("must be [south, west, north, east] in degrees")
        # West beyond east means across the 180th meridian, unless that is half the globe.
        if 0 < west - east <= 180:
            raise ValueError("must be [south, west, north, east] in degrees; swap west and east")
        return box

    @field_validator("geocoder", mode="before")
    @classmethod
    def _accept_a_name(cls, geocoder: object) -> object:
        return {"provider": geocoder} if isinstance(geocoder, str) else geocoder

    @property
    def sources(self) -> tuple[SourceSettings, ...]:
        return (self, *self.also)

    @property
    def asks_wikidata(self) -> bool:
        """By default Wikidata is asked only if another public service is called anyway."""
        if self.wikidata.enabled is not None:
            return self.wikidata.enabled
        return bool(self.wikidata.base_url) or any(one.is_public_service for one in self.sources)
