"""The steps of a replan, from what has happened to the new folders."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from detour.core.algorithms import BATCH_ALGORITHMS, TEAM
from detour.core.concurrency.processes import count_cores
from detour.core.errors import InputError
from detour.instances.network import SpotIndex
from detour.instances.sheets.options import ReadingOptions
from detour.io.storage.locations import PathOrUrl
from detour.io.storage.modes import own_mode
from detour.planning.batch.in_memory import index_tables
from detour.planning.batch.results import InstanceResult
from detour.planning.batch.settings import PlanSettings, plan_settings
from detour.planning.dispatch.added_requests import add_requests
from detour.planning.dispatch.changes import PlanChanges
from detour.planning.dispatch.events import (
    Events,
    find_reporter,
    find_shift,
    newly_cancelled,
    newly_done,
    newly_off,
    refuse_cancelling_done,
)
from detour.planning.dispatch.instance_editor import InstanceEditor
from detour.planning.dispatch.new_folders import updated_plans, write_folders
from detour.planning.dispatch.planned_instance import PlannedInstance
from detour.planning.dispatch.position import locate_worker, read_time
from detour.planning.dispatch.progress import Progress, planned_progress, reported_progress
from detour.planning.dispatch.reoptimisation import reoptimise
from detour.planning.dispatch.repair import Gain, Repair


class ReplanResult(NamedTuple):
    instances: Path
    plans: Path
    worker_id: str | None
    """The worker who was named, or is the only one."""
    done: pd.DataFrame
    """What that worker has done or, if there is none, the team."""
    changes: PlanChanges
    gain: Gain | None


def replan_settings(
    planned: PlannedInstance, time_limit_s: float, *, is_together: bool
) -> PlanSettings:
    """Return the settings of the old plans, with the algorithm `team` if all are replanned."""
    if not is_together and planned.algorithm not in BATCH_ALGORITHMS:
        raise InputError(
            f"These plans were made by {planned.algorithm}, which replan cannot run; "
            "give --team to go on from them with the algorithm team."
        )
    seed = planned.plans.manifest.configuration.get("seed", 0)
    settings = plan_settings(TEAM if is_together else planned.algorithm, time_limit_s, seed)
    return replace(settings, num_threads=count_cores())


def replan_instance(
    planned: PlannedInstance,
    events: Events,
    reading: ReadingOptions,
    settings: PlanSettings,
    out: PathOrUrl,
    *,
    team: bool,
    repair: bool,
    offline: bool,
) -> ReplanResult:
    """Apply the events to the instance, plan what is left, and write the locked folders."""
    editor = InstanceEditor(planned, offline=offline)

    # What has happened?
    planned, now_s = find_shift(planned, editor, events, reading.day)
    named = planned.worker_id if events.is_about_one_worker or len(planned.workers) == 1 else None
    leaving = newly_off(editor, events.off, now_s)
    cancelled = newly_cancelled(editor, events.cancel)
    new_ids = [] if events.add is None else add_requests(planned, editor, events.add, reading)
    progress = _find_progress(planned, editor, events, now_s, named, leaving)

    # Who is planned again? Everyone else's plan stands, and keeps its requests.
    stops = planned.stops
    affected = {named, *leaving, *stops.loc[stops["request_id"].isin(cancelled), "worker_id"]}
    if not (team or repair):
        progress = {name: own for name, own in progress.items() if name in affected}
    taken = set(stops.loc[~stops["worker_id"].isin(progress), "request_id"])
    pool = {*new_ids, *editor.ids("unoffered", "request_id")}
    pool.update(*(progress[name].requests_ahead for name in leaving))

    # Plan the rest of their day.
    continuing = _advance(editor, progress, cancelled, leaving)
    index = index_tables(editor.contents(), own_mode(editor.notes.facts))
    offer = Repair(pool, affected, is_final=repair) if team or repair else None
    result, gain = reoptimise(editor, index, continuing, taken, settings, now_s, offer)
    changes = PlanChanges(progress, _stops_ahead(index, result), cancelled, leaving)

    # Record who has not had a free choice of which requests, for their reasons and a later repair.
    released = changes.requests("released")
    standing = sorted(editor.ids("workers", "worker_id") - progress.keys())
    editor.mark_unoffered(standing, [*released, *new_ids])
    if repair:
        unserved = editor.ids("requests", "request_id") - set(changes.requests("kept", "added"))
        editor.mark_unoffered(continuing, sorted(unserved & {*pool, *released}))

    folders = write_folders(planned, editor, updated_plans(planned, editor, index, result), out)
    done = editor.rows("done")
    if named is not None:
        done = done[done["worker_id"] == named]
    return ReplanResult(*folders, named, done.reset_index(drop=True), changes, gain)


def _find_progress(
    planned: PlannedInstance,
    editor: InstanceEditor,
    events: Events,
    now_s: int,
    named: str | None,
    leaving: list[str],
) -> dict[str, Progress]:
    """Return how far every worker has got: by their plan, unless they report otherwise."""
    progress = planned_progress(planned, now_s, leaving)
    if reporter := find_reporter(planned, events, named, leaving):
        done, spot_id = newly_done(reporter, events.done), None
        if events.position is not None:
            spot_id = locate_worker(reporter, editor, events.position)
        progress[reporter.worker_id] = reported_progress(reporter, now_s, spot_id, done)
    if events.deadline is not None:
        deadline_s = read_time(planned, events.deadline, "--deadline")
        progress[planned.worker_id] = progress[planned.worker_id].ending_at(deadline_s)
    return progress


def _advance(
    editor: InstanceEditor,
    progress: Mapping[str, Progress],
    cancelled: set[str],
    leaving: Collection[str],
) -> dict[str, Progress]:
    """Bring the instance's tables up to now, and return the progress of those who stay on duty."""
    done_by = {request: name for name, own in progress.items() for request in own.done}
    refuse_cancelling_done(cancelled, done_by)
    editor.mark_done(done_by)
    editor.cancel(cancelled)
    editor.take_off(leaving)
    staying = {
        name: own.without(cancelled) for name, own in progress.items() if name not in leaving
    }
    editor.restart(staying)
    return staying


def _stops_ahead(index: SpotIndex, result: InstanceResult) -> dict[str, list[tuple[str, str]]]:
    ahead: dict[str, list[tuple[str, str]]] = {}
    for worker_id, _, _, request_id, spot, *_ in result.stops:
        ahead.setdefault(worker_id, []).append((request_id, index.spot_ids[spot].as_py()))
    return ahead
