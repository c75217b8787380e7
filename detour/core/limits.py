"""The most of each input that Detour takes. docs/limits.md lists them."""

from dataclasses import dataclass
from pathlib import Path

from detour.core.errors import InputError


@dataclass(frozen=True)
class Limit:
    """A greatest amount, what it counts, and what to do about an input that is past it."""

    most: int
    unit: str
    mend: str

    def check(self, amount: int, subject: object) -> None:
        if amount > self.most:
            raise self.exceeded(subject, amount)

    def exceeded(self, subject: object, amount: int | None = None) -> InputError:
        found = "too many" if amount is None else f"{amount:,}"
        return InputError(
            f"{subject}: {found} {self.unit}, and the limit is {self.most:,}; {self.mend}."
        )

    def check_file(self, path: Path) -> None:
        """Check a file's size, for a limit in MB."""
        self.check(-(-path.stat().st_size // 10**6), path)


def depth_of(value: object) -> int:
    """Return how deeply lists and dictionaries are nested in a value."""
    depth, level = 0, [value]
    while nests := [one for one in level if isinstance(one, dict | list)]:
        level = [
            one for nest in nests for one in (nest.values() if isinstance(nest, dict) else nest)
        ]
        depth += 1
    return depth


CONFIG_MB = Limit(1, "MB", "check that it is a configuration, and put long lists in a table")
CONFIG_DEPTH = Limit(32, "levels of nesting", "no setting needs more than four")
MANIFEST_MB = Limit(64, "MB", "restore the manifest, or use another folder")
MANIFEST_DEPTH = Limit(64, "levels of nesting", "restore the manifest, or use another folder")
PAGE_MB = Limit(100, "MB", "save only the part with the list, or give it as a table")
PAGE_CELLS = Limit(20_000_000, "cells in its tables", "save only the part with the list")
PAGE_DEPTH = Limit(5_000, "levels of nesting", "give the list as a table")
WIKITEXT_MB = Limit(10, "MB", "save one city's page, which is 2 MB at most")
OSM_MB = Limit(16_000, "MB", "cut out the city with `osmium extract`")
PHOTO_FILE_GB = Limit(1024, "GB", "split it")

LISTINGS = Limit(200_000, "listed places", "narrow the source to one city")
NAMESAKES = Limit(2_000, "places of one name", "check that the column of names is the right one")
ATTRACTIONS = Limit(
    10_000, "attractions", "set limit or bbox under [attractions], or split the city into parts"
)
PHOTOS = Limit(50_000_000, "photos near the attractions", "split the city into parts")
SPOTS = Limit(
    20_000, "spots", "keep fewer attractions or fewer spots of each, or split the city into parts"
)
PLACES = Limit(25_000, "spots and end points", "split the instances by day or by district")
LEGS = Limit(PLACES.most**2, "legs", "keep only the spots that the instances use")

INSTANCES = Limit(10_000_000, "instances", "draw several batches, each with its own --seed")
DRAWN_REQUESTS = Limit(200_000_000, "requests in all", "lower --count or --attractions")
REQUESTS = Limit(100_000, "requests in one instance", "split them by day or by district")
WORKERS = Limit(100_000, "workers in one instance", "split them by day or by district")
RUNS = Limit(10_000, "runs of each setting", "lower --runs")
JOBS = Limit(10_000, "jobs", "give about one for each core")
