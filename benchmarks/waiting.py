"""How long the planner keeps a user waiting, on synthetic inputs.

python -m benchmarks.waiting [PART ...] [--beside COMMIT]

The parts are compile, start, batch, cores and reasons; by default all run. `--beside` also runs a
commit of this clone's history, with the libraries that are installed here, to catch regressions.
"""

import argparse
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.batch import MEASURE
from benchmarks.problems import TEAM_KINDS, TeamProblem, draw_city, draw_team
from detour import build_dataset, generate_instances
from detour.core.caches import cache_root
from detour.core.network import NO_ROUTE
from detour.demo.city import write_demo_city
from detour.solver.problem import Requests, Worker

CLONE = Path(__file__).parents[1]
PARTS = ("compile", "start", "batch", "cores", "reasons")
TEAM = "--algorithm", "team"
Rows = Iterator[tuple[str, list[str]]]


class Comparison:
    def __init__(self, scratch: Path, options: argparse.Namespace) -> None:
        self.scratch, self.options, self.sources = scratch, options, {}
        if options.beside:
            self.sources[options.beside] = check_out(options.beside, scratch / "beside")
        self.sources["Now"] = CLONE
        self.out = scratch / "plans"

    def run(self, source: Path, *words: object, cache: Path | None = None) -> tuple[float, float]:
        """Return the seconds of a whole command, and the peak MB of its largest process."""
        command = [sys.executable, "-c", MEASURE, sys.executable, "-m", "detour", *words]
        environment = os.environ | {"DETOUR_CACHE_DIR": str(cache or cache_root())}
        printed = subprocess.check_output(list(map(str, command)), cwd=source, env=environment)
        seconds, peak = printed.split()
        return float(seconds), int(peak) / (1e6 if sys.platform == "darwin" else 1e3)

    def plan(
        self, source: Path, folder: Path, *options: object, cache: Path | None = None
    ) -> tuple[float, float]:
        shutil.rmtree(self.out, ignore_errors=True)
        return self.run(source, "plan", folder, "--out", self.out, *options, cache=cache)

    def write(self, problem: TeamProblem) -> Path:
        folder = Path(tempfile.mkdtemp(dir=self.scratch), "in")
        return write_team(folder, problem)

    def draw(self, kind: str, number: int = 0) -> Path:
        return self.write(draw_team(np.random.default_rng([self.options.seed, number]), kind))

    def warm_up(self) -> None:
        folder = self.draw("crew")
        for source in self.sources.values():
            self.plan(source, folder, *TEAM, "--algorithm", "dp", "--time-limit", 1)

    def compile(self) -> Rows:
        folder, cells = self.draw("crew"), []
        for source in self.sources.values():
            cache = Path(tempfile.mkdtemp(dir=self.scratch))
            cells.append(
                f"{self.plan(source, folder, *TEAM, '--time-limit', 2, cache=cache)[0]:.1f} s"
            )
        yield "The first `team` plan from an empty cache, with a 2 s limit", cells

    def start(self) -> Rows:
        yield "One default instance", self._time_default(1, repeats=7)

    def batch(self) -> Rows:
        count = self.options.count
        yield f"{count:,} default instances, 2 jobs", self._time_default(count, repeats=3)

    def _time_default(self, count: int, repeats: int) -> list[str]:
        """Return each source's median, of runs that take turns."""
        home = Path(tempfile.mkdtemp(dir=self.scratch))
        folder = generate_instances(
            build_dataset(write_demo_city(home), home), home / "in", count=count
        ).path
        runs = [
            [self.plan(source, folder, "--jobs", 2)[0] for source in self.sources.values()]
            for _ in range(repeats)
        ]
        return [f"{statistics.median(seconds):.2f} s" for seconds in zip(*runs, strict=True)]

    def cores(self) -> Rows:
        for kind in self.options.kinds:
            folders = [self.draw(kind, number) for number in range(self.options.draws)]
            for limit_s, jobs in ((9, 1), (5, 2)):
                cells = []
                for source in self.sources.values():
                    totals = []
                    for folder in folders:
                        self.plan(source, folder, *TEAM, "--time-limit", limit_s, "--jobs", jobs)
                        totals.append(pd.read_parquet(self.out / "teams.parquet"))
                    profit, bound = pd.concat(totals)[["profit", "upper_bound"]].mean()
                    cells.append(f"{profit:,.1f} +{bound / profit - 1:.1%}")
                yield f"Mean `{kind}`, `--jobs {jobs}` in {limit_s} s: profit and bound", cells

    def reasons(self) -> Rows:
        size = self.options.requests
        folder = self.write(draw_busy_day(np.random.default_rng(self.options.seed), size))
        planned, replanned = [], []
        for source in self.sources.values():
            seconds, peak_mb = self.plan(source, folder, *TEAM, "--time-limit", 2, "--jobs", 1)
            profit = pd.read_parquet(self.out / "teams.parquet")["profit"].item()
            planned.append(f"{seconds:.1f} s, {peak_mb:,.0f} MB, profit {profit:,.0f}")
            options = (
                "--time",
                "12:00",
                "--team",
                "--time-limit",
                2,
                "--out",
                tempfile.mkdtemp(dir=self.scratch),
            )
            seconds, peak_mb = self.run(source, "replan", folder, self.out, *options)
            replanned.append(f"{seconds:.1f} s, {peak_mb:,.0f} MB")
        yield (
            f"{size:,} requests and {size // 20} workers with a 2 s limit, reasons included",
            planned,
        )
        yield "The same, replanned at noon", replanned


