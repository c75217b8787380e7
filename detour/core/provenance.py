"""What a stage says about its table: where it came from, and what to beware of."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import NotRequired

from pydantic import BaseModel, ConfigDict, field_validator, with_config
from typing_extensions import TypedDict

from detour.core.urls import hide_secrets

# A later release may add facts, which this one must keep when it copies them.
_KEEP_UNKNOWN_KEYS = ConfigDict(extra="allow")


class Source(BaseModel):
    """A source of data and the credit that it asks for."""

    model_config = ConfigDict(frozen=True)

    name: str
    licence: str
    attribution: str = ""
    url: str | None = None

    @field_validator("name", "url")
    @classmethod
    def _hide_secrets(cls, text: str | None) -> str | None:
        # On reading too, since release 1 stored whole addresses.
        return text and hide_secrets(text)


# Stored folders are known to be synthetic by this very value, so its text must not change.
SYNTHETIC_PHOTOS = Source(name="Synthetic photos", licence="generated, not taken by anyone")


@with_config(_KEEP_UNKNOWN_KEYS)
class RoadMapFact(TypedDict):
    """The map that was routed on: the row and column of each square in it, and a hash of it."""

    squares: list[list[int]]
    digest: str
    sha256: NotRequired[str]
    """The checksum of its file in `roads/`. Release 2 kept none."""
    modes: NotRequired[dict[str, list[list[int]]]]
    """From Overpass: the squares whose ways it has, for each mode of travel."""
    extract: NotRequired[str]
    """From an extract, whose ways serve every mode: that file's checksum."""
    bounds: NotRequired[list[float]]
    """The south, west, north and east of the extract's roads."""
    is_whole: NotRequired[bool]
    """Whether it has all of those."""


@with_config(_KEEP_UNKNOWN_KEYS)
class RoutingFact(TypedDict):
    """How travel times were found. `label` says it for a person."""

    provider: NotRequired[str]
    profile: NotRequired[str]
    is_estimate: NotRequired[bool]
    label: str
    counts_walk: NotRequired[bool]
    """Whether a leg's time includes the walk between each of its spots and the road."""
    road_map: NotRequired[RoadMapFact]


@with_config(_KEEP_UNKNOWN_KEYS)
class ClockFact(TypedDict):
    """How the user wrote times: a `strftime` pattern, the ISO date of second 0, and its zone."""

    pattern: str
    day: str | None
    timezone: str


@with_config(_KEEP_UNKNOWN_KEYS)
class FolderLink(TypedDict, total=False):
    """Where the folder that this one was made from lies, and its tables' checksums at the time."""

    path: str
    """A store's URL or, from earlier releases, a local path."""
    key: str
    """What stands for a local path, which only the cache of whoever made the link knows."""
    relative: str
    sha256: dict[str, str]


@with_config(_KEEP_UNKNOWN_KEYS)
class ColumnFact(TypedDict):
    """A column of a user's table, the field that it became, and the unit that it was in."""

    field: str
    column: str
    unit: str | None


@with_config(_KEEP_UNKNOWN_KEYS)
class ReadingFact(TypedDict):
    """How a user's table was read."""

    file: str
    sheet: str | None
    rows: int
    used: list[ColumnFact]
    unused: list[str]


@with_config(_KEEP_UNKNOWN_KEYS)
class Facts(TypedDict, total=False):
    """What a manifest records for programs to read. Each is there only where it applies."""

    unresolved: list[str]
    """The attractions for which no position was found."""
    listed: int
    """How many attractions the sources list, once duplicates are joined."""
    duplicates_joined: int
    truncated: list[str]
    """The ids of the attractions whose photos a service cut short."""
    routing: RoutingFact
    modes: dict[str, RoutingFact]
    """The same for each of the workers' other modes of travel."""
    roads: str
    """A digest of the routing settings and road file. While it holds, routes can be reused."""
    counts: dict[str, int]
    """The numbers of attractions, photos, spots and routable pairs, which the gates compare."""
    peak_counts: dict[str, int]
    """The highest of those in the versions before, back to the last build or forced refresh."""
    dataset: FolderLink
    clock: ClockFact
    readings: list[ReadingFact]
    currency: list[str]
    """The ISO codes that the money in the user's tables may be in: "$" is any of several."""
    instances: FolderLink


def road_map_of(facts: Facts) -> RoadMapFact | None:
    return facts["routing"].get("road_map") if "routing" in facts else None


@dataclass
class Notes:
    """Sources, warnings and facts on their way to a manifest."""

    sources: list[Source] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    facts: Facts = field(default_factory=Facts)
    road_files: list[Path] = field(default_factory=list, compare=False)
    """Where the map that the facts name may be. This is not stored."""

    def __add__(self, other: "Notes") -> "Notes":
        return Notes(
            list(dict.fromkeys(self.sources + other.sources)),
            list(dict.fromkeys(self.warnings + other.warnings)),
            self.facts | other.facts,
            self.road_files + other.road_files,
        )
