"""Lists of skills, as in "drone; C#"."""

import re

from detour.core.numbers import is_blank
from detour.core.text import fold

_BETWEEN_SKILLS = re.compile(r"[;,|、，；\x1f]| [/+&] ")


def parse_skills(text: str | None) -> list[str]:
    """Return each skill in a cell once, whatever its case."""
    parts = (part.strip(" []'\"") for part in _BETWEEN_SKILLS.split(text or ""))
    return list({part.casefold(): part for part in parts if not is_blank(part)}.values())


def skill_key(skill: str) -> str:
    """Return a skill without case, accents or spacing. Its signs stay: C# is not C++."""
    return fold(skill) + "".join(re.findall(r"[+#*]|-$", skill))
