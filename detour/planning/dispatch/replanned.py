"""The pair of folders that a replan writes."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

import pandas as pd

from detour.core.provenance import Notes
from detour.instances.clock import format_time
from detour.instances.network import SpotIndex
from detour.io.storage.links import link_to_path, linked_place
from detour.io.storage.locations import PathOrUrl, is_local, locate
from detour.io.storage.parquet import from_frame, to_frame
from detour.io.storage.planned import link_to_draft
from detour.io.storage.publishing import committing_both, lock_for_writing, write_draft
from detour.io.storage.tables import has_table
from detour.io.storage.totals import team_totals
from detour.planning.batch.problems import Problems
from detour.planning.batch.results import InstanceResult, tabulate_one
from detour.planning.batch.summary import name_unserved_required
from detour.planning.batch.unserved import NO_TIME, NOT_WORTH_IT, RELEASED, list_unserved
from detour.planning.dispatch.day import Day
from detour.planning.dispatch.planned_instance import PlannedInstance

_Tables = dict[str, pd.DataFrame]
_PROOF = ["status", "upper_bound", "solve_ms"]


def plan_tables(
    planned: PlannedInstance, day: Day, index: SpotIndex, result: InstanceResult
) -> _Tables:
    """Return the plans that are being followed, with the result's in place of its workers'."""
    names = ["plans", "stops", *["breaks_taken"] * ("breaks" in day.tables)]
    new = {n: to_frame(tabulate_one(index, [result], n)) for n in (*names, "teams")}
    standing = day.ids("workers", "worker_id") - set(new["plans"]["worker_id"])
    tables = {"failures": planned.plans.failures}
    for name in names:
        old, rows = _followed(planned, getattr(planned.plans, name)), new[name]
        old = old[(old["instance_id"] != day.instance_id) | old["worker_id"].isin(standing)]
        for column in (column for column in old.columns if column.endswith("_time")):
            times = rows[column.replace("_time", "_s")].dropna()
            rows[column] = times.map(lambda s: format_time(planned.clock, s)).astype("str")
        joined = pd.concat([old, rows], ignore_index=True)
        tables[name] = joined.sort_values(["instance_id", "worker_id"], kind="stable")

    teams = team_totals(tables["plans"], tables["stops"], day.tables["requests"])
    teams = teams.set_index("instance_id")
    if has_table(planned.plans, "teams"):
        others = _followed(planned, planned.plans.teams).set_index("instance_id")
        others = others.drop(day.instance_id)
        teams.loc[others.index, _PROOF] = others[_PROOF]
    if not standing:
        teams.loc[[day.instance_id], _PROOF] = new["teams"].set_index("instance_id")[_PROOF]
    elif len(day.rows("unoffered")):
        teams.loc[day.instance_id, "upper_bound"] = None
        if teams.loc[day.instance_id, "status"] == "optimal":
            teams.loc[day.instance_id, "status"] = "feasible"
    tables["teams"] = teams.reset_index()
    return tables | {"unserved": _unserved(day, index, tables)}


def _followed(planned: PlannedInstance, table: pd.DataFrame) -> pd.DataFrame:
    """Drop the plans of other algorithms, but for instances that were replanned with one."""
    plans = planned.plans.plans
    has_choice = plans.loc[plans["algorithm"] == planned.algorithm, "instance_id"]
    is_followed = table["algorithm"] == planned.algorithm
    return table[is_followed | ~table["instance_id"].isin(has_choice)]


def _unserved(day: Day, index: SpotIndex, tables: _Tables) -> pd.DataFrame:
    workers = day.tables["workers"]
    # Whoever is past their deadline can reach nothing, and is no fault in the instance.
    workers = workers.assign(deadline_s=workers[["departs_s", "deadline_s"]].max(axis=1))
    problems = Problems(
        index,
        from_frame(day.tables["requests"], "requests"),
        from_frame(workers, "workers"),
        *(from_frame(day.tables[n], n) if n in day.tables else None for n in ("windows", "breaks")),
    )
    teams, stops = (from_frame(tables[name], name) for name in ("teams", "stops"))
    unserved = to_frame(list_unserved(problems, teams, stops))
    key = ["instance_id", "request_id"]
    pool = pd.MultiIndex.from_frame(day.tables["unoffered"][key])
    is_in_pool = pd.MultiIndex.from_frame(unserved[key]).isin(pool)
    unserved.loc[is_in_pool & unserved["reason"].isin([NOT_WORTH_IT, NO_TIME]), "reason"] = RELEASED
    return unserved


@contextmanager
def locking_pair(out: PathOrUrl) -> Iterator[None]:
    """Lock `out/instances` and `out/plans`. If that was in vain, no new folder is left behind."""
    folder = locate(out)
    is_new = is_local(folder) and not folder.exists()
    try:
        with (
            lock_for_writing(folder / "plans", "plans"),
            lock_for_writing(folder / "instances", "instances"),
        ):
            yield
    except BaseException:
        if is_new:
            with suppress(OSError):
                folder.rmdir()
        raise


def write_pair(
    planned: PlannedInstance, day: Day, tables: Mapping[str, pd.DataFrame], out: PathOrUrl
) -> tuple[Path, Path]:
    """Write the locked `out/instances` and `out/plans`: both or, if this is cut short, neither."""
    instances_out, plans_out = locate(out) / "instances", locate(out) / "plans"
    if dataset := linked_place(planned.instances, "dataset"):
        day.notes.facts["dataset"] = link_to_path(dataset, instances_out)
    notes = Notes(day.notes.sources, _warnings(day, tables["unserved"]), day.notes.facts.copy())
    notes.facts.pop("dataset", None)
    algorithms = list(tables["plans"]["algorithm"].unique())
    settings = planned.plans.manifest.configuration | {"algorithms": algorithms}
    with committing_both(instances_out, plans_out) as commit:
        first = write_draft(
            instances_out,
            "instances",
            day.contents(),
            configuration=day.configuration,
            notes=day.notes,
        )
        notes.facts["instances"] = link_to_draft(instances_out, first, plans_out)
        commit(first, write_draft(plans_out, "plans", tables, configuration=settings, notes=notes))
    return instances_out, plans_out


def _warnings(day: Day, unserved: pd.DataFrame) -> list[str]:
    requests = from_frame(day.rows("requests"), "requests")
    if "required" not in requests.column_names:
        return []
    required = requests.filter(requests["required"])
    return name_unserved_required(required, [from_frame(unserved, "unserved")])
