"""New plans when the day changes: a worker is late or off, or requests come and go."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import pandas as pd

from detour.api.folders import Instances, Plans
from detour.core.algorithms import BATCH_ALGORITHMS, DEFAULT_TIME_LIMIT_S, TEAM
from detour.core.arguments import checks_types
from detour.core.concurrency.processes import count_cores
from detour.core.errors import InputError
from detour.core.text import some
from detour.instances.network import SpotIndex
from detour.instances.sheets.options import ReadingOptions
from detour.instances.sheets.times.moments import When
from detour.io.reader.saved import ColumnsFile
from detour.io.reader.table import TableSource
from detour.io.storage.locations import PathOrUrl
from detour.io.storage.modes import own_mode
from detour.planning.batch.in_memory import index_tables
from detour.planning.batch.results import InstanceResult
from detour.planning.batch.settings import PlanSettings, plan_settings
from detour.planning.dispatch import news
from detour.planning.dispatch.adding import add_requests
from detour.planning.dispatch.changes import changed_workers, compare_stops, moved_and_dropped
from detour.planning.dispatch.day import Day
from detour.planning.dispatch.planned_instance import (
    PlannedInstance,
    open_planned_instance,
    persons_of,
)
from detour.planning.dispatch.position import Where, locate_worker, read_time
from detour.planning.dispatch.progress import Progress, progress_by_plan, progress_by_report
from detour.planning.dispatch.replanned import locking_pair, plan_tables, write_pair
from detour.planning.dispatch.resuming import Repair, plan_again

# A position that is reported longer than this before a person's next shift does not begin it.
_EARLIEST_START_S = 2 * 3600


@dataclass(frozen=True)
class Replan:
    """The instances and plans as they now stand, and what has changed.

    `done`, `kept`, `added` and `released` are the named worker's or, if none was named, the team's.

    Attributes:
        instances: The instances, with the workers' new starts and without the requests done.
        plans: The plans, with the new ones.
        instance_id: The instance that was replanned.
        worker_id: The worker who was named, or is the only one; otherwise None.
        done: Every request that is done, now or earlier.
        kept: The ids of the requests in both the old plan and the new.
        added: Those only in the new plan.
        released: Those that were given up, which others may now take.
        changed: The workers who go off, or whose stops ahead are not what they were.
        changes: What became of each stop of the workers who were replanned or taken off:
            `worker_id, request_id, change`, which is done, kept, added, released or cancelled.
        moved: The requests that pass from a worker who stays on duty to another.
        dropped: Those that such a worker gives up, and nobody takes.
        gain: With `team`, how much more the plans earn than those of `repair`; otherwise None.
        required_gain: Likewise, how many more required requests they serve.

    Examples:
        >>> stop = detour.load_plans("data/plans").stops.to_dict("records")[0]
        >>> now = {"instance": stop["instance_id"], "position": stop["spot_id"], "time": 10**6}
        >>> too_late = detour.replan("data/instances", "data/plans", **now)
        >>> too_late.kept, stop["request_id"] in too_late.released
        ((), True)
    """

    instances: Instances
    plans: Plans
    instance_id: str
    worker_id: str | None
    done: pd.DataFrame
    kept: tuple[str, ...]
    added: tuple[str, ...]
    released: tuple[str, ...]
    changed: tuple[str, ...] = ()
    changes: pd.DataFrame = field(default_factory=pd.DataFrame)
    moved: tuple[str, ...] = ()
    dropped: tuple[str, ...] = ()
    gain: float | None = None
    required_gain: int = 0


@checks_types
def replan(
    instances: Instances | PathOrUrl,
    plans: Plans | PathOrUrl,
    out: PathOrUrl = "data/replan",
    *,
    position: Where | None = None,
    time: When,
    done: str | Sequence[str] = (),
    worker: str | None = None,
    instance: str | None = None,
    algorithm: str | None = None,
    deadline: When | None = None,
    add: TableSource | None = None,
    cancel: str | Sequence[str] = (),
    off: str | Sequence[str] = (),
    team: bool = False,
    repair: bool = False,
    time_limit_s: float = DEFAULT_TIME_LIMIT_S,
    offline: bool = False,
    columns: Mapping[str, str] | ColumnsFile | None = None,
    save_columns: ColumnsFile | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    crs: str | int | None = None,
    date: str | dt.date | None = None,
) -> Replan:
    """Take in what has changed, plan again from `time`, and write `out/instances` and `out/plans`.

    The named worker gets a new plan, as does anyone who loses a stop to `cancel`. They choose among
    the requests that are posted, not done and in no other plan. All other plans stand, unless
    `team` or `repair` is set. A worker who gives no `position` is taken to have followed their
    plan, and what they have done or have under way stands. The result can be replanned in turn.

    Args:
        instances: A folder of instances, or its path or URL.
        plans: The plans made from them, or their path or URL.
        out: The folder to write to. Both of its folders are replaced, or neither.
        position: Where the worker is: a latitude and longitude, an attraction or a spot id.
        time: Now: seconds, or a time as in the instance's files.
        done: The ids of the requests served by the worker who gives a `position`, or is `off`.
        worker: The worker's id; needed for a `position` or `deadline`, unless there is only one.
            A person stands for the shift that holds `time`, or for their next.
        instance: The instance's id; needed unless there is only one, or `worker` tells which.
        algorithm: Whose plans to take; by default `dp` if it was run, and otherwise the first.
        deadline: The worker's new deadline, written like `time`; by default the old one holds.
        add: New requests, as a file or a DataFrame like those of `instances_from_files`. Rows that
            the instance has had already are passed over.
        cancel: The ids of requests that are no longer wanted.
        off: The workers or persons who stop now. What they have not finished goes back to the pool.
        team: Plan all the workers again, together, with the algorithm `team`.
        repair: Fit freed and added requests into the plans. No other changes hands or is dropped.
        time_limit_s: The seconds that `dp` may spend on a worker, or `team` in all.
        offline: Call no routing service; routes come from the cache or a local road file.
        columns: The column of `add` for any field, as in `instances_from_files`.
        save_columns: A file to which to write how `add` was read, likewise.
        sheet: Its sheet, likewise.
        encoding: Its encoding.
        decimal: Its decimal mark.
        crs: The reference system of its positions.
        date: The day of its clock times that have none, and of `time`.

    Returns:
        The new folders, and whose plans changed and how.

    Raises:
        InputError: A worker, position, time or request cannot be used, nothing has changed, or the
            plans were made from other instances.
        ServiceError: The routing service failed on a new position.
        DetourError: A table or a manifest is damaged, or another run is writing `out`.

    Examples:
        >>> stop = detour.load_plans("data/plans").stops.to_dict("records")[0]
        >>> result = detour.replan(
        ...     "data/instances",
        ...     "data/plans",
        ...     instance=stop["instance_id"],
        ...     position=stop["spot_id"],
        ...     time=stop["end_s"] + 1800,
        ...     done=stop["request_id"],
        ... )
        >>> detour.check_plans(result.instances, result.plans).is_valid
        True
    """
    is_personal = position is not None or deadline is not None or worker is not None
    if not (is_personal or add is not None or len(cancel) or len(off) or team or repair):
        raise InputError(
            "Nothing has changed; give --position, --add, --cancel, --off, --repair or --team."
        )
    if team and repair:
        raise InputError("--team may move requests between workers and --repair may not; give one.")
    # Another replan must not publish between the reading and the writing, or its change is lost.
    with locking_pair(out):
        planned = open_planned_instance(
            instances, plans, instance, worker, algorithm, needs_worker=is_personal
        )
        settings, day = _settings(planned, time_limit_s, is_together=team or repair), Day(planned)
        reading = ReadingOptions(columns or {}, sheet, encoding, decimal, crs, date, save_columns)
        planned, now_s = _find_shift(
            planned, day, worker, time, reading.day, is_personal=is_personal
        )
        named = planned.worker_id if is_personal or len(planned.workers) == 1 else None
        leaving, cancelled = news.newly_off(day, off, now_s), news.newly_cancelled(day, cancel)
        new_ids = [] if add is None else add_requests(planned, day, add, reading, offline=offline)

        progress = _progress(planned, now_s, leaving)
        if position is not None or len(done):
            reporter = planned if position is not None else _leaver(planned, named, off, leaving)
            if reporter:
                report = _report(reporter, day, now_s, position, done, offline=offline)
                progress[reporter.worker_id] = report
        if deadline is not None:
            deadline_s = read_time(planned, deadline, "--deadline")
            progress[planned.worker_id] = progress[planned.worker_id].ending_at(deadline_s)
        losing = planned.stops.loc[planned.stops["request_id"].isin(cancelled), "worker_id"]
        affected = {named, *leaving, *losing}
        if not (team or repair):
            progress = {name: own for name, own in progress.items() if name in affected}
        pool = {*new_ids, *day.ids("unoffered", "request_id")}
        pool |= {request for name in leaving for request, _ in progress[name].ahead}

        done_by = {request: name for name, own in progress.items() for request in own.done}
        news.refuse_cancelling_done(cancelled, done_by)
        day.finish(done_by)
        day.cancel(cancelled)
        day.take_off(leaving)
        going_on = {n: own.without(cancelled) for n, own in progress.items() if n not in leaving}
        day.restart(going_on)

        index = index_tables(day.contents(), own_mode(day.notes.facts))
        taken = set(planned.stops.loc[~planned.stops["worker_id"].isin(progress), "request_id"])
        first = Repair(pool, affected, is_final=repair) if team or repair else None
        outcome, gain = plan_again(day, index, going_on, taken, settings, now_s, first)
        ahead = _stops_ahead(index, outcome)
        changes = compare_stops(progress, ahead, cancelled)
        freed = changes.loc[changes["change"] == "released", "request_id"]
        standing = sorted(day.ids("workers", "worker_id") - progress.keys())
        day.mark_unoffered(standing, [*freed, *new_ids])
        if repair:
            served = {request for stops in ahead.values() for request, _ in stops}
            left = {*pool, *freed} & day.ids("requests", "request_id")
            day.mark_unoffered(going_on, sorted(left - served))
        tables = plan_tables(planned, day, index, outcome)
        instances_out, plans_out = write_pair(planned, day, tables, out)
        folders = Instances(instances_out), Plans(plans_out)
    result = _result(*folders, day, named, changes, changed_workers(progress, ahead, leaving))
    moved, dropped = moved_and_dropped(changes, leaving)
    required_gain, profit_gain = gain or (0, None)
    return replace(
        result, moved=moved, dropped=dropped, gain=profit_gain, required_gain=required_gain
    )


def _settings(planned: PlannedInstance, time_limit_s: float, *, is_together: bool) -> PlanSettings:
    if not is_together and planned.algorithm not in BATCH_ALGORITHMS:
        raise InputError(
            f"These plans were made by {planned.algorithm}, which replan cannot run; "
            "give --team to go on from them with the algorithm team."
        )
    seed = planned.plans.manifest.configuration.get("seed", 0)
    settings = plan_settings(TEAM if is_together else planned.algorithm, time_limit_s, seed)
    return replace(settings, num_threads=count_cores())


def _find_shift(
    planned: PlannedInstance,
    day: Day,
    worker: str | None,
    time: When,
    date: dt.date | None,
    *,
    is_personal: bool,
) -> tuple[PlannedInstance, int]:
    """Return the instance as seen from the shift that is meant, and the time."""
    persons = persons_of(planned.workers)
    name = persons.iloc[0] if worker is None else worker
    shifts = planned.workers[persons == name] if is_personal else planned.workers
    now_s = read_time(planned, time, "--time", shifts if len(shifts) else None, date)
    if not is_personal:
        return planned, now_s
    if (shift := news.shift_at(day, name, now_s)) not in day.ids("workers", "worker_id"):
        raise InputError(
            f"{name}'s shift {shift} was taken off; give --worker one of "
            f"{some(shifts['worker_id'])} with a --time in it."
        )
    return replace(planned, worker_id=shift), now_s


def _progress(planned: PlannedInstance, now_s: int, leaving: Sequence[str]) -> dict[str, Progress]:
    """Return where each worker would be by their plan. Whoever leaves drops a stop half served."""
    progress = {}
    stops_of = dict(list(planned.stops.groupby("worker_id")))
    resting = set(planned.breaks["worker_id"])
    for worker in planned.workers.to_dict("records"):
        name = worker["worker_id"]
        stops = stops_of[name].to_dict("records") if name in stops_of else []
        if name in leaving:
            finished = [stop["request_id"] for stop in stops if stop["end_s"] <= now_s]
            progress[name] = progress_by_report(worker, stops, [], finished)
        else:
            breaks = planned.breaks_of(name) if name in resting else []
            progress[name] = progress_by_plan(worker, planned.plan_of(name), stops, breaks, now_s)
    return progress


def _report(
    planned: PlannedInstance,
    day: Day,
    now_s: int,
    position: Where | None,
    done: news.Ids,
    *,
    offline: bool,
) -> Progress:
    """Return the progress that the worker reports."""
    trip, finished = planned.worker | {"departs_s": now_s}, news.newly_done(planned, done)
    if pd.notna(trip.get("person")) and planned.worker["departs_s"] - now_s > _EARLIEST_START_S:
        trip["departs_s"] = planned.worker["departs_s"]
    if position is not None:
        trip["source"] = locate_worker(planned, day, position, offline=offline)
    stops = planned.own_stops.to_dict("records")
    return progress_by_report(trip, stops, planned.breaks_of(planned.worker_id), finished)


def _leaver(
    planned: PlannedInstance, named: str | None, off: news.Ids, leaving: Sequence[str]
) -> PlannedInstance | None:
    """Return the instance as seen by the worker who goes off, unless they are off already."""
    if len(off) and not leaving:
        return None
    if named in leaving or (named is None and len(leaving) == 1):
        return replace(planned, worker_id=named or leaving[0])
    raise InputError(
        "--done is one worker's report; give their --position too, or take them --off."
    )


def _stops_ahead(index: SpotIndex, outcome: InstanceResult) -> dict[str, list[tuple[str, str]]]:
    ahead: dict[str, list[tuple[str, str]]] = {}
    for worker_id, _, _, request_id, spot, *_ in outcome.stops:
        ahead.setdefault(worker_id, []).append((request_id, index.spot_ids[spot].as_py()))
    return ahead


def _result(
    instances: Instances,
    plans: Plans,
    day: Day,
    named: str | None,
    changes: pd.DataFrame,
    changed: tuple[str, ...],
) -> Replan:
    done, own = day.rows("done"), changes
    if named is not None:
        done, own = (rows[rows["worker_id"] == named] for rows in (done, changes))
    before = list(own.loc[own["change"].isin(["kept", "released"]), "request_id"])
    after = list(own.loc[own["change"].isin(["kept", "added"]), "request_id"])
    return Replan(
        instances,
        plans,
        day.instance_id,
        named,
        done.reset_index(drop=True),
        kept=tuple(one for one in after if one in before),
        added=tuple(one for one in after if one not in before),
        released=tuple(one for one in before if one not in after),
        changed=changed,
        changes=changes,
    )
