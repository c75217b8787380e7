"""What a dispatcher says has changed, checked against the instance."""

import logging
import re
from collections.abc import Collection, Mapping, Sequence

import pandas as pd

from detour.core.errors import InputError
from detour.core.text import some
from detour.planning.dispatch.day import Day
from detour.planning.dispatch.planned_instance import PlannedInstance, persons_of

log = logging.getLogger(__name__)

Ids = str | Sequence[str]


def newly_done(planned: PlannedInstance, given: Ids) -> list[str]:
    """Return the requests that the worker reports done for the first time."""
    done_by = dict(zip(planned.done["request_id"], planned.done["worker_id"], strict=True))
    known = {*planned.requests["request_id"], *done_by}
    listed = split_ids(given, known)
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


def newly_cancelled(day: Day, given: Ids) -> set[str]:
    """Return the requests to cancel. To cancel one again is no fault, so a command can be rerun."""
    open_ids, done = day.ids("requests", "request_id"), day.rows("done")
    known = open_ids | day.ids("cancelled", "request_id") | set(done["request_id"])
    listed = split_ids(given, known)
    for request_id in listed:
        if request_id not in known:
            raise InputError(
                f"--cancel {request_id!r} is not a request of instance {day.instance_id}; "
                f"give request ids, such as {some(sorted(open_ids))}."
            )
    for row in done[done["request_id"].isin(listed)].to_dict("records"):
        raise InputError(
            "--cancel {request_id} was done by {worker_id}; leave it out.".format_map(row)
        )
    return open_ids.intersection(listed)


def refuse_cancelling_done(cancelled: Collection[str], done_by: Mapping[str, str]) -> None:
    for request_id in sorted(done_by.keys() & cancelled):
        raise InputError(
            f"--cancel {request_id}: by now {done_by[request_id]} has served it or begun to; leave "
            f"it out, or give --worker {done_by[request_id]} with their --position and --done."
        )


def shift_at(day: Day, name: str, now_s: int) -> str:
    """Return a person's shift that holds the time, or else their next or last; or a worker's id."""
    rows = _shifts(day)
    own = rows[rows["person"] == name].sort_values("deadline_s")
    if own.empty:
        return name
    return str([*own.loc[own["deadline_s"] > now_s, "worker_id"], own["worker_id"].iloc[-1]][0])


def newly_off(day: Day, given: Ids, now_s: int) -> list[str]:
    on_duty, shifts = day.ids("workers", "worker_id"), _shifts(day).set_index("worker_id")
    known = set(shifts.index)
    names = split_ids(given, known | set(shifts["person"]))
    listed = list(dict.fromkeys(shift_at(day, name, now_s) for name in names))
    for worker_id in listed:
        if worker_id not in known:
            raise InputError(
                f"--off {worker_id!r} is not a worker of instance {day.instance_id}; "
                f"give one of {some(sorted(set(persons_of(day.rows('workers')))))}."
            )
    if on_duty <= set(listed):
        raise InputError(
            f"--off would leave instance {day.instance_id} with nobody to plan for; keep a worker."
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


def _shifts(day: Day) -> pd.DataFrame:
    """Return those who are off too, so that a command means the same when it is run again."""
    rows = pd.concat([day.rows(name) for name in ("workers", "off_duty") if name in day.tables])
    return rows.assign(person=persons_of(rows))


def split_ids(given: Ids, known: Collection[str]) -> list[str]:
    """Return ids that are given one by one or joined by commas. A known id may hold a comma."""
    texts = [given] if isinstance(given, str) else map(str, given)
    parts = (part for text in texts for part in ([text] if text in known else text.split(",")))
    return list(dict.fromkeys(p if p in known else p.strip() for p in parts if p.strip()))
