"""The tables of each mode of travel in a folder of instances.

The dataset's own mode has `matrix` and `spots`. Any other has tables such as `matrix_foot` and
`spots_foot`. A mode that is not text, as in a blank cell, is the dataset's.
"""

import pandas as pd

from detour.core.provenance import Facts, RoutingFact
from detour.io.storage.schemas import MODES
from detour.io.storage.tables import Folder, has_table, read_frame

WALK_COLUMNS = ["routable", "snap_m", "walk_s"]
"""The columns of `spots` that depend on the mode."""


def own_mode(facts: Facts) -> str | None:
    """Return the mode whose legs are in `matrix`, if the folder records it."""
    return facts["routing"].get("profile") if "routing" in facts else None


def other_modes(instances: Folder) -> list[str]:
    return [mode for mode in MODES if has_table(instances, f"matrix_{mode}")]


def matrix_name(instances: Folder, mode: object) -> str:
    """Return the name of the table that has this mode's legs."""
    return f"matrix_{mode}" if _is_other(instances, mode) else "matrix"


def spots_in(instances: Folder, mode: object) -> pd.DataFrame:
    """Return the spots, with their walks from the roads of this mode."""
    spots = read_frame(instances, "spots")
    if not _is_other(instances, mode):
        return spots
    spots = spots.drop(columns=WALK_COLUMNS, errors="ignore")
    if not has_table(instances, f"spots_{mode}"):
        return spots
    return spots.merge(read_frame(instances, f"spots_{mode}"), on="spot_id", how="left")


def routing_in(instances: Folder, mode: object) -> RoutingFact | None:
    """Return how this mode's travel times were found, if the folder records it."""
    facts = instances.manifest.facts
    if _is_other(instances, mode):
        return facts.get("modes", {}).get(str(mode))
    return facts.get("routing")


def _is_other(instances: Folder, mode: object) -> bool:
    return isinstance(mode, str) and mode in other_modes(instances)
