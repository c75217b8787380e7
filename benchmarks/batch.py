"""Throughput and memory of `detour plan`, beside a bare loop over the same solver.

python -m benchmarks.batch DATASET
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from detour.batch.job import load_index
from detour.batch.problems import split_instances
from detour.instances.generate import generate_instances
from detour.planning.solve import prepare, solve
from detour.storage.folders import Instances, load_plans, read_arrow


def run_command(instances: Instances, out: Path, jobs: int) -> tuple[float, float]:
    """Return the seconds and peak megabytes of a whole `detour plan`, start-up included."""
    command = ["detour", "plan", str(instances.path), "--out", str(out), "--jobs", str(jobs)]
    # A child's peak starts from its parent's, so a small process stands between.
    measure = (
        "import resource, subprocess, sys;"
        "subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL);"
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    began = time.perf_counter()
    peak = subprocess.check_output([sys.executable, "-c", measure, sys.executable, "-m", *command])
    return time.perf_counter() - began, int(peak) / (1e6 if sys.platform == "darwin" else 1e3)


def bare_loop_s(instances: Instances) -> float:
    """Return the seconds that the solver alone takes, on instances already in memory."""
    index = load_index(instances)
    problems, _ = split_instances(
        index, read_arrow(instances, "requests"), read_arrow(instances, "workers")
    )
    began = time.perf_counter()
    for problem in problems:
        for worker in problem.workers.values():
            solve(index.network, problem.requests, worker)
    return time.perf_counter() - began


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("dataset")
    parser.add_argument("--count", type=int, default=10_000)
    parser.add_argument("--large-count", type=int, default=100_000)
    arguments = parser.parse_args()
    prepare(["dp"])
    print(f"{os.cpu_count()} cores\n")
    print("| Run | Instances | Seconds | Per second | Outside the solver | Proven | Peak MB |")
    print("|---|--:|--:|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as scratch:
        for count, all_jobs in ((arguments.count, (1, 2)), (arguments.large_count, (2,))):
            instances = generate_instances(arguments.dataset, Path(scratch, "in"), count=count)
            if count == arguments.count:
                seconds = bare_loop_s(instances)
                print(f"| Bare loop | {count:,} | {seconds:.1f} | {count / seconds:,.0f} | | | |")
            for jobs in all_jobs:
                seconds, peak_mb = run_command(instances, Path(scratch, "out"), jobs)
                plans = load_plans(Path(scratch, "out")).plans
                outside = 1 - plans["solve_ms"].sum() / 1000 / jobs / seconds
                print(
                    f"| `--jobs {jobs}` | {count:,} | {seconds:.1f} | {count / seconds:,.0f} "
                    f"| {outside:.1%} | {(plans['status'] == 'optimal').sum():,} | {peak_mb:.0f} |"
                )


if __name__ == "__main__":
    main()
