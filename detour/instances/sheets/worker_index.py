"""Looking up the workers as a table of requests refers to them: by name, skill and shift."""

from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property

from detour.core.text import fold, words
from detour.instances.sheets.sheet import Row
from detour.instances.sheets.times.intervals import Interval, overlaps, union
from detour.instances.sheets.values.skills import parse_skills, skill_key


class WorkerIndex:
    """Rows of workers. Those of a split shift share a `person`; `alias` is another name."""

    def __init__(self, rows: Iterable[Row]) -> None:
        self.rows = list(rows)
        self._by_id: dict[str, list[Row]] = defaultdict(list)
        self._by_name: dict[str, list[Row]] = defaultdict(list)
        self._by_word: dict[str, list[Row]] = defaultdict(list)
        for row in self.rows:
            names = [name for key in ("worker_id", "person", "alias") if (name := row.get(key))]
            self._by_id[person_of(row)].append(row)
            for name in {fold(name) for name in names} - {""}:
                self._by_name[name].append(row)
            for word in set(words(" ".join(names))):
                self._by_word[word].append(row)

    def find(self, name: str) -> list[Row]:
        """Return the shifts of whoever has that id or name. They may be several people's."""
        key = fold(name)
        return self._by_id.get(name) or self._by_name.get(key) or self._by_word.get(key, [])

    def of_instance(self, instance_id: str | None) -> "WorkerIndex":
        return self._by_instance.get(instance_id, self)

    @cached_property
    def _by_instance(self) -> dict[str | None, "WorkerIndex"]:
        groups = defaultdict(list)
        for row in self.rows:
            groups[row["instance_id"]].append(row)
        everywhere = groups.pop(None, [])
        return {name: WorkerIndex(rows + everywhere) for name, rows in groups.items()}

    @cached_property
    def skill_sets(self) -> set[frozenset[str]]:
        return {skills_of(row) for row in self.rows}

    @cached_property
    def skills_by_key(self) -> dict[str, str]:
        """Each skill as the workers' table spells it."""
        skills = (skill for row in self.rows for skill in parse_skills(row.get("skills")))
        return {skill_key(skill): skill for skill in skills}

    @cached_property
    def working_times(self) -> list[Interval]:
        """When anyone is at work, in order."""
        return union((row["departs_s"], row["deadline_s"]) for row in self.rows)

    @property
    def first_departs_s(self) -> int:
        return self.working_times[0][0]

    @property
    def last_deadline_s(self) -> int:
        return self.working_times[-1][1]

    def is_anyone_working(self, start_s: int | None, end_s: int | None) -> bool:
        """Whether anyone is at work during some of that time. None is an open end."""
        return any(overlaps((start_s, end_s), shift) for shift in self.working_times)


def person_of(row: Row) -> str:
    return str(row.get("person") or row["worker_id"])


def skills_of(row: Row) -> frozenset[str]:
    return frozenset(skill.casefold() for skill in parse_skills(row.get("skills")))
