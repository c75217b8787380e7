"""Checking a folder of plans against its instances."""

from dataclasses import dataclass

import pandas as pd

from detour.core.arguments import checks_types
from detour.core.errors import DetourError
from detour.io.storage import parquet
from detour.io.storage.folders import InstancesFolder, PlansFolder, open_instances, open_plans
from detour.io.storage.locations import PathOrUrl
from detour.io.storage.modes import own_mode
from detour.io.storage.tables import Folder, has_table, table_checksum, table_file
from detour.planning.checker.rules import MODE_TABLES, OPTIONAL_TABLES, find_violations
from detour.planning.checker.violations import concat_violations, violations


@dataclass(frozen=True)
class Check:
    """What recomputing a folder of plans found.

    Attributes:
        violations: A row per fault: `instance_id, worker_id, algorithm, request_id, rule, message`.
        num_plans: How many plans were checked.
        num_stops: How many stops they have.

    Examples:
        >>> check = detour.check_plans("data/instances", "data/plans")
        >>> check.num_plans, len(check.violations)
        (2, 0)
    """

    violations: pd.DataFrame
    num_plans: int
    num_stops: int

    @property
    def is_valid(self) -> bool:
        """Whether there is no violation."""
        return self.violations.empty


@checks_types
def check_plans(instances: InstancesFolder | PathOrUrl, plans: PlansFolder | PathOrUrl) -> Check:
    """Recompute every plan's times and money from its instance, and name each violation.

    Args:
        instances: A folder of instances, or its path or URL.
        plans: Plans for them, by Detour or any other tool, or their path or URL.

    Returns:
        The violations. A wrong plan or a wrong checksum is listed there, and raises nothing.

    Raises:
        InputError: A folder, a table or a column is missing or unreadable.
        DetourError: A manifest is damaged.

    Examples:
        >>> detour.check_plans("data/instances", "data/plans").is_valid
        True
    """
    instances, plans = open_instances(instances), open_plans(plans)
    found, tables = [], {}
    for folder in (instances, plans):
        for name in _checked_tables(folder):
            try:
                table_checksum(folder, name)
            except DetourError as error:
                # The table is still checked.
                found.append(pd.DataFrame({"rule": ["checksum"], "message": [str(error)]}))
            tables[name] = parquet.to_frame(parquet.read_table(table_file(folder, name), name))
    failed = plans.failures
    found.append(violations(failed, "not planned", "could not be planned: {reason}"))
    workers = tables["workers"]
    tables["workers"] = workers[~workers["instance_id"].isin(failed["instance_id"])]
    algorithms = plans.manifest.configuration.get("algorithms", ())
    is_replanned, mode = has_table(instances, "done"), own_mode(instances.manifest.facts)
    found.append(find_violations(tables, algorithms, is_replanned=is_replanned, own_mode=mode))
    return Check(concat_violations(found), len(tables["plans"]), len(tables["stops"]))


def _checked_tables(folder: Folder) -> list[str]:
    optional = (*OPTIONAL_TABLES, *MODE_TABLES.values())
    return [*folder._needs, *(name for name in optional if has_table(folder, name))]
