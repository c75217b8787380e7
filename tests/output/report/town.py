"""A town small enough to check by eye, with awkward names, written as Detour writes its folders."""

import numpy as np
import pandas as pd

from detour.api.folders import Dataset, Instances, Plans
from detour.core.provenance import Notes, Source
from detour.io.storage.links import link_to
from detour.io.storage.tables import table_checksum, write_folder

SCRIPT = "</script><img src=x onerror='window.hacked=1'> & {{ 7*7 }}"
NAMES = {
    "tower": "台北101",
    "gate": SCRIPT,
    "hall": "=1+1",
    "isle": "Far Isle",
    "yard": "Empty Yard",
}
ESTIMATE = {"provider": "estimate", "profile": "car", "is_estimate": True, "label": "an estimate"}
CREDIT = Source(name="Town archive", licence="CC BY 4.0", attribution="© <b>Archivists</b>")


def frame(columns, *rows):
    return pd.DataFrame(rows, columns=columns.split())


def spots_at(lon):
    """Spots east of a longitude, then the two end points."""
    spots = frame(
        "spot_id attraction_id lat lon photos photographers routable is_fallback",
        ("tower-1", "tower", 25.03, 0.02, 40, 9, True, False),
        ("tower-2", "tower", 25.038, 0.02, 4, 2, True, False),
        ("gate-1", "gate", 25.05, 0.04, 10, 5, True, False),
        ("hall-1", "hall", 25.02, 0.05, 6, 3, True, False),
        ("isle-1", "isle", 25.06, 0.01, 3, 1, False, False),
        ("yard-1", "yard", 25.01, 0.03, 0, 0, True, True),
        ("home", None, 25.02, 0.0, 0, 0, True, False),
        ("work", None, 25.04, 0.07, 0, 0, True, False),
    )
    return spots.assign(lon=((spots.lon + lon + 180) % 360 - 180).round(6))


def matrix_of(spots):
    """Every leg is 2 km."""
    pairs = spots.merge(spots, how="cross")
    moves = (pairs.spot_id_x != pairs.spot_id_y).astype(int)
    legs = {"duration_s": 600 * moves, "distance_m": 2000.0 * moves, "cost": 1.0 * moves}
    return pd.DataFrame({"origin": pairs.spot_id_x, "destination": pairs.spot_id_y, **legs})


def write_dataset(folder, lon=121.5, routing=None, crowd=1, synthetic=False):
    spots = spots_at(lon).dropna(subset="attraction_id")
    spots = spots.assign(photos=spots.photos * crowd, terms=[f"101; {SCRIPT}", *[None] * 5])
    attractions = spots.groupby("attraction_id", sort=False)[["lat", "lon"]].first().reset_index()
    attractions.insert(1, "name", attractions.attraction_id.map(NAMES))
    photos = spots.loc[spots.index.repeat(spots.photos), ["attraction_id", "spot_id", "lat", "lon"]]
    photos[["lat", "lon"]] += np.random.default_rng(0).normal(0, 8e-4, (len(photos), 2))
    photos["photo_id"] = np.arange(len(photos)).astype(str)
    photos.iloc[0, 1] = None
    totals = spots.groupby("attraction_id").agg(
        photos=("photos", "sum"), photographers=("photographers", "sum"), spots=("lat", "size")
    )
    quality = attractions.join(totals, on="attraction_id").drop(columns=["lat", "lon"])
    quality = quality.assign(spread_m=120.0, snap_m=np.nan, warnings=[None] * 4 + ["no photos"])
    tables = {"attractions": attractions, "photos": photos, "spots": spots, "quality": quality}
    configuration = {
        "city": "Town <i>ville</i>",
        "photos": {"synthetic": synthetic},
        "routing": routing or {"provider": "estimate"},
        "http": {"backoff_s": 0},
    }
    facts = {} if routing else {"routing": ESTIMATE}
    trap = Source(name="Trap", licence="none", url="javascript:window.hacked=1")
    dataset = write_folder(
        Dataset,
        folder / "town" / "v1",
        tables | {"matrix": matrix_of(spots)},
        configuration=configuration,
        notes=Notes([CREDIT, trap], [f"Look at {SCRIPT}"], facts),
    )
    (folder / "town" / "LATEST").write_text("v1\n")
    return dataset


