"""A seeded synthetic dump in the 25 columns of YFCC100M, and one of its towns."""

from pathlib import Path

import duckdb

TOWN = (48.0, 11.0)
SIGHTS = [f"{first} {kind}" for first in ("Amber", "Birch", "Copper", "Heron", "Linden", "Otter")
          for kind in ("Tower", "Bridge", "Abbey", "Fountain", "Gate")]  # fmt: skip
_SIGHT_STEP = 0.008  # degrees between sights, which stand in rows of six

# As in YFCC100M, 48% of the rows have a position, most in a few large towns, and a row has about
# 450 bytes. Town 0 has one row in 500. One row in 100,000 is cut short.
_ROWS = """
WITH drawn AS (
    SELECT range AS line, hash(range + hash($seed + 1) // 2) AS a, hash(a) AS b,
        CASE WHEN a % 500 = 0 THEN 0 WHEN a % 100 < 48
            THEN 1 + floor(pow((b >> 44) / 1048576, 3) * 5000) END::INT AS town,
        ((a >> 12) % 30)::INT AS sight,
        (hash(town, (a >> 20) % 600) % 90000000 + 10000000) || '@N0' || (town IS NULL)::INT AS nsid,
        ((a >> 24) % 1024 + (a >> 34) % 1024) / 1024 - 1 AS dx,
        ((b >> 24) % 1024 + (b >> 34) % 1024) / 1024 - 1 AS dy,
        (2000000000 + range * 7)::VARCHAR AS id,
        lower(hex(a | 9223372036854775808::UBIGINT)) AS code,
        CASE WHEN town = 0 AND b % 3 > 0 THEN $sights[sight + 1]
            ELSE 'word' || (b >> 8) % 50000 END AS subject
    FROM range($rows)
)
SELECT concat(
    line, '\t', id, '\t', code, reverse(code), '\t', nsid, '\tnick', nsid[:5], '\t',
    DATE '2005-01-01' + (b % 3400)::INT, ' 1', a % 10, ':', 10 + b % 50, ':', 10 + a % 47, '.0\t',
    1400000000 + b % 9000000, '\tCanon+EOS+', a % 90, '0D\t', subject, '+', b % 9999, '\t',
    repeat('Seen+on+a+walk%2C+', (a % 3)::INT), '\t',
    lower(subject), ',town', town, ',caf%C3%A9,tag', a % 3000, ',tag', (a >> 16) % 70000,
    repeat(',old+street', (b % 5)::INT),
    CASE WHEN line % 100000 != 99999 THEN concat('\t\t',
        (CASE WHEN town = 0 THEN $lon + sight % 6 * $step + dx / 500
            WHEN town > 0 THEN hash(town) % 34000 / 100 - 170 + dx / 8 END)::DECIMAL(9, 6), '\t',
        (CASE WHEN town = 0 THEN $lat + sight // 6 * $step + dy / 700
            WHEN town > 0 THEN hash(-town) % 11000 / 100 - 45 + dy / 8 END)::DECIMAL(9, 6), '\t',
        CASE WHEN town IS NOT NULL THEN 11 + a % 6 END,
        '\thttp://photos.example/photos/', nsid, '/', id, '/',
        '\thttp://farm.photos.example/', b % 9000, '/', id, '_', code[:10], '.jpg\t',
        ['Attribution', 'Attribution-NonCommercial-ShareAlike'][1 + (a >> 50 & 1)::INT], ' License',
        '\thttp://creativecommons.org/licenses/by/2.0/\t', b % 9000, '\t', a % 9, '\t',
        code[:10], '\t', code[7:], '\tjpg\t0'
    ) END
) FROM drawn
"""


def connect() -> duckdb.DuckDBPyConnection:
    """Return a DuckDB that downloads nothing, and has the memory that an index may take."""
    offline = {"autoinstall_known_extensions": False, "autoload_known_extensions": False}
    database = duckdb.connect(config={**offline, "memory_limit": "1500MB"})
    database.execute("SET enable_progress_bar = false")
    return database


def write_dump(path: Path, rows: int, seed: int = 0) -> None:
    sights = [name.replace(" ", "+") for name in SIGHTS]
    place = {"lat": TOWN[0], "lon": TOWN[1], "step": _SIGHT_STEP, "sights": sights}
    connect().execute(
        f"COPY ({_ROWS}) TO $path (FORMAT csv, HEADER false, QUOTE '', DELIMITER '|')",
        {"path": str(path), "rows": rows, "seed": seed, **place},
    )


def write_sights(path: Path) -> None:
    lines = (
        f"{name},{TOWN[0] + number // 6 * _SIGHT_STEP:.3f},{TOWN[1] + number % 6 * _SIGHT_STEP:.3f}"
        for number, name in enumerate(SIGHTS)
    )
    path.write_text("\n".join(["name,lat,lon", *lines, ""]))
