"""Throughput and memory of `detour plan`, beside a bare loop over the same solver.

python -m benchmarks.batch [DATASET] [--count 2000] [--large-count 10000]

Without a dataset, it builds the demo city, whose photos are synthetic.
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from detour.api.build import build_dataset
from detour.api.folders import Instances, load_plans
from detour.api.generate import generate_instances
from detour.core.algorithms import ALGORITHMS, Algorithm
from detour.demo.city import write_demo_city
from detour.io.storage.tables import read_arrow
from detour.planning.batch.job import load_index
from detour.planning.batch.problems import Problems
from detour.solver.solve import prepare, solve

# A child's peak starts from its parent's, so a small process stands between.
MEASURE = """
import resource, subprocess, sys, time
began = time.perf_counter()
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
print(time.perf_counter() - began, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def run_command(instances: Instances, out: Path, *options: str) -> tuple[float, float]:
    """Return the seconds of a whole `detour plan`, and the peak MB of its largest process."""
    command = [sys.executable, "-m", "detour", "plan", instances.path, "--out", out, *options]
    seconds, peak = subprocess.check_output([sys.executable, "-c", MEASURE, *command]).split()
    return float(seconds), int(peak) / (1e6 if sys.platform == "darwin" else 1e3)


def bare_loop_s(instances: Instances, algorithm: Algorithm) -> float:
    """Return the seconds that the solver alone takes, on instances already in memory."""
    index = load_index(instances)
    tables = read_arrow(instances, "requests"), read_arrow(instances, "workers")
    problems = list(Problems(index, *tables).instances())
    began = time.perf_counter()
    for problem in problems:
        for worker in problem.workers.values():
            solve(index.network, problem.requests, worker, algorithm=algorithm)
    return time.perf_counter() - began


def print_row(name: str, count: int, seconds: float, *rest: str) -> None:
    cells = [name, f"{count:,}", f"{seconds:.1f}", f"{count / seconds:,.0f}", *(rest or [""] * 3)]
    print(f"| {' | '.join(cells)} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("dataset", nargs="?")
    parser.add_argument("--count", type=int, default=2000)
    parser.add_argument("--large-count", type=int, default=10_000)
    parser.add_argument("--algorithm", choices=ALGORITHMS, default="dp")
    arguments = parser.parse_args()
    usual, large, algorithm = arguments.count, arguments.large_count, arguments.algorithm
    prepare([algorithm])
    print("| Run | Instances | Seconds | Per second | Outside the solver | Proven | Peak MB |")
    print("|---|--:|--:|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as scratch:
        out, took_s = Path(scratch, "plans"), {}
        options = ["--algorithm", algorithm]
        dataset = arguments.dataset or build_dataset(write_demo_city(Path(scratch)), scratch)
        folders = {
            count: generate_instances(dataset, Path(scratch, str(count)), count=count)
            for count in (1, usual, large)
        }
        print_row("Bare loop", usual, bare_loop_s(folders[usual], algorithm))
        for count, jobs in ((usual, 1), (usual, 2), (large, 2)):
            seconds, peak_mb = run_command(folders[count], out, *options, "--jobs", str(jobs))
            plans, took_s[count, jobs] = load_plans(out).plans, seconds
            outside = 1 - plans["solve_ms"].sum() / 1000 / jobs / seconds
            proven = (plans["status"] == "optimal").sum()
            figures = f"{outside:.1%}", f"{proven:,}", f"{peak_mb:.0f}"
            print_row(f"`--jobs {jobs}`", count, seconds, *figures)
        single_s = statistics.median(run_command(folders[1], out, *options)[0] for _ in range(5))
    million_min = took_s[large, 2] * 1e6 / large / 60
    print(
        f"\nOn {os.cpu_count()} cores, two jobs are {took_s[usual, 1] / took_s[usual, 2]:.2f} "
        f"times as fast as one. A single instance takes {single_s:.1f} s in all.\n"
        f"At the last row's rate, a million instances take {million_min:.0f} minutes."
    )


if __name__ == "__main__":
    main()