def instance_tables(lon=121.5):
    spots = spots_at(lon)[["spot_id", "attraction_id", "lat", "lon"]]
    requests = frame(
        "instance_id request_id attraction_id reward opens_s closes_s service_s",
        ("a", "r0", "tower", 30.0, 900, 2700, 180),
        ("a", "r1", "gate", 20.0, 0, 3600, 180),
        ("a", "r2", "hall", 5.0, 2400, 9000, 180),
        ("b", "r0", "hall", 12.0, 0, 3600, 180),
    )
    workers = frame(
        "instance_id worker_id source destination departs_s deadline_s",
        ("a", "w0", "home", "work", 0, 3000),
        ("b", "late/riser", "home", "work", 600, 660),
        ("b", "w1", "home", "work", 0, 3600),
    )
    return {"spots": spots, "matrix": matrix_of(spots), "requests": requests, "workers": workers}


def plan_tables():
    plans = frame(
        "instance_id worker_id algorithm status profit reward cost upper_bound arrival_s late_s",
        ("a", "w0", "hr", "late", 51.0, 55.0, 4.0, None, 3180, 180),
        ("a", "w0", "dp", "optimal", 47.0, 50.0, 3.0, 47.0, 2460, 0),
        ("b", "w1", "dp", "optimal", 10.0, 12.0, 2.0, 10.0, 1380, 0),
        ("b", "late/riser", "dp", "infeasible", None, None, None, None, None, None),
    )
    stops = frame(
        "instance_id worker_id algorithm position request_id spot_id arrival_s start_s end_s",
        ("a", "w0", "dp", 1, "r1", "gate-1", 1680, 1680, 1860),
        ("a", "w0", "dp", 0, "r0", "tower-1", 600, 900, 1080),
        ("a", "w0", "hr", 0, "r1", "gate-1", 600, 600, 780),
        ("a", "w0", "hr", 1, "r0", "tower-2", 1380, 1380, 1560),
        ("a", "w0", "hr", 2, "r2", "hall-1", 2160, 2400, 2580),
        ("b", "w1", "dp", 0, "r0", "hall-1", 600, 600, 780),
    )
    return {"plans": plans.assign(solve_ms=2.0), "stops": stops}


def guided(tables):
    """Give instances guidance, counted walks, a ferry from the tower, and a second window."""
    columns = "spot_id walk_s distance_m bearing_deg confidence example_url example_licence"
    guidance = frame(
        columns,
        ("home", 30, None, None, None, None, None),
        ("tower-1", 90, 176.0, 50.0, 0.9, "https://photos.example/1?a=1&b=2", "CC BY 4.0"),
        ("gate-1", 240, 0.0, 350.0, 0.2, "javascript:window.hacked=1", None),
    )
    spots = tables["spots"].merge(guidance, how="left")
    matrix = tables["matrix"].assign(has_ferry=lambda legs: legs.origin == "tower-1")
    windows = frame(
        "instance_id request_id opens_s closes_s", ("a", "r1", 0, 800), ("a", "r1", 1500, 3600)
    )
    spots["walk_s"] = spots.walk_s.fillna(0).astype(int)
    return tables | {"spots": spots, "matrix": matrix, "windows": windows}


def write_guided_run(folder):
    routing = ESTIMATE | {"counts_walk": True}
    described = {"configuration": {}, "notes": Notes(facts={"routing": routing})}
    instances = write_folder(
        Instances, folder / "instances", guided(instance_tables()), **described
    )
    notes = Notes(facts={"instances": link_to(instances, folder / "plans")})
    write_folder(Plans, folder / "plans", plan_tables(), configuration={}, notes=notes)
    return folder


def write_run(folder, lon=121.5, clock=None, **dataset_options):
    """Write a dataset, instances and plans, linked by their manifests."""
    dataset = write_dataset(folder, lon, **dataset_options)
    facts = {"dataset": link_to(dataset, folder / "instances")} | (
        {"clock": clock} if clock else {}
    )
    described = {"configuration": {}, "notes": Notes(facts=facts)}
    instances = write_folder(Instances, folder / "instances", instance_tables(lon), **described)
    checksums = {table: table_checksum(instances, table) for table in instances.manifest.tables}
    facts = {"instances": link_to(instances, folder / "plans") | {"sha256": checksums}}
    write_folder(Plans, folder / "plans", plan_tables(), configuration={}, notes=Notes(facts=facts))
    return folder


def osrm_with_a_bend(call):
    """Answer a route request as OSRM does, with a line that turns one corner."""
    start, end = ([*map(float, point.split(","))] for point in call.path.split("/")[-1].split(";"))
    line = {"type": "LineString", "coordinates": [start, [start[0], end[1]], end]}
    return {"code": "Ok", "routes": [{"geometry": line}]}
