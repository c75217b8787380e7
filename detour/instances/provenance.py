"""What a folder made from a dataset takes over from it."""

from typing import Any

import pandas as pd

from detour.core.provenance import Notes
from detour.dataset.routing.ferries import ferry_warning
from detour.dataset.routing.walks import counts_walk, long_walk_warning, older_dataset_warning
from detour.io.storage.folders import DatasetFolder
from detour.io.storage.links import link_to
from detour.io.storage.locations import PathOrUrl
from detour.io.storage.tables import notes_of

# With these, a matrix can be extended even after its dataset has been pruned.
_SETTINGS = ("city", "contact", "timezone", "routing", "http")


def inherited_settings(dataset: DatasetFolder) -> dict[str, Any]:
    configuration = dataset.manifest.configuration
    return {key: configuration[key] for key in _SETTINGS if key in configuration}


def inherited_notes(dataset: DatasetFolder, out: PathOrUrl) -> Notes:
    notes = Notes(list(dataset.manifest.sources), facts={"dataset": link_to(dataset, out)})
    if routing := dataset.manifest.facts.get("routing"):
        notes.facts["routing"] = routing
    if roads := dataset.manifest.facts.get("roads"):
        notes.facts["roads"] = roads
    notes.road_files = notes_of(dataset).road_files
    return notes


def travel_warnings(
    dataset: DatasetFolder,
    attractions: pd.DataFrame,
    spots: pd.DataFrame,
    ferry_legs: "pd.Series[int]",
) -> list[str]:
    """Warn of walks and ferries among a new folder's spots. `ferry_legs` is a count by spot id."""
    facts = dataset.manifest.facts
    names = attractions.set_index("attraction_id")["name"]
    spots = spots.assign(name=spots["attraction_id"].map(names)).reset_index(drop=True)
    found = [
        long_walk_warning(spots, is_counted=counts_walk(facts)),
        ferry_warning(spots, ferry_legs),
        older_dataset_warning(facts),
    ]
    return [warning for warning in found if warning]


def named_attractions(dataset: DatasetFolder) -> pd.DataFrame:
    return dataset.attractions[["attraction_id", "name", "lat", "lon"]]
