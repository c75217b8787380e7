"""The workers, as a table of requests refers to them: by their names, skills and shifts."""

import re
from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property

from detour.core.numbers import is_blank
from detour.core.text import fold, words
from detour.instances.sheets.sheet import Row
from detour.instances.sheets.times.intervals import Interval, merged

_BETWEEN_SKILLS = re.compile(r"[;,|、，；\x1f]| [/+&] ")


def parse_skills(text: str | None) -> list[str]:
    """Return each skill in a cell once, whatever its case."""
    parts = (part.strip(" []'\"") for part in _BETWEEN_SKILLS.split(text or ""))
    return list({part.casefold(): part for part in parts if not is_blank(part)}.values())


def skill_key(skill: str) -> str:
    """Return a skill without case, accents or spacing. Its signs stay: C# is not C++."""
    return fold(skill) + "".join(re.findall(r"[+#*]|-$", skill))


class Crew:
    """Rows of workers. Those of a split shift share a `person`; `alias` is another name."""

    def __init__(self, workers: Iterable[Row]) -> None:
        self.workers = list(workers)
        # By id, by any name, and by any one word of a name.
        self._by_name: list[dict[str, list[Row]]] = [defaultdict(list) for _ in range(3)]
        for row in self.workers:
            names = [name for key in ("worker_id", "person", "alias") if (name := row.get(key))]
            keys = ([self.person(row)], map(fold, names), words(" ".join(names)))
            for index, some in zip(self._by_name, keys, strict=True):
                for key in filter(None, set(some)):
                    index[key].append(row)

    @staticmethod
    def person(row: Row) -> str:
        return str(row.get("person") or row["worker_id"])

    def named(self, name: str) -> list[Row]:
        """Return the shifts of whoever has that id or name. They may be several people's."""
        exact, *others = self._by_name
        return exact.get(name) or next((one[fold(name)] for one in others if fold(name) in one), [])

    def of_instance(self, instance_id: str | None) -> "Crew":
        return self._by_instance.get(instance_id, self)

    @cached_property
    def _by_instance(self) -> dict[str | None, "Crew"]:
        groups = defaultdict(list)
        for row in self.workers:
            groups[row["instance_id"]].append(row)
        everywhere = groups.pop(None, [])
        return {name: Crew(rows + everywhere) for name, rows in groups.items()}

    @cached_property
    def skill_sets(self) -> set[frozenset[str]]:
        return {skills_of(row) for row in self.workers}

    @cached_property
    def spellings(self) -> dict[str, str]:
        """Each skill as the workers' table spells it, by its key."""
        return {
            skill_key(skill): skill
            for row in self.workers
            for skill in parse_skills(row.get("skills"))
        }

    @cached_property
    def shifts(self) -> list[Interval]:
        return merged((row["departs_s"], row["deadline_s"]) for row in self.workers)

    def meets(self, start_s: int | None, end_s: int | None) -> bool:
        """Whether anyone is at work during some of that time. None is an open end."""
        return any(
            (start_s is None or start_s < last_s) and (end_s is None or first_s < end_s)
            for first_s, last_s in self.shifts
        )


def skills_of(row: Row) -> frozenset[str]:
    return frozenset(skill.casefold() for skill in parse_skills(row.get("skills")))
