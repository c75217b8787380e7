"""Seeded instances on a city's dataset."""

from dataclasses import asdict

from detour.api.folders import Dataset, Instances, load_dataset
from detour.core.arguments import checks_types
from detour.instances.provenance import (
    inherited_notes,
    inherited_settings,
    named_attractions,
    travel_warnings,
)
from detour.instances.seeded.protocols import draw_requests, draw_workers
from detour.instances.seeded.study_area import make_study_area, too_few_attractions
from detour.instances.settings import InstanceSettings, SpotLimits
from detour.instances.spots import outside_limits_warnings
from detour.io.storage.locations import PathOrUrl
from detour.io.storage.tables import write_folder


@checks_types
def generate_instances(
    dataset: Dataset | PathOrUrl,
    out: PathOrUrl = "data/instances",
    *,
    count: int = 24,
    seed: int = 0,
    attractions: int = 10,
    deadline_hours: float = 8,
    cost_per_km: float | None = None,
    protocol: str = "paper",
    min_confidence: float | None = None,
    min_share: float | None = None,
    max_distance_m: float | None = None,
) -> Instances:
    """Draw seeded instances on a city's dataset. An instance is the same whatever the count.

    Args:
        dataset: The dataset, its folder, or a city's folder for its latest version.
        out: The folder to write, as a path or a URL. Earlier instances there are replaced.
        count: How many instances to draw.
        seed: The seed of the random numbers, from 0 up.
        attractions: How many of the city's attractions each instance uses.
        deadline_hours: The time from a worker's departure to their deadline.
        cost_per_km: What workers pay for travel. By default it is the dataset's rate.
        protocol: Under "paper", an instance has one request at each attraction and one worker.
            Under "stream", requests are posted for 25 hours and a worker leaves every hour.
        min_confidence: Offer only spots with at least this confidence, from 0 to 1. Pinned spots
            stay, and an attraction that would have none keeps its best. By default it is the
            dataset's, from `[instances]`.
        min_share: Likewise, only spots where this share of their attraction's photographers stood.
        max_distance_m: Likewise, only spots at most this far from their attraction.

    Returns:
        The instances that were written.

    Raises:
        InputError: An argument is out of range, the dataset is missing or has no routable spot,
            or `out` holds something other than instances.

    Examples:
        >>> instances = detour.generate_instances("data/taipei", "seeded", count=3, attractions=5)
        >>> len(instances.workers), len(instances.requests)
        (3, 15)
    """
    settings = InstanceSettings(count, seed, attractions, deadline_hours, cost_per_km, protocol)
    limits = SpotLimits(min_confidence, max_distance_m, min_share)
    dataset = load_dataset(dataset)
    limits = limits.with_defaults(dataset.manifest.configuration)
    area = make_study_area(dataset, seed, limits)
    notes = inherited_notes(dataset, out)
    notes.warnings += too_few_attractions(area, attractions)
    used, requests = area.used_by(draw_requests(area, settings))
    notes.warnings += outside_limits_warnings(used.spots, limits)
    notes.warnings += travel_warnings(dataset, dataset.attractions, used.spots, used.ferry_legs())
    tables = {
        "attractions": named_attractions(dataset),
        "spots": used.spots,
        "matrix": used.matrix(),
        "requests": requests,
        "workers": draw_workers(area, settings),
    }
    configuration = inherited_settings(dataset) | asdict(settings) | limits.as_configuration()
    return write_folder(Instances, out, tables, configuration=configuration, notes=notes)
