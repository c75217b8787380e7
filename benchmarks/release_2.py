"""How long the planner keeps a user waiting, beside release 2 from this clone's history.

python -m benchmarks.release_2 [PART ...] [--optw FILE ...] [--jobs 2] [--alone]

The parts are compile, start, batch, cores and reasons, which run by default on synthetic inputs;
and optw and team-optw, which plan the `--optw` files for one worker and for their published teams.
Those two take `--jobs` rows at a time, and end a row before its limit only with a proof.
"""

import argparse
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks import planner, team
from benchmarks.batch import MEASURE
from benchmarks.problems import TEAM_KINDS, TeamProblem, draw_city, draw_team
from benchmarks.releases import CLONE, check_out, write_teams
from detour import build_dataset, generate_instances
from detour.core.caches import cache_root
from detour.demo.city import write_demo_city
from detour.solver.problem import Requests, Worker

RELEASE_2 = "df6fe74"
USUAL_PARTS = ("compile", "start", "batch", "cores", "reasons")
TEAM = "--algorithm", "team"
Rows = Iterator[tuple[str, list[str]]]


class Comparison:
    def __init__(self, scratch: Path, options: argparse.Namespace) -> None:
        self.scratch, self.options, self.sources = scratch, options, {}
        if not options.alone:
            self.sources["Release 2"] = options.checkout or check_out(RELEASE_2, scratch / "old")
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
        return write_teams(folder, [("team", problem[:3])])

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
        """Return each release's median, of runs that take turns."""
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

    def published(self, module: str, solver: str) -> pd.DataFrame:
        """Run a benchmark of each release on the OPTW files, which the jobs share."""
        files, jobs = [file.resolve() for file in self.options.optw], self.options.jobs

        def run(name: str, share: int) -> pd.DataFrame:
            table = self.scratch / f"{module}-{name}-{share}.csv"
            options = "--solvers", solver, "--time-limit", self.options.time_limit, "--csv", table
            command = [sys.executable, "-m", f"benchmarks.{module}", *files[share::jobs], *options]
            subprocess.run(
                list(map(str, command)),
                cwd=self.sources[name],
                check=True,
                stdout=subprocess.DEVNULL,
            )
            return pd.read_csv(table).assign(solver=name)

        tasks = [(name, share) for name in self.sources for share in range(min(jobs, len(files)))]
        with ThreadPoolExecutor(jobs) as pool:
            runs = pd.concat(pool.map(run, *zip(*tasks, strict=True)), ignore_index=True)
        if self.options.csv:
            runs.to_csv(self.options.csv, index=False)
        return runs.assign(case=runs["instance"])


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
    parser.add_argument("--alone", action="store_true", help="leave release 2 out")
    parser.add_argument("--checkout", type=Path, help="of release 2, if you have one")
    parser.add_argument("--count", type=int, default=5000, help="of the batch's instances")
    parser.add_argument("--kinds", nargs="+", choices=TEAM_KINDS, default=["crew", "fleet", "city"])
    parser.add_argument("--draws", type=int, default=3, help="of each kind")
    parser.add_argument("--requests", type=int, default=10_000, help="for the reasons")
    parser.add_argument("--optw", type=Path, nargs="+", default=[], metavar="FILE")
    parser.add_argument("--time-limit", type=float, default=10.0, help="for each OPTW row")
    parser.add_argument("--jobs", type=int, default=1, help="how many OPTW rows at a time")
    parser.add_argument("--csv", type=Path, help="also write every OPTW row to this file")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    parts = options.parts or USUAL_PARTS
    if unknown := set(parts) - {*USUAL_PARTS, *(["optw", "team-optw"] if options.optw else [])}:
        parser.error(f"{unknown.pop()} is no part, or needs --optw")
    with tempfile.TemporaryDirectory() as scratch:
        comparison = Comparison(Path(scratch), options)
        if usual := [part for part in USUAL_PARTS if part in parts]:
            comparison.warm_up()
            print(f"| Work | {' | '.join(comparison.sources)} |")
            print(f"|---|{'--:|' * len(comparison.sources)}")
        for part in usual:
            for what, cells in getattr(comparison, part)():
                print(f"| {what} | {' | '.join(cells)} |", flush=True)
        if "optw" in parts:
            print("", *planner.summarise(comparison.published("planner", "dp")), sep="\n")
        if "team-optw" in parts:
            print("", *team.summarise(comparison.published("team", "team")), sep="\n")


if __name__ == "__main__":
    main()
