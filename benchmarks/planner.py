"""Our planner, PyVRP and CP-SAT side by side, on one core.

python -m benchmarks.planner [FOLDER or OPTW FILE ...] [--time-limit SECONDS] [--solvers NAME ...]

Each instance's first worker is planned over all its requests. Best known profits come from a
`reference.csv` in the folder or a `best-known.csv` beside the file, and from the run itself.
With nothing to read, it draws synthetic instances.
"""

import argparse
import tempfile
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from benchmarks.peers import solve_with_cp_sat, solve_with_pyvrp
from benchmarks.problems import KINDS, Problem, draw_problems
from detour import import_optw, load_instances
from detour.api.folders import Instances
from detour.io.storage.tables import read_arrow
from detour.planning.batch.job import load_index
from detour.planning.batch.problems import Problems
from detour.solver.solve import prepare, solve

SOLVERS = {
    "dp": lambda *problem, time_limit_s: solve(*problem, time_limit_s=time_limit_s),
    "paper-dp": lambda *problem, time_limit_s: solve(*problem, algorithm="paper-dp"),
    "pyvrp": solve_with_pyvrp,
    "cp-sat": solve_with_cp_sat,
}


def read_problems(path: Path) -> Iterator[tuple[str, Problem, float]]:
    """Yield each problem with its name and its best known profit, if any."""
    with tempfile.TemporaryDirectory() as scratch:
        is_folder = path.is_dir()
        instances: Instances = load_instances(path) if is_folder else import_optw(path, scratch)
        listing = path / "reference.csv" if is_folder else path.with_name("best-known.csv")
        known = pd.read_csv(listing, index_col=0)["best_known"] if listing.exists() else {}
        index = load_index(instances)
        tables = (read_arrow(instances, name) for name in ("requests", "workers"))
        for instance in Problems(index, *tables).instances():
            problem = index.network, instance.requests, next(iter(instance.workers.values()))
            name = instance.instance_id
            yield f"{path.name}/{name}", problem, known.get(name, float("nan"))


def summarise(runs: pd.DataFrame) -> Iterator[str]:
    best = runs[["profit", "known"]].max(axis=1).groupby(runs["instance"]).transform("max")
    size = best.abs().clip(lower=1e-9)
    runs = runs.assign(
        short=(100 * (best - runs["profit"]) / size).fillna(100),
        slack=100 * (runs["bound"] - runs["profit"]) / size,
    )
    yield (
        "| Solver | At the best | Mean short | Most short | Proven | Bound at most "
        "| Median ms | 95% ms | Most ms |"
    )
    yield "|---|--:|--:|--:|--:|--:|--:|--:|--:|"
    for solver, own in runs.groupby("solver", sort=False):
        cells = [
            solver,
            f"{(own['short'] < 1e-5).sum()} of {len(own)}",
            *(f"{value:.3f}%" for value in (own["short"].mean(), own["short"].max())),
            str((own["status"] == "optimal").sum()),
            f"+{own['slack'].max():.1f}%" if own["slack"].notna().any() else "",
            *(f"{ms:,.0f}" for ms in own["ms"].quantile([0.5, 0.95, 1])),
        ]
        yield f"| {' | '.join(cells)} |"


def main() -> None:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("inputs", nargs="*", type=Path)
    parser.add_argument("--time-limit", type=float, default=0.08, metavar="SECONDS")
    parser.add_argument("--solvers", nargs="+", choices=SOLVERS, default=["dp", "pyvrp", "cp-sat"])
    parser.add_argument("--kind", choices=KINDS, default="paper", help="of synthetic instances")
    parser.add_argument("--seed", type=int, default=0, help="of synthetic instances")
    parser.add_argument("--csv", type=Path, help="also write every run to this file")
    arguments = parser.parse_args()

    prepare(["dp", "paper-dp"])
    problems = [problem for path in arguments.inputs for problem in read_problems(path)]
    if not arguments.inputs:
        drawn = draw_problems(arguments.kind, arguments.seed)
        problems = [(name, problem, float("nan")) for name, problem in drawn]
    rows = []
    for solver in arguments.solvers:
        for name, problem, known in problems:
            plan = SOLVERS[solver](*problem, time_limit_s=arguments.time_limit)
            profit = None if plan.status == "late" else plan.profit
            rows.append((name, solver, plan.status, profit, plan.upper_bound, plan.solve_ms, known))
    columns = ["instance", "solver", "status", "profit", "bound", "ms", "known"]
    runs = pd.DataFrame(rows, columns=columns).astype({"profit": float, "bound": float})
    if arguments.csv:
        runs.to_csv(arguments.csv, index=False)
    print(*summarise(runs), sep="\n")


if __name__ == "__main__":
    main()
