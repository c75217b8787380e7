"""A small synthetic city, and instance folders as another tool would write them."""

import io
import re

import numpy as np
import pandas as pd

SIGHTS = pd.DataFrame(
    {
        "name": ["Amber Tower", "Birch Gate", "Cedar Hall", "Dune Bridge", "Elm Garden"],
        "lat": [48.10, 48.12, 48.14, 48.10, 48.13],
        "lon": [11.50, 11.54, 11.50, 11.58, 11.60],
    }
)

CONFIG = """
city = "{city}"
[attractions]
source = "file"
path = "sights.csv"
[photos]
{photos}
match = "{match}"
[routing]
{routing}
[http]
backoff_s = 0
[refresh]
{refresh}
"""


def synthetic_photos(per_sight=20, first_id=0, seed=0):
    """Photos from two viewpoints of each sight, 900 m apart."""
    random = np.random.default_rng(seed)
    rows = SIGHTS.loc[SIGHTS.index.repeat(per_sight)].reset_index(drop=True)
    ids = first_id + rows.index
    return pd.DataFrame(
        {
            "photo_id": [str(1000 + number) for number in ids],
            "lat": (rows.lat + np.where(ids % 2, 0.004, -0.004) + random.normal(0, 2e-4, len(ids))),
            "lon": rows.lon + random.normal(0, 2e-4, len(ids)),
            "owner": [f"owner{number % 7}" for number in ids],
            "tags": rows.name.str.replace(" ", "").str.lower(),
            "uploaded_s": 1_500_000_000 + 3600 * ids,
        }
    ).round(6)


def write_city(
    folder,
    city="Testville",
    photos='source = "file"\npath = "photos.csv"',
    routing='provider = "estimate"',
    refresh="",
    match="exact",
):
    folder.mkdir(parents=True, exist_ok=True)
    SIGHTS.to_csv(folder / "sights.csv", index=False)
    write_photos(folder, synthetic_photos())
    config = folder / "city.toml"
    config.write_text(
        CONFIG.format(city=city, photos=photos, match=match, routing=routing, refresh=refresh)
    )
    return config


def write_photos(folder, photos):
    photos.to_csv(folder / "photos.csv", index=False)


def instance_tables(count=6, num_requests=5, num_workers=1, seed=0):
    """Seeded instances over eight attractions of two spots each, with two end points."""
    random = np.random.default_rng(seed)
    spots = pd.DataFrame(
        {
            "spot_id": [f"s{number}" for number in range(18)],
            "attraction_id": [f"a{number // 2}" for number in range(16)] + [None, None],
            "lat": 48 + random.random(18) / 10,
            "lon": 11 + random.random(18) / 10,
        }
    )
    pairs = spots.merge(spots, how="cross")
    distance_m = (np.hypot(pairs.lat_x - pairs.lat_y, pairs.lon_x - pairs.lon_y) * 1e5).round()
    matrix = pd.DataFrame(
        {
            "origin": pairs.spot_id_x,
            "destination": pairs.spot_id_y,
            "duration_s": (distance_m // 8).astype("int32"),
            "distance_m": distance_m,
            "cost": distance_m * 0.00012,
        }
    )
    ids = [f"i{number:06}" for number in range(count)]
    rows = count * num_requests
    opens_s = random.integers(0, 7200, rows)
    requests = pd.DataFrame(
        {
            "instance_id": np.repeat(ids, num_requests),
            "request_id": [f"r{number}" for number in range(num_requests)] * count,
            "attraction_id": [f"a{number}" for number in random.integers(0, 8, rows)],
            "reward": random.uniform(1, 40, rows).round(2),
            "opens_s": opens_s,
            "closes_s": opens_s + random.integers(600, 7200, rows),
            "service_s": np.int16(180),
        }
    )
    workers = pd.DataFrame(
        {
            "instance_id": np.repeat(ids, num_workers),
            "worker_id": [f"w{number}" for number in range(num_workers)] * count,
            "source": "s16",
            "destination": "s17",
            "departs_s": 0,
            "deadline_s": 7200,
            "cost_per_km": np.nan,
        }
    )
    return {"spots": spots, "matrix": matrix, "requests": requests, "workers": workers}


def write_tables(folder, tables):
    folder.mkdir(parents=True, exist_ok=True)
    for name, table in tables.items():
        table.to_parquet(folder / f"{name}.parquet", index=False)
    return folder


def assert_same_tables(a, b):
    """Two folders hold the same tables, solve times aside."""
    assert a.manifest.tables.keys() == b.manifest.tables.keys()
    for name in a.manifest.tables:
        left, right = (
            pd.read_parquet(io.BytesIO((folder.path / f"{name}.parquet").read_bytes())).drop(
                columns="solve_ms", errors="ignore"
            )
            for folder in (a, b)
        )
        pd.testing.assert_frame_equal(left, right, check_exact=True, obj=name)


def complaints(stderr):
    """Return the lines of a command's standard error, but for those on how a table was read."""
    return [line for line in stderr.splitlines() if not re.match(r"Read [\d,]+ rows? of ", line)]
