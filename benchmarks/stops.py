"""How often unseen photographers confirm the spots at which plans really stop.

python -m benchmarks.stops [FOLDER...] [--splits 2] [--count 40]

A planner picks the spots nearest to its way, which are often the strays. So this builds from half
of a city's photographers with `detour init`'s settings, and plans default instances with and
without its [instances]. The folders are as for benchmarks.coverage.
"""

import argparse
import logging
import tempfile
from pathlib import Path

import pandas as pd

import detour
from benchmarks.held_out import STARTER, Split, add_options, is_confirmed, splits

_LIMITS = {
    "Stops, without limits": {"min_confidence": 0, "min_share": 0, "max_distance_m": 1e6},
    "Stops": {},
}


def _judge(split: Split, count: int, out: Path) -> dict[str, object]:
    sights = split.attractions.assign(aliases=split.attractions["aliases"].str.join(";"))
    sights.drop(columns="attraction_id").to_csv(out / "sights.csv", index=False)
    split.seen[["photo_id", "lat", "lon", "owner", "tags", "title"]].to_parquet(out / "p.parquet")
    sections = {
        "attractions": {"source": "file", "path": out / "sights.csv"},
        "photos": STARTER["photos"] | {"source": "file", "path": out / "p.parquet"},
    }
    dataset = detour.build_dataset(detour.Config(**STARTER | sections | {"city": split.city}), out)
    names = dataset.attractions.set_index("attraction_id")["name"]
    spots = dataset.spots[~dataset.spots["is_fallback"]]
    spots = spots.assign(attraction_id=spots["attraction_id"].map(names))
    confirmed = is_confirmed(spots, split.unseen).set_axis(spots["spot_id"])
    shares: dict[str, object] = {"City": split.city, "All spots": confirmed.mean()}
    for name, limits in _LIMITS.items():
        instances = detour.generate_instances(dataset, out / "instances", count=count, **limits)
        stops = detour.plan_instances(instances, out / "plans", time_limit_s=1, jobs=1).stops
        shares[name] = stops["spot_id"].map(confirmed).dropna().mean()
    by_sight = confirmed.groupby(spots["attraction_id"].to_numpy()).transform("mean")
    shares["Any spot of the same sights"] = stops["spot_id"].map(by_sight).dropna().mean()
    return shares


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_options(parser)
    parser.add_argument("--count", type=int, default=40)
    parser.set_defaults(splits=2)
    options, rows = parser.parse_args(), []
    logging.disable(logging.WARNING)
    for split in splits(options):
        with tempfile.TemporaryDirectory() as out:
            rows.append(_judge(split, options.count, Path(out)))
    means = pd.DataFrame(rows).groupby("City", sort=False).mean()
    print(f"| City | {' | '.join(means)} |\n|---|{'--:|' * means.shape[1]}")
    for city, *shares in means.itertuples():
        print(f"| {city} | {' | '.join(f'{share:.2f}' for share in shares)} |")


if __name__ == "__main__":
    main()
