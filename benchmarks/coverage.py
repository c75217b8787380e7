"""How well spots agree with photographers whom the build never saw.

python -m benchmarks.coverage [FOLDER...] [--splits 6] [--sweep]

A FOLDER is named after its city, and holds attractions.csv and photos.csv, perhaps compressed. The
default is benchmarks/dresden, whose photos are fetched as docs/benchmarks.md says.
"""

import argparse

import pandas as pd

from benchmarks.held_out import (
    INIT,
    RECIPES,
    Recipe,
    Trial,
    add_options,
    is_confirmed,
    pairs,
    trials,
)

# Changes to the starter's [photos] and [spots].
_SWEEP: list[Recipe] = [
    ({"match": "exact"}, {}),
    ({"far_radius_m": None}, {}),
    ({}, {"position": "mean"}),
    *(({}, {"min_photographers": fewest}) for fewest in (1, 3)),
    ({}, {"linkage": "complete", "threshold_m": 500}),
]


def _judge(trial: Trial) -> dict[str, float]:
    visit = ["person", "attraction_id"]
    visits = trial.split.unseen.groupby(visit).ngroups
    nearest_m = (
        pairs(trial.spots, trial.split.unseen, "attraction_id").groupby(visit)["apart_m"].min()
    )
    own_m = pairs(trial.spots, trial.photos, "spot_id").groupby("spot_id")["apart_m"].min()
    return {
        "Spots": len(trial.spots),
        "Confirmed": is_confirmed(trial.spots, trial.split.unseen).mean(),
        "Visits within 75 m": (nearest_m <= 75).sum() / visits,
        "Within 250 m": (nearest_m <= 250).sum() / visits,
        "Stood on": (own_m <= 15).mean(),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_options(parser)
    parser.add_argument("--sweep", action="store_true", help="try other settings too")
    options = parser.parse_args()
    recipes, starter = dict(RECIPES), RECIPES[INIT]
    for photos, spots in _SWEEP * options.sweep:
        name = ", ".join(f"`{key}` {value}" for key, value in (photos | spots).items())
        recipes[f"… with {name}"] = starter[0] | photos, starter[1] | spots

    found = trials(options, recipes)
    rows = [{"City": trial.split.city, "Recipe": trial.recipe, **_judge(trial)} for trial in found]
    means = pd.DataFrame(rows).groupby(["City", "Recipe"], sort=False).mean()
    print(f"| City | Recipe | {' | '.join(means)} |\n|---|---|{'--:|' * means.shape[1]}")
    for names, count, *shares in means.itertuples():
        cells = [*names, f"{count:.1f}", *(f"{share:.3f}" for share in shares)]
        print(f"| {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
