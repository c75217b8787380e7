"""What a dispatcher says has changed, checked against the instance."""

import datetime as dt
import logging
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

import pandas as pd

from detour.core.errors import InputError
from detour.core.text import some
from detour.instances.sheets.times.time_options import When
from detour.io.reader.table import TableSource
from detour.planning.dispatch.instance_editor import InstanceEditor
from detour.planning.dispatch.planned_instance import PlannedInstance, persons_of
from detour.planning.dispatch.position import Where, read_time

log = logging.getLogger(__name__)

_Ids = str | Sequence[str]


@dataclass(frozen=True)
class Events:
    """The arguments of these names in `replan`, which has their meanings."""

    time: When
    worker: str | None
    position: Where | None
    deadline: When | None
    done: _Ids
    add: TableSource | None
    cancel: _Ids
    off: _Ids

    @property
    def is_about_one_worker(self) -> bool:
        return self.worker is not None or self.position is not None or self.deadline is not None

    @property
    def is_empty(self) -> bool:
        return not (
            self.is_about_one_worker or self.add is not None or len(self.cancel) or len(self.off)
        )


def find_shift(
    planned: PlannedInstance, editor: InstanceEditor, events: Events, date: dt.date | None
) -> tuple[PlannedInstance, int]:
    """Return the instance as seen from the shift that is meant, and the time in seconds."""
    if not events.is_about_one_worker:
        return planned, read_time(planned, events.time, "--time", planned.workers, date)
    persons = persons_of(planned.workers)
    name = persons.iloc[0] if events.worker is None else events.worker
    shifts = planned.workers[persons == name]
    now_s = read_time(planned, events.time, "--time", shifts if len(shifts) else None, date)
    if (shift := _shift_at(editor, name, now_s)) not in editor.ids("workers", "worker_id"):
        raise InputError(
            f"{name}'s shift {shift} was taken off; give --worker one of "
            f"{some(shifts['worker_id'])} with a --time in it."
        )
    return replace(planned, worker_id=shift), now_s


def find_reporter(
    planned: PlannedInstance, events: Events, named: str | None, leaving: Sequence[str]
) -> PlannedInstance | None:
    """Return the instance as seen by the worker whose `position` or `done` is given, if any."""
    if events.position is not None:
        return planned
    is_off_already = len(events.off) and not leaving
    if not len(events.done) or is_off_already:
        return None
    if named in leaving or (named is None and len(leaving) == 1):
        return replace(planned, worker_id=named or leaving[0])
    raise InputError(
        "--done is one worker's report; give their --position too, or take them --off."
    )


def newly_done(planned: PlannedInstance, given: _Ids) -> list[str]:
    """Return the requests that the worker reports done for the first time."""
    done_by = dict(zip(planned.done["request_id"], planned.done["worker_id"], strict=True))
    known = {*planned.requests["request_id"], *done_by}
    listed = _split_ids(given, known)
    for request_id in listed:
        if request_id not in known:
            own = some(planned.own_stops["request_id"], 10) or "none"
            raise InputError(
                f"--done {request_id!r} is not a request of instance {planned.instance_id}; "
                f"give request ids (in this worker's plan: {own})."
            )
        if request_id in planned.taken_by:
            raise InputError(
                f"--done {request_id} is in the plan of {planned.taken_by[request_id]}, "
                "which stands; leave it out, and report it when replanning that worker."
            )
        if done_by.get(request_id, planned.worker_id) != planned.worker_id:
            raise InputError(
                f"--done {request_id} was done by {done_by[request_id]}; leave it out."
            )
    return [request_id for request_id in listed if request_id not in done_by]


def newly_cancelled(editor: InstanceEditor, given: _Ids) -> set[str]:
    """Return the requests to cancel. To cancel one again is no fault, so a command can be rerun."""
    open_ids, done = editor.ids("requests", "request_id"), editor.rows("done")
    known = open_ids | editor.ids("cancelled", "request_id") | set(done["request_id"])
    listed = _split_ids(given, known)
    for request_id in listed:
        if request_id not in known:
            raise InputError(
                f"--cancel {request_id!r} is not a request of instance {editor.instance_id}; "
                f"give request ids, such as {some(sorted(open_ids))}."
            )
    if len(served := done[done["request_id"].isin(listed)]):
        request_id, worker_id = served.iloc[0][["request_id", "worker_id"]]
        raise InputError(f"--cancel {request_id} was done by {worker_id}; leave it out.")
    return open_ids.intersection(listed)


def refuse_cancelling_done(cancelled: Collection[str], done_by: Mapping[str, str]) -> None:
    if served := done_by.keys() & cancelled:
        request_id = min(served)
        raise InputError(
            f"--cancel {request_id}: by now {done_by[request_id]} has served it or begun to; leave "
            f"it out, or give --worker {done_by[request_id]} with their --position and --done."
        )


def _shift_at(editor: InstanceEditor, name: str, now_s: int) -> str:
    """Return a person's shift that holds the time, or else their next or last; or a worker's id."""
    rows = _shifts(editor)
    own = rows[rows["person"] == name].sort_values("deadline_s")
    if own.empty:
        return name
    not_over = own[own["deadline_s"] > now_s]
    return str(not_over["worker_id"].iloc[0] if len(not_over) else own["worker_id"].iloc[-1])


def newly_off(editor: InstanceEditor, given: _Ids, now_s: int) -> list[str]:
    """Return the shifts to end, and warn of those people's further shifts."""
    on_duty = editor.ids("workers", "worker_id")
    shifts = _shifts(editor).set_index("worker_id")
    known = set(shifts.index)
    names = _split_ids(given, known | set(shifts["person"]))
    listed = list(dict.fromkeys(_shift_at(editor, name, now_s) for name in names))
    for worker_id in listed:
        if worker_id not in known:
            raise InputError(
                f"--off {worker_id!r} is not a worker of instance {editor.instance_id}; "
                f"give one of {some(sorted(set(persons_of(editor.rows('workers')))))}."
            )
    if on_duty <= set(listed):
        raise InputError(
            f"--off would leave instance {editor.instance_id} with nobody to plan for; "
            "keep a worker."
        )
    staying = shifts[shifts.index.isin(on_duty - set(listed)) & (shifts["deadline_s"] > now_s)]
    for person in shifts.loc[listed, "person"].unique():
        # Earlier releases stored no person, and only numbered a person's further shifts.
        is_own = staying.index.str.fullmatch(rf"{re.escape(person)}-\d+\+*")
        if len(later := staying[is_own | (staying["person"] == person)].sort_values("deadline_s")):
            log.warning(
                "Still on duty: %s. To end %s's further shifts too, name them in --off.",
                some(later.index),
                person,
            )
    return [worker_id for worker_id in listed if worker_id in on_duty]


def _shifts(editor: InstanceEditor) -> pd.DataFrame:
    """Return those who are off too, so that a command means the same when it is run again."""
    rows = pd.concat(
        [editor.rows(name) for name in ("workers", "off_duty") if name in editor.tables]
    )
    return rows.assign(person=persons_of(rows))


def _split_ids(given: _Ids, known: Collection[str]) -> list[str]:
    """Return ids that are given one by one or joined by commas. A known id may hold a comma."""
    texts = [given] if isinstance(given, str) else map(str, given)
    parts = (part for text in texts for part in ([text] if text in known else text.split(",")))
    return list(dict.fromkeys(p if p in known else p.strip() for p in parts if p.strip()))
