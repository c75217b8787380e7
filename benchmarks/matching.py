"""How many of the photos that aliases add smart matching finds without them.

python -m benchmarks.matching [FOLDER] [--sample 200]

FOLDER is named after the city, and holds attractions.csv, with aliases, and photos.csv. The
default is benchmarks/dresden, whose photos are fetched as docs/benchmarks.md says.
`--sample` prints that many of the matches instead, drawn at random, to be labelled.
"""

import argparse
from pathlib import Path
from typing import Any

import pandas as pd

from benchmarks.city import DRESDEN, read_city
from detour.dataset.photos.collect import match_photos
from detour.dataset.photos.matching.matcher import attractions_from_table
from detour.dataset.photos.settings import PhotoSettings

Pairs = set[tuple[str, str]]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=DRESDEN)
    parser.add_argument("--sample", type=int)
    options = parser.parse_args()
    city, attractions, photos = read_city(options.folder)

    def match(sights: pd.DataFrame, rule: Any) -> Pairs:
        settings = PhotoSettings(source="file", path=Path(), match=rule, max_per_attraction=10**9)
        found = match_photos(photos, attractions_from_table(sights, city), settings)[0]
        return set(zip(found["attraction_id"], found["photo_id"], strict=True))

    bare = attractions.assign(aliases=pd.Series([()] * len(attractions)))
    by_name, smart = match(bare, "exact"), match(bare, "smart")
    if options.sample:
        pairs = pd.DataFrame(sorted(smart), columns=["attraction", "photo_id"])
        pairs["is_exact"] = [pair in by_name for pair in sorted(smart)]
        drawn = pairs.sample(options.sample, random_state=0).merge(photos)
        print(drawn[["attraction", "is_exact", "lat", "lon", "tags", "title"]].to_csv(), end="")
        return

    print("| Attraction | Alias | Photos it adds | Found without it |\n|---|---|--:|--:|")
    for row, (name, aliases) in enumerate(attractions[["name", "aliases"]].to_numpy()):
        for alias in aliases:
            added = (
                match(bare.iloc[[row]].assign(aliases=pd.Series({row: (alias,)})), "exact")
                - by_name
            )
            print(f"| {name} | {alias} | {len(added):,} | {len(added & smart):,} |")
    added = match(attractions, "exact") - by_name
    print(f"| All | | {len(added):,} | {len(added & smart):,} |")
    print(f"\nWithout aliases, exact makes {len(by_name):,} matches and smart {len(smart):,}.")


if __name__ == "__main__":
    main()