def check_out(commit: str, folder: Path) -> Path:
    subprocess.run(["git", "clone", "--quiet", "--no-checkout", CLONE, folder], check=True)
    subprocess.run(["git", "-C", folder, "checkout", "--quiet", "--detach", commit], check=True)
    return folder


def write_team(folder: Path, problem: TeamProblem) -> Path:
    """Write a problem as a folder of one instance."""
    network, requests, workers, _ = problem
    spot_ids = np.array([f"s{spot}" for spot in range(len(network.attraction))], dtype=object)
    seen = [f"a{attraction}" if attraction >= 0 else None for attraction in network.attraction]
    legs = (network.duration_s != NO_ROUTE).nonzero()
    tables = {
        "spots": {"spot_id": spot_ids, "attraction_id": seen, "lat": 0.0, "lon": 0.0},
        "matrix": {
            "origin": spot_ids[legs[0]],
            "destination": spot_ids[legs[1]],
            **{key: getattr(network, key)[legs] for key in ("duration_s", "distance_m", "cost")},
        },
        "requests": {
            "instance_id": "team",
            "request_id": [f"r{row}" for row in range(len(requests))],
            "attraction_id": [f"a{attraction}" for attraction in requests.attraction],
            **{
                key: getattr(requests, key)
                for key in ("reward", "opens_s", "closes_s", "service_s")
            },
        },
        "workers": {
            "instance_id": "team",
            "worker_id": [f"w{number}" for number in range(len(workers))],
            "source": [spot_ids[worker.source] for worker in workers],
            "destination": [spot_ids[worker.destination] for worker in workers],
            "departs_s": [worker.departs_s for worker in workers],
            "deadline_s": [worker.deadline_s for worker in workers],
            "cost_per_km": np.array([worker.cost_per_km for worker in workers], float),
        },
    }
    folder.mkdir()
    for name, columns in tables.items():
        pd.DataFrame(columns).to_parquet(folder / f"{name}.parquet", index=False)
    return folder


def draw_busy_day(rng: np.random.Generator, num_requests: int) -> TeamProblem:
    """Return shifts of four hours from homes of their own. One request meets no shift."""
    num_workers, num_sights = num_requests // 20, 3 * num_requests // 10
    city = draw_city(rng, num_sights + num_workers, num_sights + num_workers)
    city = replace(city, attraction=np.where(city.attraction < num_sights, city.attraction, -1))
    opens_s = 3600 * np.append(rng.integers(8, 17, num_requests - 1), 22)
    requests = Requests(
        rng.integers(0, num_sights, num_requests),
        rng.integers(5, 41, num_requests).astype(float),
        opens_s,
        opens_s + 3600 * rng.integers(1, 5, num_requests),
        np.full(num_requests, 600),
    )
    shifts = enumerate((3600 * rng.integers(8, 15, num_workers)).tolist(), num_sights)
    workers = [Worker(home, home, departs_s, departs_s + 4 * 3600) for home, departs_s in shifts]
    return city, requests, workers, np.ones((num_workers, num_requests), bool)


def main() -> None:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART")
    parser.add_argument("--beside", metavar="COMMIT", help="also run this commit")
    parser.add_argument("--count", type=int, default=5000, help="of the batch's instances")
    parser.add_argument("--kinds", nargs="+", choices=TEAM_KINDS, default=["crew", "fleet", "city"])
    parser.add_argument("--draws", type=int, default=3, help="of each kind")
    parser.add_argument("--requests", type=int, default=10_000, help="for the reasons")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    if unknown := set(options.parts) - set(PARTS):
        parser.error(f"{unknown.pop()} is no part")
    with tempfile.TemporaryDirectory() as scratch:
        comparison = Comparison(Path(scratch), options)
        comparison.warm_up()
        print(f"| Work | {' | '.join(comparison.sources)} |")
        print(f"|---|{'--:|' * len(comparison.sources)}")
        for part in options.parts or PARTS:
            for what, cells in getattr(comparison, part)():
                print(f"| {what} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
