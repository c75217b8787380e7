"""New plans when the day changes: a worker is late or off, or requests come and go."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import pandas as pd

from detour.api.folders import Instances, Plans
from detour.core.algorithms import DEFAULT_TIME_LIMIT_S
from detour.core.arguments import checks_types
from detour.core.errors import InputError
from detour.instances.sheets.options import ReadingOptions
from detour.instances.sheets.times.time_options import When
from detour.io.reader.saved import ColumnsFile
from detour.io.reader.table import TableSource
from detour.io.storage.locations import PathOrUrl
from detour.planning.dispatch.events import Events
from detour.planning.dispatch.new_folders import locking_folders
from detour.planning.dispatch.planned_instance import open_planned_instance
from detour.planning.dispatch.position import Where
from detour.planning.dispatch.replanning import replan_instance, replan_settings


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
    events = Events(time, worker, position, deadline, done, add, cancel, off)
    if events.is_empty and not (team or repair):
        raise InputError(
            "Nothing has changed; give --position, --add, --cancel, --off, --repair or --team."
        )
    if team and repair:
        raise InputError("--team may move requests between workers and --repair may not; give one.")
    # Another replan must not publish between the reading and the writing, or its change is lost.
    with locking_folders(out):
        planned = open_planned_instance(
            instances, plans, instance, worker, algorithm, needs_worker=events.is_about_one_worker
        )
        settings = replan_settings(planned, time_limit_s, is_together=team or repair)
        reading = ReadingOptions(columns or {}, sheet, encoding, decimal, crs, date, save_columns)
        result = replan_instance(
            planned, events, reading, settings, out, team=team, repair=repair, offline=offline
        )
        folders = Instances(result.instances), Plans(result.plans)
    kept, added, released = result.changes.kept_added_released(result.worker_id)
    moved, dropped = result.changes.moved_and_dropped()
    return Replan(
        *folders,
        instance_id=planned.instance_id,
        worker_id=result.worker_id,
        done=result.done,
        kept=kept,
        added=added,
        released=released,
        changed=result.changes.workers,
        changes=result.changes.stops,
        moved=moved,
        dropped=dropped,
        gain=result.gain.profit if result.gain else None,
        required_gain=result.gain.required if result.gain else 0,
    )
