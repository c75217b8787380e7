"""One worker's plan as a person would follow it."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from detour.core.arguments import checks_types
from detour.core.network import NO_ROUTE
from detour.core.text import some
from detour.dataset.routing.walks import (
    counts_walk,
    long_walk_warning,
    older_dataset_warning,
    walks_in_leg,
)
from detour.instances.clock import Clock
from detour.instances.network import SpotIndex, positions_in
from detour.io.storage.folders import InstancesFolder, PlansFolder
from detour.io.storage.locations import PathOrUrl
from detour.io.storage.modes import matrix_name, own_mode, routing_in, spots_in
from detour.io.storage.tables import read_chunks
from detour.planning.batch.job import load_index
from detour.planning.dispatch.planned_instance import (
    PlannedInstance,
    Row,
    open_planned_instance,
    persons_of,
)
from detour.planning.dispatch.reasons import Reasons

_GUIDANCE = ["distance_m", "bearing_deg", "confidence", "example_url", "example_licence"]
_REQUEST = ["request_id", "name", "reward", "opens_s", "closes_s"]
_OF_REQUEST = [*_REQUEST, "required", "skills", "light", "notes"]
_LEFT_OUT = [*_REQUEST, "reason", "detail", "required"]
_BREAK = ["position", "spot_id", "start_s", "end_s", "opens_s", "closes_s"]


@dataclass(frozen=True)
class Itinerary:
    """Where a worker goes and when, and why the other requests are left out.

    Attributes:
        instance_id: The worker's instance.
        worker_id: The worker.
        algorithm: The algorithm that made the plan.
        status: "optimal", "feasible", "late" or "infeasible".
        profit: `reward` less `cost`. All three are None if the plan is infeasible.
        reward: The sum of the rewards.
        cost: The cost of every leg.
        upper_bound: A profit that no plan exceeds, if the algorithm gives one.
        deadline_s: When the worker must be at the destination.
        steps: The source, each stop and the destination: `request_id, name, spot_id, lat, lon,
            reward, opens_s, closes_s, arrival_s, start_s, end_s`, and `travel_s, distance_m` of
            the leg there. Of several windows, a stop has the one in which it is served. `walk_s`
            is the part of `travel_s` on foot, and `has_ferry` marks a leg that takes one. Where
            the dataset has them, a stop has its spot's `bearing_deg`, `confidence`, `example_url`
            and `example_licence`, and `attraction_m`, the distance to the attraction. It has its
            request's `required`, `skills`, `light` and `notes`.
        left_out: The other requests: `request_id, name, reward, opens_s, closes_s, reason, detail,
            required`.
        clock: Turns seconds into local times, if the instance was written with such times.
        travel_label: How travel times were found, if the instances record it.
        warnings: Long walks and ferries, which may make the worker later than planned.
        person: Whose shift it is.
        mode: "car", "bicycle" or "foot", if the worker or the instances say.
        has_open_end: Whether the day ends at the last stop. The last step, "End", is then there.
        breaks: `position`, the number of stops before it, and `spot_id, start_s, end_s, opens_s,
            closes_s`. One that starts before the next step's arrival is taken before that leg.

    Examples:
        >>> first = detour.load_instances("data/instances").workers["instance_id"][0]
        >>> itinerary = detour.make_itinerary("data/instances", "data/plans", instance=first)
        >>> round(itinerary.reward - itinerary.cost - itinerary.profit, 4) == 0
        True
    """

    instance_id: str
    worker_id: str
    algorithm: str
    status: str
    profit: float | None
    reward: float | None
    cost: float | None
    upper_bound: float | None
    deadline_s: int
    steps: pd.DataFrame
    left_out: pd.DataFrame
    clock: Clock | None
    travel_label: str | None
    warnings: tuple[str, ...] = ()
    person: str | None = None
    mode: str | None = None
    has_open_end: bool = False
    breaks: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=_BREAK))


@checks_types
def make_itinerary(
    instances: InstancesFolder | PathOrUrl,
    plans: PlansFolder | PathOrUrl,
    *,
    worker: str | None = None,
    instance: str | None = None,
    algorithm: str | None = None,
) -> Itinerary:
    """Return one worker's itinerary.

    Args:
        instances: A folder of instances, or its path or URL.
        plans: The plans made from them, or their path or URL.
        worker: The worker's id, or a person for their first shift; needed if there are several.
        instance: The instance's id; needed unless there is only one, or `worker` tells which.
        algorithm: Whose plan to take; by default `dp` if it was run, and otherwise the first.

    Returns:
        The itinerary. Without an on-time plan, its steps are those of the direct trip.

    Raises:
        InputError: The worker is unknown, ambiguous or has no plan, or the plans were made from
            other instances.
        DetourError: A table or a manifest is damaged.

    Examples:
        >>> first = detour.load_instances("data/instances").workers["instance_id"][0]
        >>> itinerary = detour.make_itinerary("data/instances", "data/plans", instance=first)
        >>> itinerary.steps["name"].tolist()
        ['Source', ..., 'Destination']
    """
    planned = open_planned_instance(instances, plans, instance, worker, algorithm)
    index, plan = load_index(planned.instances), planned.plan
    requests = _named_requests(planned)
    left_out = _left_out(planned, requests, index)
    mode = planned.worker.get("mode")
    routing = routing_in(planned.instances, mode)
    taken = planned.breaks_taken
    breaks = taken.loc[taken["worker_id"] == planned.worker_id, _BREAK]
    steps = _steps(planned, requests, breaks, index)
    spots = _spots_of(steps, planned)
    steps = _add_directions(steps, spots, planned)
    money = ("profit", "reward", "cost", "upper_bound")
    return Itinerary(
        planned.instance_id,
        planned.worker_id,
        planned.algorithm,
        plan["status"],
        **{name: None if pd.isna(plan[name]) else plan[name] for name in money},
        deadline_s=planned.worker["deadline_s"],
        steps=steps,
        left_out=left_out,
        clock=planned.clock,
        travel_label=routing["label"] if routing else None,
        warnings=tuple(_warnings(steps, spots, planned)),
        person=persons_of(pd.DataFrame([planned.worker])).iloc[0],
        mode=mode if isinstance(mode, str) and mode else own_mode(planned.instances.manifest.facts),
        has_open_end=planned.has_open_end,
        breaks=breaks.fillna({"spot_id": steps["spot_id"].iloc[-1]}).reset_index(drop=True),
    )


def _named_requests(planned: PlannedInstance) -> pd.DataFrame:
    names = planned.attractions.set_index("attraction_id")["name"]
    attraction_ids = planned.requests["attraction_id"]
    return planned.requests.assign(name=attraction_ids.map(names).fillna(attraction_ids))


def _left_out(planned: PlannedInstance, requests: pd.DataFrame, index: SpotIndex) -> pd.DataFrame:
    reasons = Reasons(planned, index)
    is_served = requests["request_id"].isin(planned.own_stops["request_id"])
    rows = requests[~is_served].to_dict("records")
    for row in rows:
        row["reason"], row["detail"] = reasons.explain(row)
    return pd.DataFrame(rows, columns=_LEFT_OUT)


def _steps(
    planned: PlannedInstance, requests: pd.DataFrame, breaks: pd.DataFrame, index: SpotIndex
) -> pd.DataFrame:
    worker, network = planned.worker, index.network
    network = network.modes.get(worker.get("mode", ""), network)
    stops = planned.own_stops[["request_id", "spot_id", "arrival_s", "start_s", "end_s"]].merge(
        requests.reindex(columns=_OF_REQUEST), on="request_id"
    )
    # Of several windows, a stop shows the one in which it is served.
    met = stops[["request_id", "start_s", "end_s"]].reset_index().merge(planned.windows)
    met = met.query("opens_s <= start_s and end_s <= closes_s").drop_duplicates("index")
    stops.loc[met["index"], ["opens_s", "closes_s"]] = met[["opens_s", "closes_s"]].to_numpy()
    rows: list[Row] = [
        {"name": "Source", "spot_id": worker["source"], "end_s": worker["departs_s"]},
        *stops.to_dict("records"),
        {"name": "Destination", "spot_id": worker["destination"]},
    ]
    if planned.has_open_end:
        rows[-1] = {"name": "End", "spot_id": rows[-2]["spot_id"], "travel_s": 0, "distance_m": 0.0}
    if pd.notna(planned.plan["arrival_s"]):
        rows[-1]["arrival_s"] = planned.plan["arrival_s"]
    # A break at the source puts off the departure.
    for rest in breaks[breaks["position"] == 0].to_dict("records"):
        if rest["start_s"] < rows[1]["arrival_s"]:
            rows[0]["end_s"] = rest["end_s"]
    spots = positions_in(index.spot_ids, pa.array([row["spot_id"] for row in rows]))
    legs = list(zip(pairwise(rows), pairwise(spots), strict=True))
    for (before, row), leg in legs[:-1] if planned.has_open_end else legs:
        if (travel_s := int(network.duration_s[leg])) != NO_ROUTE:
            row |= {"travel_s": travel_s, "distance_m": network.distance_m[leg]}
            row.setdefault("arrival_s", before["end_s"] + travel_s)
    steps = pd.DataFrame(rows, columns=[*stops.columns, "travel_s", "distance_m"])
    steps = steps.astype({name: "Int64" for name in steps.columns if name.endswith("_s")})
    return steps.merge(planned.instances.spots[["spot_id", "lat", "lon"]], on="spot_id", how="left")


def _add_directions(
    steps: pd.DataFrame, spots: pd.DataFrame, planned: PlannedInstance
) -> pd.DataFrame:
    to_road_s = spots["walk_s"].fillna(0).astype(int) * counts_walk(
        planned.instances.manifest.facts
    )
    legs = zip(steps["travel_s"].fillna(0)[1:], pairwise(to_road_s), strict=True)
    walk_s = [0, *(sum(walks_in_leg(travel_s, *ends_s)) for travel_s, ends_s in legs)]
    ferries = _ferry_legs(planned, steps["spot_id"])
    has_ferry = [False, *(leg in ferries for leg in pairwise(steps["spot_id"]))]
    guidance = spots[_GUIDANCE].where(steps["request_id"].notna())
    return steps.assign(walk_s=walk_s, has_ferry=has_ferry).join(
        guidance.rename(columns={"distance_m": "attraction_m"})
    )


def _spots_of(steps: pd.DataFrame, planned: PlannedInstance) -> pd.DataFrame:
    """Return each step's spot. Columns that an older folder lacks are null."""
    spots = spots_in(planned.instances, planned.worker.get("mode")).set_index("spot_id")
    return spots.reindex(steps["spot_id"], columns=["walk_s", *_GUIDANCE]).reset_index()


def _ferry_legs(planned: PlannedInstance, spot_ids: "pd.Series[str]") -> set[tuple[str, str]]:
    found, instances = set(), planned.instances
    for chunk in read_chunks(instances, matrix_name(instances, planned.worker.get("mode"))):
        if "has_ferry" not in chunk.column_names:
            break
        legs = chunk.filter(pc.field("has_ferry") & pc.field("origin").isin(list(spot_ids)))
        found |= {(leg["origin"], leg["destination"]) for leg in legs.to_pylist()}
    return found


def _warnings(steps: pd.DataFrame, spots: pd.DataFrame, planned: PlannedInstance) -> Iterator[str]:
    facts = planned.instances.manifest.facts
    spots = spots.assign(name=steps["name"]).drop_duplicates("spot_id")
    walks = long_walk_warning(spots, is_counted=counts_walk(facts))
    yield from filter(None, [older_dataset_warning(facts), walks])
    if len(after := steps.loc[steps["has_ferry"], "name"]):
        yield f"The way to {some(after)} takes a ferry. The wait for it is not counted."
