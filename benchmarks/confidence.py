"""Whether a spot's confidence is the chance that an unseen photographer stands within 75 m.

python -m benchmarks.confidence [FOLDER] [--splits 10] [--fit]

FOLDER is as for benchmarks.coverage. The spots of the paper's recipe and of `detour init`'s are
pooled. `--fit` prints the regression's weights for these spots instead.
"""

import argparse
from itertools import pairwise

import numpy as np
import pandas as pd

from benchmarks.held_out import RECIPES, Trial, add_options, is_confirmed, trials
from detour.core.geo import Floats, to_cartesian_m
from detour.dataset.spots.confidence import predictors
from detour.dataset.spots.sample import samples_of


def _predictors(trial: Trial) -> list[Floats]:
    samples = samples_of(trial.attractions, trial.photos)
    of = dict(zip(trial.attractions["attraction_id"], samples, strict=True))
    points = to_cartesian_m(trial.spots["lat"], trial.spots["lon"])
    return list(map(predictors, map(of.__getitem__, trial.spots["attraction_id"]), points))


def _fit(found: list[Trial]) -> None:
    from sklearn.linear_model import LogisticRegression

    rows = [row for trial in found for row in _predictors(trial)]
    model = LogisticRegression(C=np.inf).fit(rows, pd.concat(map(is_confirmed, found)))
    print(f"Intercept {model.intercept_[0]:.2f}, weights {model.coef_[0].round(2).tolist()}")


def _score(found: list[Trial]) -> None:
    spots = pd.concat(
        (trial.spots.assign(is_confirmed=is_confirmed(trial)) for trial in found), ignore_index=True
    )
    print("| Confidence | Spots | Mean confidence | Confirmed |\n|---|--:|--:|--:|")
    edges = [0, 0.2, 0.4, 0.6, 0.8, 1]
    spans = [f"{low} to {high}" for low, high in pairwise(edges)]
    bins = pd.cut(spots["confidence"], edges, labels=spans, include_lowest=True)
    for span, group in spots.groupby(bins):
        means = f"{group['confidence'].mean():.2f} | {group['is_confirmed'].mean():.2f}"
        print(f"| {span} | {len(group):,} | {means} |")
    brier = ((spots["confidence"] - spots["is_confirmed"]) ** 2).mean()
    constant = spots["is_confirmed"].astype(float).var(ddof=0)
    print(
        f"\nThe Brier score is {brier:.3f}, {1 - brier / constant:.0%} below the best constant's "
        f"{constant:.3f}. The mean confidence is {spots['confidence'].mean():.2f}, and "
        f"{spots['is_confirmed'].mean():.2f} are confirmed."
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_options(parser)
    parser.add_argument("--fit", action="store_true")
    options = parser.parse_args()
    (_fit if options.fit else _score)(list(trials(options, RECIPES)))


if __name__ == "__main__":
    main()
