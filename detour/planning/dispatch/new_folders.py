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
from detour.planning.batch.in_memory import problems_of
from detour.planning.batch.results import InstanceResult, tabulate_one
from detour.planning.batch.summary import name_unserved_required
from detour.planning.batch.unserved import NO_TIME, NOT_WORTH_IT, RELEASED, list_unserved
from detour.planning.dispatch.instance_editor import InstanceEditor, ending_after_departure
from detour.planning.dispatch.planned_instance import PlannedInstance

_Tables = dict[str, pd.DataFrame]
_PROOF = ["status", "upper_bound", "solve_ms"]


def updated_plans(
    planned: PlannedInstance, editor: InstanceEditor, index: SpotIndex, result: InstanceResult
) -> _Tables:
    """Return the plans that are being followed, with the result's in place of its workers'."""
    names = ["plans", "stops", "breaks_taken"] if "breaks" in editor.tables else ["plans", "stops"]
    new = {n: to_frame(tabulate_one(index, [result], n)) for n in (*names, "teams")}
    standing = editor.ids("workers", "worker_id") - set(new["plans"]["worker_id"])
    tables = {"failures": planned.plans.failures}
    for name in names:
        old, rows = _followed(planned, getattr(planned.plans, name)), new[name]
        old = old[(old["instance_id"] != editor.instance_id) | old["worker_id"].isin(standing)]
        for column in (column for column in old.columns if column.endswith("_time")):
            times = rows[column.replace("_time", "_s")].dropna()
            rows[column] = times.map(lambda s: format_time(planned.clock, s)).astype("str")
        joined = pd.concat([old, rows], ignore_index=True)
        tables[name] = joined.sort_values(["instance_id", "worker_id"], kind="stable")
    tables["teams"] = _teams(planned, editor, tables, None if standing else new["teams"])
    return tables | {"unserved": _unserved(editor, index, tables)}


def _teams(
    planned: PlannedInstance, editor: InstanceEditor, tables: _Tables, solved: pd.DataFrame | None
) -> pd.DataFrame:
    """Return the totals, with the proofs that hold. `solved` is the row of a team planned whole."""
    teams = team_totals(tables["plans"], tables["stops"], editor.tables["requests"])
    teams = teams.set_index("instance_id")
    if has_table(planned.plans, "teams"):
        others = _followed(planned, planned.plans.teams).set_index("instance_id")
        others = others.drop(editor.instance_id)
        teams.loc[others.index, _PROOF] = others[_PROOF]
    if solved is not None:
        teams.loc[[editor.instance_id], _PROOF] = solved.set_index("instance_id")[_PROOF]
    elif len(editor.rows("unoffered")):
        teams.loc[editor.instance_id, "upper_bound"] = None
        if teams.loc[editor.instance_id, "status"] == "optimal":
            teams.loc[editor.instance_id, "status"] = "feasible"
    return teams.reset_index()


def _followed(planned: PlannedInstance, table: pd.DataFrame) -> pd.DataFrame:
    """Drop the plans of other algorithms, but for instances that were replanned with one."""
    plans = planned.plans.plans
    has_choice = plans.loc[plans["algorithm"] == planned.algorithm, "instance_id"]
    is_followed = table["algorithm"] == planned.algorithm
    return table[is_followed | ~table["instance_id"].isin(has_choice)]


def _unserved(editor: InstanceEditor, index: SpotIndex, tables: _Tables) -> pd.DataFrame:
    workers = ending_after_departure(editor.tables["workers"])
    problems = problems_of(index, editor.tables | {"workers": workers})
    teams, stops = (from_frame(tables[name], name) for name in ("teams", "stops"))
    unserved = to_frame(list_unserved(problems, teams, stops))
    key = ["instance_id", "request_id"]
    pool = pd.MultiIndex.from_frame(editor.tables["unoffered"][key])
    is_in_pool = pd.MultiIndex.from_frame(unserved[key]).isin(pool)
    unserved.loc[is_in_pool & unserved["reason"].isin([NOT_WORTH_IT, NO_TIME]), "reason"] = RELEASED
    return unserved


@contextmanager
def locking_folders(out: PathOrUrl) -> Iterator[None]:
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


def write_folders(
    planned: PlannedInstance,
    editor: InstanceEditor,
    tables: Mapping[str, pd.DataFrame],
    out: PathOrUrl,
) -> tuple[Path, Path]:
    """Write the locked `out/instances` and `out/plans`: both or, if this is cut short, neither."""
    instances_out, plans_out = locate(out) / "instances", locate(out) / "plans"
    if dataset := linked_place(planned.instances, "dataset"):
        editor.notes.facts["dataset"] = link_to_path(dataset, instances_out)
    notes = Notes(
        editor.notes.sources, _warnings(editor, tables["unserved"]), editor.notes.facts.copy()
    )
    notes.facts.pop("dataset", None)
    algorithms = list(tables["plans"]["algorithm"].unique())
    settings = planned.plans.manifest.configuration | {"algorithms": algorithms}
    with committing_both(instances_out, plans_out) as commit:
        draft = write_draft(
            instances_out,
            "instances",
            editor.contents(),
            configuration=editor.configuration,
            notes=editor.notes,
        )
        notes.facts["instances"] = link_to_draft(instances_out, draft, plans_out)
        commit(draft, write_draft(plans_out, "plans", tables, configuration=settings, notes=notes))
    return instances_out, plans_out


def _warnings(editor: InstanceEditor, unserved: pd.DataFrame) -> list[str]:
    requests = from_frame(editor.rows("requests"), "requests")
    if "required" not in requests.column_names:
        return []
    required = requests.filter(requests["required"])
    return name_unserved_required(required, [from_frame(unserved, "unserved")])
