"""Whether a request must be served, and by whom."""

import difflib

from detour.core.numbers import is_blank
from detour.core.text import fold, some
from detour.instances.sheets.columns.checks import says_required
from detour.instances.sheets.sheet import Row, RowError, Sheet
from detour.instances.sheets.times.intervals import Interval, common
from detour.instances.sheets.worker_index import Crew, parse_skills, skill_key, skills_of
from detour.io.reader.values.contents import parse_flag

_NOBODY = {"any", "anyone", "anybody", "all", "unassigned", "open", "tbd", "tba"}


def read_restrictions(sheet: Sheet, row: Row, crew: Crew, windows: list[Interval]) -> Row:
    """Return `required`, `skills` and `assigned_to`, and warn if no worker can meet them."""
    skills = _skills(sheet, row, crew)
    assignee = _assignee(sheet, row, crew, windows, skills)
    return {
        "required": _is_required(sheet, row),
        "skills": ";".join(skills) or None,
        "assigned_to": assignee,
    }


def is_nobody(name: str) -> bool:
    return is_blank(name) or fold(name) in _NOBODY


def _is_required(sheet: Sheet, row: Row) -> bool | None:
    if says_required(row["priority"] or ""):
        return True
    if row["priority"] and not is_blank(row["priority"]):
        said = (
            f"{sheet.columns['priority']} {row['priority'][:80]!r} changes nothing; only must does"
        )
        sheet.warn(row, said, kind="priority")
    if "required" not in sheet.columns:
        return False if "priority" in sheet.columns else None
    if (flag := parse_flag(text := row["required"] or "no")) is None and not is_blank(text):
        raise RowError(
            f"{sheet.columns['required']} {text[:80]!r} is neither yes nor no", "required"
        )
    return bool(flag)


def _skills(sheet: Sheet, row: Row, crew: Crew) -> list[str]:
    held = frozenset[str]().union(*crew.skill_sets)
    skills = [
        skill if skill.casefold() in held else crew.spellings.get(skill_key(skill) or "?", skill)
        for skill in parse_skills(row["skills"])
    ]
    needed = {skill.casefold() for skill in skills}
    if unknown := [skill for skill in skills if skill.casefold() not in held]:
        mend = _did_you_mean(unknown[0], held) or "; add it to a worker's skills"
        sheet.warn(
            row, f"no worker has the skill {some(map(repr, unknown))}{mend}", kind="unknown skill"
        )
    elif not any(needed <= own for own in crew.skill_sets):
        sheet.warn(
            row, f"no one worker has all of the skills {some(map(repr, skills))}", kind="skills"
        )
    return skills


def _assignee(
    sheet: Sheet, row: Row, crew: Crew, windows: list[Interval], skills: list[str]
) -> str | None:
    if not (name := row["assigned_to"]):
        return None
    shifts = crew.named(name)
    if not shifts and is_nobody(name):
        return None
    if not shifts:
        mend = _did_you_mean(name, {crew.person(one) for one in crew.workers})
        sheet.warn(
            row, f"is assigned to {name!r}, who is not among the workers{mend}", kind="nobody"
        )
        return str(name)
    if len(people := dict.fromkeys(map(crew.person, shifts))) > 1:
        said = f"is assigned to {name!r}, who may be {' or '.join(people)}; give the id"
        raise RowError(said, "namesakes")

    def shared_s(shift: Row) -> int:
        return sum(b - a for a, b in common(windows, [(shift["departs_s"], shift["deadline_s"])]))

    best = max(shifts, key=shared_s)
    if not shared_s(best):
        sheet.warn(row, f"is assigned to {name}, whose shift its window does not meet", kind="off")
    held = frozenset[str]().union(*map(skills_of, shifts))
    if lacking := [skill for skill in skills if skill.casefold() not in held]:
        said = f"is assigned to {name}, who lacks the skill {some(map(repr, lacking))}"
        sheet.warn(row, said, kind="lacks a skill")
    return crew.person(best) if shifts[1:] else str(best["worker_id"])


def _did_you_mean(name: str, known: frozenset[str] | set[str]) -> str:
    close = difflib.get_close_matches(name.casefold(), sorted(known), n=1, cutoff=0.7)
    return f"; did you mean {close[0]}?" if close else ""
