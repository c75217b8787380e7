"""A city from a synthetic dump and from its index, and the making of the index, beside DuckDB.

python -m benchmarks.dump [--rows N] [--copies N] [--only-index] [--bzip2] [--folder DIR]
"""

import argparse
import bz2
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import pandas as pd

import detour
from benchmarks.processes import in_new_process, peak_mb
from benchmarks.synthetic_dump import TOWN, connect, write_dump, write_sights

_CONFIG = """
city = "Town"
[attractions]
source = "file"
path = "sights.csv"
[photos]
source = "file"
path = "{path}"
"""
_TYPES = {f"c{n}": "DOUBLE" if n in (12, 13, 14) else "VARCHAR" for n in range(25)}
_DUMP = f"""read_csv($dump, delim = '\t', quote = '', header = false, auto_detect = false,
    ignore_errors = true, columns = {_TYPES})"""
# DuckDB is given the same columns and rows to handle as Detour keeps.
_USED = f"SELECT c1, c3, c5, c6, c8, c10, c12, c13, c14, c15, c17 FROM {_DUMP}"
_IN_TOWN = f"abs(c13 - {TOWN[0]}) < 0.3 AND abs(c12 - {TOWN[1]}) < 0.3"
_FILTER = f"COPY ({_USED} WHERE {_IN_TOWN}) TO $out (FORMAT parquet)"
_SORT = f"""COPY ({_USED} WHERE c13 IS NOT NULL ORDER BY floor(c13 * 10), c12)
    TO $out (FORMAT parquet, COMPRESSION zstd)"""
_CUT_OUT = f"""COPY (FROM {_DUMP} WHERE {_IN_TOWN})
    TO $out (FORMAT csv, DELIMITER '\t', QUOTE '', HEADER false)"""


class Cost(NamedTuple):
    cpu_s: float
    wall_s: float
    peak_mb: float

    def __str__(self) -> str:
        return f"{self.cpu_s:7.1f} CPU s {self.wall_s:7.1f} s {self.peak_mb:6,.0f} MB"


def by_duckdb(query: str, dump: Path, out: Path) -> Cost:
    """Return the cost of a query alone, without Python's start."""
    database = connect()
    database.execute("SET temp_directory = $folder", {"folder": str(out.parent / "spill")})
    cpu_s, wall_s = time.process_time(), time.perf_counter()
    database.execute(query, {"dump": str(dump), "out": str(out)})
    return Cost(time.process_time() - cpu_s, time.perf_counter() - wall_s, peak_mb())


def by_detour(*arguments: object) -> Cost:
    """Return the cost of a whole command."""
    began = time.perf_counter()
    command = [sys.executable, "-m", "detour", *map(str, arguments)]
    with tempfile.TemporaryFile("w+") as output:
        child = subprocess.Popen(command, stdout=output, stderr=output)
        _, status, usage = os.wait4(child.pid, 0)
        child.returncode = os.waitstatus_to_exitcode(status)
        if child.returncode:
            output.seek(0)
            raise SystemExit(output.read())
    peak = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return Cost(usage.ru_utime + usage.ru_stime, time.perf_counter() - began, peak)


def build(folder: Path, path: str, runs: int) -> tuple[Cost, detour.Dataset]:
    """Return the least cost of building the town from a path."""
    (folder / "town.toml").write_text(_CONFIG.format(path=path))
    outs = [folder / f"from {path} {run}" for run in range(runs)]
    cost = min(by_detour("build", folder / "town.toml", "--out", out) for out in outs)
    return cost, detour.load_dataset(outs[0] / "town")


def repeat(file: Path, copies: int) -> Path:
    """Return a folder of hard links to a file, each of which is read as a file of its own."""
    folder = file.with_name("dumps")
    folder.mkdir()
    for number in range(copies):
        (folder / f"dump-{number}").hardlink_to(file)
    return folder


def measure_index(folder: Path, dump: Path) -> Cost:
    cost = by_detour("index", dump, "--out", folder / f"{dump.name}.index")
    parts = list((folder / f"{dump.name}.index").glob("*.parquet"))
    size_mb = sum(part.stat().st_size for part in parts) / 10**6
    print(f"{'index of ' + dump.name:28}{cost}; {size_mb:,.0f} MB in {len(parts)} parts")
    return cost


def measure_bzip2(folder: Path, dump: Path) -> None:
    packed = folder / "dump.bz2"
    with dump.open("rb") as plain, bz2.open(packed, "wb") as stream:
        while block := plain.read(2**24):
            stream.write(block)
    began = time.process_time()
    with bz2.open(packed) as stream:
        while stream.read(2**24):
            pass
    cpu_s = time.process_time() - began
    print(f"Unpacking {packed.stat().st_size / 10**6:,.0f} MB alone takes {cpu_s:.1f} CPU s")
    measure_index(folder, packed)


def measure(folder: Path, rows: int, copies: int, *, only_index: bool, bzip2: bool) -> None:
    dump = folder / "dump"
    in_new_process(write_dump, dump, rows)
    in_new_process(by_duckdb, _CUT_OUT, dump, folder / "small")
    (folder / "small").write_bytes((folder / "small").read_bytes() * copies)
    write_sights(folder / "sights.csv")
    size_gb = copies * dump.stat().st_size / 10**9
    print(f"{rows * copies:,} synthetic rows, {size_gb:.1f} GB", flush=True)
    index = measure_index(folder, repeat(dump, copies))
    if bzip2:
        measure_bzip2(folder, dump)
    small, expected = build(folder, "small", runs=3)
    indexed, *datasets = build(folder, "dumps.index", runs=3)
    print(f"{'town from its own file':28}{small}")
    print(f"{'town from the index':28}{indexed}; {indexed.cpu_s / small.cpu_s:.2f} times that")
    if not only_index and copies == 1:
        sort = in_new_process(by_duckdb, _SORT, dump, folder / "sorted.parquet")
        print(
            f"{'DuckDB sorts':28}{sort}; the index took {index.cpu_s / sort.cpu_s:.2f} times that"
        )
        scan = in_new_process(by_duckdb, _FILTER, dump, folder / "town.parquet")
        print(f"{'DuckDB filters':28}{scan}")
        direct, dataset = build(folder, "dump", runs=1)
        ratio = (direct.cpu_s - small.cpu_s) / scan.cpu_s
        print(f"{'town from the dump':28}{direct}; it adds {ratio:.2f} times DuckDB's filter")
        datasets.append(dataset)
    for dataset in datasets:
        for table in expected.manifest.tables:
            pair = (pd.read_parquet(one.path / f"{table}.parquet") for one in (expected, dataset))
            pd.testing.assert_frame_equal(*pair, check_exact=True, obj=table)
    print(f"The tables are the same: {len(expected.photos):,} photos, {len(expected.spots)} spots.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=10_000_000)
    parser.add_argument("--copies", type=int, default=1, help="index the rows so many times")
    parser.add_argument("--only-index", action="store_true", help="leave out DuckDB and the scan")
    parser.add_argument("--bzip2", action="store_true", help="also index the dump packed")
    parser.add_argument("--folder", help="with 600 MB free for each million rows")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory(dir=options.folder) as folder:
        measure(
            Path(folder),
            options.rows,
            options.copies,
            only_index=options.only_index,
            bzip2=options.bzip2,
        )


if __name__ == "__main__":
    main()
