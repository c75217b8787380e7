"""Whether a spot's confidence is the chance that an unseen photographer stands within 75 m.

python -m benchmarks.confidence [FOLDER...] [--splits 6]

The folders are as for benchmarks.coverage. The skill is how far the Brier score is below the best
constant's, on the spots of `detour init`'s recipe. Given several cities, each is also scored by a
fit to the others. In a fit, each city counts alike, and a spot of the paper's recipe a quarter.
"""

import argparse
from typing import Any

import numpy as np
import pandas as pd
from sklearn.linear_model import LogisticRegression

from benchmarks.held_out import INIT, RECIPES, Trial, add_options, is_confirmed, trials
from detour.core.geo import to_cartesian_m
from detour.dataset.spots.confidence import predictors
from detour.dataset.spots.sample import samples_of


def _outcomes(trial: Trial) -> pd.DataFrame:
    attractions, spots = trial.split.attractions, trial.spots
    of = dict(zip(attractions["attraction_id"], samples_of(attractions, trial.photos), strict=True))
    points = to_cartesian_m(spots["lat"], spots["lon"])
    columns = {
        "predictors": list(map(predictors, map(of.__getitem__, spots["attraction_id"]), points)),
        "is_confirmed": is_confirmed(spots, trial.split.unseen).astype(float),
        "confidence": spots["confidence"],
    }
    return pd.DataFrame(columns).assign(city=trial.split.city, recipe=trial.recipe)


def _fit(spots: pd.DataFrame) -> Any:
    weights = pd.Series(np.where(spots["recipe"] == INIT, 1, 0.25), spots.index)
    weights /= weights.groupby(spots["city"]).transform("sum")
    rows = np.stack(spots["predictors"].tolist())
    return LogisticRegression(C=1e6, tol=1e-7).fit(rows, spots["is_confirmed"], weights)


def _skill(stated: Any, spots: pd.DataFrame) -> str:
    brier = np.mean((stated - spots["is_confirmed"]) ** 2)
    return f"{1 - brier / np.var(spots['is_confirmed']):.2f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_options(parser)
    spots = pd.concat(map(_outcomes, trials(parser.parse_args(), RECIPES)), ignore_index=True)
    print("| City | Spots | Mean confidence | Confirmed | Skill | Fitted without it |")
    print("|---|--:|--:|--:|--:|--:|")
    for city, own in spots[spots["recipe"] == INIT].groupby("city", sort=False):
        cells = [str(city), str(len(own))]
        cells += [f"{own[column].mean():.2f}" for column in ("confidence", "is_confirmed")]
        cells += [_skill(own["confidence"], own), "–"]
        if len(others := spots[spots["city"] != city]):
            cells[-1] = _skill(_fit(others).predict_proba(own["predictors"].tolist())[:, 1], own)
        print(f"| {' | '.join(cells)} |")
    model = _fit(spots)
    print(f"\nIntercept {model.intercept_[0]:.2f}, weights {model.coef_[0].round(2).tolist()}")


if __name__ == "__main__":
    main()
