"""Running `detour plan` of this clone and of an earlier commit, on the same folders."""

import os
import subprocess
import sys
import time
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from benchmarks.problems import Problem
from detour.core.network import NO_ROUTE, Network
from detour.solver.problem import Requests, Worker

CLONE = Path(__file__).parents[1]


class Release(NamedTuple):
    """A folder that holds the package, and one for its cache and its plans."""

    package: Path
    home: Path

    def plan(self, instances: Path, *options: object) -> tuple[pd.DataFrame, float]:
        """Return the plans by instance, and the seconds that the whole command took."""
        out = self.home / "plans"
        command = [sys.executable, "-P", "-m", "detour", "plan", instances, "--out", out, *options]
        paths = {"PYTHONPATH": str(self.package), "DETOUR_CACHE_DIR": str(self.home / "cache")}
        began = time.perf_counter()
        done = subprocess.run(
            list(map(str, command)), env=os.environ | paths, capture_output=True, text=True
        )
        seconds = time.perf_counter() - began
        if done.returncode:
            sys.exit(done.stderr)
        return pd.read_parquet(out / "plans.parquet").set_index("instance_id"), seconds


def check_out(commit: str, folder: Path) -> Path:
    subprocess.run(["git", "clone", "--quiet", "--no-checkout", CLONE, folder], check=True)
    subprocess.run(["git", "-C", folder, "checkout", "--quiet", "--detach", commit], check=True)
    return folder


def install(commit: str, folder: Path) -> Release:
    """Install a commit of this clone's history. It uses the libraries that are installed here."""
    source, package = check_out(commit, folder / "source"), folder / "package"
    pip = [sys.executable, "-m", "pip", "install", "-qq", "--no-deps", "--target", package, source]
    subprocess.run(pip, check=True)
    return Release(package, folder)


def write_instances(folder: Path, problems: Sequence[tuple[str, Problem]]) -> Path:
    """Write problems that share one network as a folder of instances."""
    return write_teams(folder, [(name, (*rest, [worker])) for name, (*rest, worker) in problems])


def write_teams(
    folder: Path, problems: Sequence[tuple[str, tuple[Network, Requests, list[Worker]]]]
) -> Path:
    network = problems[0][1][0]
    spot_ids = np.array([f"s{spot}" for spot in range(len(network.attraction))], dtype=object)
    seen = [f"a{attraction}" if attraction >= 0 else None for attraction in network.attraction]
    legs = (network.duration_s != NO_ROUTE).nonzero()
    matrix = {name: getattr(network, name)[legs] for name in ("duration_s", "distance_m", "cost")}
    requests, workers = [], []
    for name, (_, own, team) in problems:
        columns = {key: getattr(own, key) for key in ("reward", "opens_s", "closes_s", "service_s")}
        ids = {
            "instance_id": name,
            "request_id": [f"r{row}" for row in range(len(own))],
            "attraction_id": [f"a{attraction}" for attraction in own.attraction],
        }
        requests.append(pd.DataFrame(ids | columns))
        for number, worker in enumerate(team):
            ends = {"source": spot_ids[worker.source], "destination": spot_ids[worker.destination]}
            trip = {key: getattr(worker, key) for key in ("departs_s", "deadline_s", "cost_per_km")}
            workers.append({"instance_id": name, "worker_id": f"w{number}", **ends, **trip})
    tables = {
        "spots": pd.DataFrame({"spot_id": spot_ids, "attraction_id": seen, "lat": 0.0, "lon": 0.0}),
        "matrix": pd.DataFrame(
            {"origin": spot_ids[legs[0]], "destination": spot_ids[legs[1]], **matrix}
        ),
        "requests": pd.concat(requests),
        "workers": pd.DataFrame(workers).astype({"cost_per_km": float}),
    }
    folder.mkdir()
    for name, table in tables.items():
        table.to_parquet(folder / f"{name}.parquet", index=False)
    return folder
