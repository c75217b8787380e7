"""Each instance as one JSON document for any solver. docs/solvers.md has its keys."""

import json
import logging
from collections.abc import Collection, Iterator

import numpy as np

from detour.core.network import NO_ROUTE, Network
from detour.io.storage.folders import InstancesFolder
from detour.io.storage.modes import own_mode
from detour.io.storage.tables import read_arrow
from detour.output.rows import Row, rows_of
from detour.planning.batch.job import load_index
from detour.planning.batch.problems import Instance, Problems
from detour.planning.batch.shards import Shards

log = logging.getLogger(__name__)

_WORKERS_AT_ONCE = 500


def instance_documents(
    instances: InstancesFolder, instance_ids: Collection[str], credits: list[str]
) -> Iterator[tuple[str, bytes]]:
    """Yield the id and the document of each of these instances, or of all."""
    index, facts = load_index(instances), instances.manifest.facts
    places = read_arrow(instances, "spots").select(["spot_id", "attraction_id", "lat", "lon"])
    spots = {row["spot_id"]: row for row in rows_of(places)}
    in_order = [spots[spot_id] for spot_id in index.spot_ids.to_pylist()]
    for shard in Shards(instances).split(_WORKERS_AT_ONCE):
        problems = Problems(index, shard.requests, shard.workers, shard.windows, shard.breaks)
        for instance_id, fault in problems.faults.items():
            if not instance_ids or instance_id in instance_ids:
                log.warning("Instance %s gets no JSON: %s.", instance_id, fault)
        for instance in problems.instances():
            if not instance_ids or instance.instance_id in instance_ids:
                document = {
                    "format_version": 1,
                    "instance_id": instance.instance_id,
                    "clock": facts.get("clock"),
                    "sources": credits,
                    **_describe(problems, instance, in_order, own_mode(facts) or "default"),
                }
                text = json.dumps(document, separators=(",", ":"), allow_nan=False)
                yield instance.instance_id, f"{text}\n".encode()


def _describe(problems: Problems, instance: Instance, spots: list[Row], usual_mode: str) -> Row:
    network, workers = problems.index.network, list(instance.workers.values())
    worker_rows, request_rows = problems.spans[instance.instance_id]
    of_request = [
        np.flatnonzero((network.attraction == attraction) & (attraction >= 0)).tolist()
        for attraction in instance.requests.attraction
    ]
    ends = {end for worker in workers for end in (worker.source, worker.destination)}
    # An open end is a spot of the solver's own, after all the others.
    used = sorted(spot for spot in ends.union(*of_request) if spot < len(spots))
    numbers = {spot: number for number, spot in enumerate(used)}
    windows, eligible = instance.requests.list_windows(), instance.eligible
    if eligible is None:
        eligible = np.ones((len(workers), len(of_request)), dtype=bool)
    spans = np.column_stack([windows.opens_s, windows.closes_s])
    return {
        "spots": [spots[spot] for spot in used],
        "requests": [
            {
                **{key: row[key] for key in ("request_id", "attraction_id", "reward", "service_s")},
                "required": bool(row.get("required")),
                "windows": spans[windows.request == at].tolist(),
                "spots": [numbers[spot] for spot in of_request[at]],
                "workers": np.flatnonzero(eligible[:, at]).tolist(),
            }
            for at, row in enumerate(rows_of(problems.request_rows[request_rows]))
        ],
        "workers": [
            {
                **{key: row[key] for key in ("worker_id", "departs_s", "deadline_s")},
                "person": row.get("person") or row["worker_id"],
                "mode": worker.mode or usual_mode,
                "source": numbers[worker.source],
                "destination": numbers.get(worker.destination),
                "cost_per_km": row.get("cost_per_km"),
                "breaks": [one._asdict() for one in worker.breaks],
            }
            for worker, row in zip(workers, rows_of(problems.worker_rows[worker_rows]), strict=True)
        ],
        "matrices": {
            mode or usual_mode: _matrices(network.for_mode(mode), used)
            for mode in dict.fromkeys(worker.mode for worker in workers)
        },
    }


def _matrices(network: Network, spots: list[int]) -> Row:
    square = np.ix_(spots, spots)
    is_hole = network.duration_s[square] == NO_ROUTE
    matrices = {}
    for name in ("duration_s", "distance_m", "cost"):
        values = getattr(network, name)[square]
        cells = values.astype(object)
        cells[is_hole | ~np.isfinite(values)] = None
        matrices[name] = cells.tolist()
    return matrices
