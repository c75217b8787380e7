"""A hundred cities with `--jobs 2`, beside the same cities in turn.

python -m benchmarks.cities

The cities are synthetic, with `init`'s recipe and estimated travel times. Each time is that of the
whole command, with its start-up.
"""

import argparse
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import tomlkit

from benchmarks.flows import write_large_city
from detour.api.folders import load_dataset
from detour.dataset.starter import init_config
from tests.cities import assert_same_tables


def write_city(folder: Path, num_attractions: int, photos_of_each: int) -> Path:
    write_large_city(folder, num_attractions, photos_of_each)
    file = init_config(folder.name, out=folder)
    recipe = tomlkit.parse(file.read_text(encoding="utf-8")).unwrap()
    recipe["attractions"] = {"source": "file", "path": "sights.csv"}
    recipe["photos"] |= {"source": "file", "path": "photos.csv"}
    recipe["routing"] = {"provider": "estimate"}
    file.write_text(tomlkit.dumps(recipe), encoding="utf-8")
    return file


def build(configs: list[Path], out: Path, *options: str) -> tuple[float, float]:
    """Return the command's wall and CPU seconds."""
    command = [sys.executable, "-m", "detour", "build", *configs, "--out", out, *options]
    began, before = time.perf_counter(), resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run(command, check=True, capture_output=True)
    wall_s, after = time.perf_counter() - began, resource.getrusage(resource.RUSAGE_CHILDREN)
    return wall_s, after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cities", type=int, default=100)
    parser.add_argument("--attractions", type=int, default=10, help="of each city")
    parser.add_argument("--photos", type=int, default=400, help="of each attraction")
    parser.add_argument("--jobs", type=int, default=2)
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder, names = Path(scratch), [f"town-{number}" for number in range(given.cities)]
        configs = [write_city(folder / name, given.attractions, given.photos) for name in names]
        one_s, one_cpu_s = build(configs, folder / "one")
        many_s, many_cpu_s = build(configs, folder / "many", "--jobs", str(given.jobs))
        for name in names:
            assert_same_tables(*(load_dataset(folder / out / name) for out in ("one", "many")))
    print(f"| {given.cities} cities | Wall | CPU | Speed |\n|---|--:|--:|--:|")
    print(f"| In turn | {one_s:.0f} s | {one_cpu_s:.0f} s | 1 |")
    print(f"| `--jobs {given.jobs}` | {many_s:.0f} s | {many_cpu_s:.0f} s | {one_s / many_s:.2f} |")


if __name__ == "__main__":
    main()
