"""`team`, `dp` in turn and PyVRP on one core, each with the same time for an instance.

python -m benchmarks.team [FOLDER or OPTW FILE ...] [--time-limit SECONDS] [--sample N]

Best known totals come from a `team-reference.csv` in the folder or a `team-best-known.csv` beside
the file, or else from the run. A file is planned for each number of workers that is listed for
it and not marked `all_served`, or else for `--workers`. With nothing to read, it draws synthetic
teams. PyVRP is left out where an instance has rules that its model here lacks.
"""

import argparse
import math
import random
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from benchmarks.peers import solve_team_with_pyvrp
from benchmarks.problems import TEAM_KINDS, draw_team
from benchmarks.processes import peak_mb
from detour import import_optw, load_instances
from detour.core.network import Network
from detour.io.storage.tables import has_table, read_arrow
from detour.planning.batch.job import load_index
from detour.planning.batch.problems import Instance, Problems
from detour.planning.batch.settings import PlanSettings
from detour.planning.batch.teams import TeamResult, add_up, plan_team, prepare_algorithms

SOLVERS = ("team", "dp", "pyvrp")


class Case(NamedTuple):
    kind: str
    network: Network
    instance: Instance
    known: float = math.nan


def draw_cases(kinds: list[str], count: int, seed: int) -> Iterator[Case]:
    for kind in kinds:
        for number in range(count):
            network, requests, workers, _ = draw_team(np.random.default_rng([seed, number]), kind)
            in_turn = sorted(workers, key=lambda worker: worker.departs_s)
            by_id = {f"w{at}": worker for at, worker in enumerate(in_turn)}
            yield Case(kind, network, Instance(f"{kind}-{number}", [], requests, by_id, None))


def list_inputs(paths: list[Path], num_workers: int) -> Iterator[tuple[Path, int, float]]:
    """Yield each path with a number of workers and a best known total, which folders ignore."""
    for path in paths:
        listing = path.with_name("team-best-known.csv")
        rows = pd.read_csv(listing) if listing.exists() and path.is_file() else None
        if rows is None or path.stem not in set(rows["instance"]):
            yield path, num_workers, math.nan
        else:
            for row in rows[(rows["instance"] == path.stem) & ~rows["all_served"]].itertuples():
                yield path, row.workers, row.best_known


def read_cases(path: Path, num_workers: int, best_known: float) -> Iterator[Case]:
    with tempfile.TemporaryDirectory() as scratch:
        is_folder, listing = path.is_dir(), path / "team-reference.csv"
        folder = (
            load_instances(path) if is_folder else import_optw(path, scratch, workers=num_workers)
        )
        known = pd.read_csv(listing, index_col=0)["best_known"] if listing.exists() else {}
        index = load_index(folder)
        names = [
            "requests",
            "workers",
            *(["windows"] if has_table(folder, "windows") else []),
        ]
        for instance in Problems(index, *(read_arrow(folder, name) for name in names)).instances():
            kind = instance.instance_id.rsplit("-", 1)[0] if is_folder else "OPTW"
            yield Case(kind, index.network, instance, known.get(instance.instance_id, best_known))


def run(solver: str, case: Case, time_limit_s: float) -> TeamResult | None:
    network, instance = case.network, case.instance
    requests, workers = instance.requests, list(instance.workers.values())
    if solver != "pyvrp":
        limit_s = time_limit_s / (len(workers) if solver == "dp" else 1)
        return plan_team(network, instance, solver, PlanSettings((solver,), limit_s, 0))
    if (
        requests.has_required()
        or requests.windows
        or not (instance.eligible is None or instance.eligible.all())
    ):
        return None
    plans = solve_team_with_pyvrp(network, requests, workers, time_limit_s)
    return add_up(plans)._replace(solve_ms=plans[-1].solve_ms)


def summarise(runs: pd.DataFrame) -> Iterator[str]:
    found = runs.groupby("case")["profit"].transform("max")
    best = runs["known"].fillna(found)
    runs = runs.assign(
        short=(100 * (best - runs["profit"]) / best.abs().clip(lower=1e-9)).fillna(100),
        slack=100 * (runs["bound"] - runs["profit"]) / runs["profit"].abs().clip(lower=1e-9),
    )
    yield (
        "| Instances | Solver | Mean profit | At the best or above | Mean short | Most short "
        "| Proven | Mean bound | Highest bound | Most s |"
    )
    yield "|---|---|--:|--:|--:|--:|--:|--:|--:|--:|"
    for (kind, solver), own in runs.groupby(["kind", "solver"], sort=False):
        bounds = own["slack"].mean(), own["slack"].max()
        cells = [
            f"{len(own)} {kind}",
            solver,
            f"{own['profit'].mean():,.1f}",
            str((own["short"] < 1e-4).sum()),
            *(f"{value:.2f}%" for value in (own["short"].mean(), own["short"].max())),
            str((own["status"] == "optimal").sum()),
            *("" if math.isnan(value) else f"+{value:.1f}%" for value in bounds),
            f"{own['ms'].max() / 1000:.1f}",
        ]
        yield f"| {' | '.join(cells)} |"


def main() -> None:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("inputs", nargs="*", type=Path)
    parser.add_argument("--time-limit", type=float, default=1.0, metavar="SECONDS")
    parser.add_argument("--solvers", nargs="+", choices=SOLVERS, default=SOLVERS)
    parser.add_argument("--kinds", nargs="+", choices=TEAM_KINDS, default=["pair", "crew", "fleet"])
    parser.add_argument("--draws", type=int, default=3, help="of each synthetic kind")
    parser.add_argument(
        "--workers", type=int, default=2, help="for an OPTW file that is not listed"
    )
    parser.add_argument("--sample", type=int, metavar="N", help="plan only N of the instances")
    parser.add_argument("--seed", type=int, default=0, help="of the draws and the sample")
    parser.add_argument("--csv", type=Path, help="also write every run to this file")
    arguments = parser.parse_args()

    def sample(population: list) -> list:
        count = min(arguments.sample or len(population), len(population))
        chosen = random.Random(arguments.seed).sample(range(len(population)), count)
        return [population[at] for at in sorted(chosen)]

    prepare_algorithms(["dp", "team"])
    inputs = sample(list(list_inputs(arguments.inputs, arguments.workers)))
    cases = [case for each in inputs for case in read_cases(*each)]
    if not arguments.inputs:
        cases = list(draw_cases(arguments.kinds, arguments.draws, arguments.seed))
    rows = []
    for number, case in enumerate(sample(cases)):
        for solver in arguments.solvers:
            if team := run(solver, case, arguments.time_limit):
                name = f"{case.instance.instance_id}/{len(case.instance.workers)}"
                profit = None if team.status == "late" else team.profit
                figures = team.status, profit, team.upper_bound, team.solve_ms, case.known
                rows.append((number, case.kind, name, solver, *figures))
    columns = ["case", "kind", "instance", "solver", "status", "profit", "bound", "ms", "known"]
    runs = pd.DataFrame(rows, columns=columns).astype({"profit": float, "bound": float})
    if arguments.csv:
        runs.to_csv(arguments.csv, index=False)
    print(*summarise(runs), f"\nPeak memory: {peak_mb():,.0f} MB", sep="\n")


if __name__ == "__main__":
    main()
