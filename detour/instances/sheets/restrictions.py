"""Whether a request must be served, and by whom."""

import difflib
from collections.abc import Iterable

from detour.core.numbers import is_blank
from detour.core.text import fold, some
from detour.instances.sheets.columns.checks import says_required
from detour.instances.sheets.sheet import Row, RowError, Sheet, text_in
from detour.instances.sheets.times.intervals import Interval, intersection
from detour.instances.sheets.values.skills import parse_skills, skill_key
from detour.instances.sheets.worker_index import WorkerIndex, person_of, skills_of
from detour.io.reader.values.contents import parse_flag

_UNASSIGNED = {"any", "anyone", "anybody", "all", "unassigned", "open", "tbd", "tba"}


def read_restrictions(sheet: Sheet, row: Row, workers: WorkerIndex, windows: list[Interval]) -> Row:
    """Return `required`, `skills` and `assigned_to`, and warn if no worker can meet them."""
    skills = _skills(sheet, row, workers)
    assignee = _assignee(sheet, row, workers, windows, skills)
    return {
        "required": _is_required(sheet, row),
        "skills": ";".join(skills) or None,
        "assigned_to": assignee,
    }


def is_unassigned(name: str) -> bool:
    return is_blank(name) or fold(name) in _UNASSIGNED


def _is_required(sheet: Sheet, row: Row) -> bool | None:
    if says_required(row["priority"] or ""):
        return True
    if text_in(row, "priority"):
        reason = f"{sheet.quote(row, 'priority')} changes nothing; only must does"
        sheet.warn(row, reason, kind="priority")
    if "required" not in sheet.columns:
        return False if "priority" in sheet.columns else None
    if (flag := parse_flag(text_in(row, "required") or "no")) is None:
        raise RowError(f"{sheet.quote(row, 'required')} is neither yes nor no", "required")
    return flag


def _skills(sheet: Sheet, row: Row, workers: WorkerIndex) -> list[str]:
    held = frozenset[str]().union(*workers.skill_sets)
    skills = []
    for skill in parse_skills(row["skills"]):
        if skill.casefold() not in held and (key := skill_key(skill)):
            skill = workers.skills_by_key.get(key, skill)
        skills.append(skill)
    needed = {skill.casefold() for skill in skills}
    if unknown := [skill for skill in skills if skill.casefold() not in held]:
        hint = _did_you_mean(unknown[0], held) or "; add it to a worker's skills"
        sheet.warn(
            row, f"no worker has the skill {some(map(repr, unknown))}{hint}", kind="unknown skill"
        )
    elif not any(needed <= own for own in workers.skill_sets):
        sheet.warn(
            row, f"no one worker has all of the skills {some(map(repr, skills))}", kind="skills"
        )
    return skills


def _assignee(
    sheet: Sheet, row: Row, workers: WorkerIndex, windows: list[Interval], skills: list[str]
) -> str | None:
    if not (name := row["assigned_to"]):
        return None
    shifts = workers.find(name)
    if not shifts and is_unassigned(name):
        return None
    if not shifts:
        hint = _did_you_mean(name, {person_of(one) for one in workers.rows})
        sheet.warn(
            row, f"is assigned to {name!r}, who is not among the workers{hint}", kind="nobody"
        )
        return str(name)
    if len(people := dict.fromkeys(map(person_of, shifts))) > 1:
        reason = f"is assigned to {name!r}, who may be {' or '.join(people)}; give the id"
        raise RowError(reason, "namesakes")

    def shared_s(shift: Row) -> int:
        shared = intersection(windows, [(shift["departs_s"], shift["deadline_s"])])
        return sum(end_s - start_s for start_s, end_s in shared)

    best = max(shifts, key=shared_s)
    if not shared_s(best):
        sheet.warn(row, f"is assigned to {name}, whose shift its window does not meet", kind="off")
    held = frozenset[str]().union(*map(skills_of, shifts))
    if lacking := [skill for skill in skills if skill.casefold() not in held]:
        reason = f"is assigned to {name}, who lacks the skill {some(map(repr, lacking))}"
        sheet.warn(row, reason, kind="lacks a skill")
    return person_of(best) if len(shifts) > 1 else str(best["worker_id"])


def _did_you_mean(name: str, known: Iterable[str]) -> str:
    close = difflib.get_close_matches(name.casefold(), sorted(known), n=1, cutoff=0.7)
    return f"; did you mean {close[0]}?" if close else ""
