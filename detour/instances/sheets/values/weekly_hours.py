"""Days and hours that come round each week, such as "Mon-Fri" or "Tue-Sun 10-18, Thu to 20:00".

The library opening-hours-py says which days a rule holds on, public holidays included, and reads
OpenStreetMap's own syntax whole. The hours of looser rules stay text, to be read as any others.
"""

import re
from collections import Counter
from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from typing import Any, NamedTuple

from detour.core.numbers import plain_signs
from detour.instances.sheets.values.weekdays import DAYS, LANGUAGES, mark_days
from detour.io.reader.values.geometry import LatLon
from detour.io.reader.values.ranges import Range, split_ranges
from detour.io.reader.values.times import parse_either_way
from detour.io.reader.values.years import lacks_year

_MAX_CHARACTERS, _MOST_DAYS = 300, 400
_RUN = re.compile(
    r"(?P<day>\d\d?)(?:\.(?:(?P<month>\d\d?)\.)?)? ?- ?"
    r"(?P<end>\d\d?(?:[./]\d\d?[./]|\.? \D+)\d{2,4})"
)
_BETWEEN_DATES = re.compile(r" ?[;,&+\x1f\n] ?| (?:and|or|und|oder) ")
OPENING_HOURS = "opening_hours"
"""The field of a request whose hours hold beside its window."""
_EVERY_DAY = "Mo-Su"
_SELECTOR = r"<\w+>(?:(?:-| ?[,/&+·・、] ?| (?:and|or|und|oder|et|ou|y|e|en) | )<\w+>)*"
_EXCEPT = r"except|excl|but not|not|au(?:ß|ss)er|nicht|sauf|excepto|salvo|tranne|exceto|behalve"
_CLOSED = re.compile(
    rf"(?i)\b(?:{_EXCEPT}|closed|off|geschlossen|ruhetag|frei|ferm[ée]|cerrado|chiuso|fechado"
    r"|gesloten)\b\.?|休館日?|休馆|定休日?|休み"
)
_FILLERS = re.compile(
    r"(?i)\b(?:open|only|on|every|each|nur|am(?= *$)(?<![\d ]am)|le|les|el|los)\b"
    r"|\b(?:geöffnet|offen|ouverte?|abiert[oa]|apert[oa]|abert[oa])\b"
    r"|^\s*(?:from|von|du|de|dal?|van|od|с)\s+(?=<|$|from|von|de|dalle|van|od)|^\s*:|まで$"
)
_PARTS_OF_DAY = {
    Range("06:00", "12:00"): "mornings?|vormittags?|morgens|matin(?:ée)?|mañanas?|mattina|manhã"
    "|ochtend|午前中?|上午|오전",
    Range("12:00", "18:00"): "afternoons?|nachmittags?|après-midi|tardes?|pomeriggio|middag|午後"
    "|下午|오후",
    Range("18:00", "24:00"): "evenings?|abends?|soir(?:ée)?|sera|avond|晚上|저녁",
}
PARTS_OF_DAY = (
    "morning was taken as 06:00-12:00, afternoon as 12:00-18:00 and evening as 18:00-24:00"
)
_OSM_WORD = re.compile(r"\b(?:[A-Z][a-z]{1,2}|PH|SH|sunrise|sunset|dawn|dusk|week)\b")


class Rule(NamedTuple):
    """The hours on some days. With no ranges they are not stated, and with None it is closed."""

    days: str
    hours: tuple[Range, ...] | None


@dataclass(frozen=True)
class Weekly:
    """Either rules, of which the last that names a day holds, or OpenStreetMap's syntax."""

    rules: tuple[Rule, ...] = ()
    osm: str = ""
    is_vague: bool = False
    """Whether it has a part of the day, such as "afternoon", in place of hours."""

    @property
    def every_day(self) -> str | None:
        """Its hours, if no day differs from another."""
        is_same = [rule.days for rule in self.rules] == [_EVERY_DAY]
        return _written(self.rules[0].hours) if is_same else None

    def on(self, day: date, position: LatLon) -> str | None:
        """Return a day's hours, which are empty if none are stated, or None if it is closed."""
        midnight = datetime.combine(day, time())
        if self.osm:
            found = _parsed(self.osm, position).intervals(midnight, midnight + timedelta(1))
            ranges = [
                f"{start:%H:%M}-{end:%H:%M}".replace("-00:00", "-24:00")
                for start, end, state, _ in found
                if str(state) == "open"
            ]
            return "; ".join(ranges) or None
        hours, noon = None, midnight.replace(hour=12)
        for rule in self.rules:
            if _parsed(rule.days, position).is_open(noon):
                hours = _instead(rule.hours, hours)
        return _written(hours)


@lru_cache(maxsize=2**14)
def parse_weekly(text: str, language: str | None = None) -> Weekly | None:
    """Return the weekly hours in a cell, or None if it holds anything else, such as a date."""
    if len(text) > _MAX_CHARACTERS or not re.search(r"[^\W\d]", text):
        return None
    if lacks_year(text) or _hours(text):
        return None
    text = re.sub(r"\s*[\n\x1f]\s*", "; ", plain_signs(text).strip())
    is_osm = _is_osm(text)
    ends = re.findall(r"(\d+:\d\d)-(\d+:\d\d)", text)
    # "Mo-Fr 9:00-5:00" is valid, but a person means the afternoon; and a night stays in one piece.
    if is_osm and ends and all(len(start) == len(end) == 5 and start < end for start, end in ends):
        return Weekly(osm=text)
    worded = text
    for hours, words in _PARTS_OF_DAY.items():
        worded = re.sub(rf"(?i)(?<![a-z])(?:{words})(?![a-z])", f" {_written((hours,))} ", worded)
    for tongue in [language] if language else LANGUAGES:
        marked = mark_days(worded, tongue)
        if ("<" in marked or worded != text) and (rules := _rules(marked)):
            return Weekly(rules, is_vague=worded != text)
    has_more = re.search(r"\d|sun|dawn|dusk", text) and not parse_either_way(text)
    return Weekly(osm=text) if is_osm and has_more else None


@lru_cache(maxsize=2**14)
def listed_days(text: str, is_day_first: bool) -> tuple[date, ...]:
    """Return the dates in a cell: one, a list, or a run such as "10-14 May 2027"."""

    def day_of(part: str | None) -> date | None:
        parsed = parse_either_way(part, is_day_first) if part else None
        return parsed.day if parsed else None

    text = plain_signs(text[:_MAX_CHARACTERS])
    ends = [(day_of(start), day_of(end)) for start, end in split_ranges(text)]
    if (run := _RUN.fullmatch(text)) and (end := day_of(run["end"])):
        with suppress(ValueError):
            ends = [(end.replace(month=int(run["month"] or end.month), day=int(run["day"])), end)]
    elif one := day_of(text):
        return (one,)
    if not (ends and all(map(all, ends))):
        ends = [(day_of(part), day_of(part)) for part in _BETWEEN_DATES.split(text)]
    runs = [(a, min((b - a).days, _MOST_DAYS)) for a, b in ends if a and b and a <= b]
    days = {first + timedelta(n) for first, length in runs for n in range(length + 1)}
    return tuple(sorted(days)) if len(runs) == len(ends) else ()


def in_one_language(texts: Collection[str]) -> dict[str, str]:
    """Rewrite the cells of a column whose days, such as "Di" or "Do", differ between languages."""
    weekly = [text for text in texts if parse_weekly(text)]
    counts = Counter(one for one in LANGUAGES for text in weekly if parse_weekly(text, one))
    best = max(LANGUAGES, key=counts.__getitem__)
    return {
        text: re.sub("[<>]", "", mark_days(text, best))
        for text in weekly
        if parse_weekly(text, best) not in (None, parse_weekly(text))
    }


def _hours(text: str) -> tuple[Range, ...]:
    """Return a text's ranges, or its one time as a range of no length, if it names no date."""
    ranges = split_ranges(text) or (Range(text, text),)
    ends = [parse_either_way(end) for one in ranges for end in one if end is not None]
    return ranges if all(end and not end.day for end in ends) else ()


def _is_osm(text: str) -> bool:
    if not _OSM_WORD.search(text):
        return False
    from opening_hours import validate

    return bool(validate(text))


@lru_cache(maxsize=2**10)
def _parsed(osm: str, position: LatLon) -> Any:
    from opening_hours import OpeningHours

    return OpeningHours(osm, coords=position)


def _rules(marked: str) -> tuple[Rule, ...]:
    """Return the rules of a text whose days are marked, or none if a part of it is unknown."""
    rules: list[Rule] = []
    is_implied = False  # whether the last rule's days were not stated
    for days, rest in _clauses(marked):
        is_closed = bool(_CLOSED.search(rest))
        rest = _FILLERS.sub("", _CLOSED.sub("", rest)).strip(" :.")
        hours = _hours(rest)
        if (rest and not hours) or (days and not _is_osm(days)) or (is_closed and not days):
            return ()
        last = rules[-1] if rules else Rule(_EVERY_DAY, ())
        if is_closed:
            # In "daily except Mon 10-18", the hours are those of the days before.
            rules[-1:] = [
                last._replace(hours=last.hours + hours) if last.hours is not None else last
            ]
            rules.append(Rule(days, None))
        elif days and not hours and is_implied:
            rules[-1] = last._replace(days=days)
        elif days and (days != last.days or not rules):
            rules.append(Rule(days, hours))
        elif last.hours is None:
            rules[0] = rules[0]._replace(hours=(rules[0].hours or ()) + hours)
        elif hours:
            rules[-1:] = [last._replace(hours=last.hours + hours)]
        is_implied = not days and (is_implied or (len(rules) == 1 and last == (_EVERY_DAY, ())))
    return tuple(rules)


def _clauses(marked: str) -> Iterator[tuple[str, str]]:
    """Yield each clause's days, as the library takes them, and the rest of it."""
    marked = re.sub(rf"(?i)\b(?:{_EXCEPT})\b", r";\g<0>", marked)
    # In "closed Mon, Tue-Sun 10-18", the comma ends a clause.
    marked = re.sub(r"(?i)(closed(?: on)? [^;\d]*>), ?(?=<[^;,]*\d)", r"\1;", marked)
    selectors = iter(re.findall(_SELECTOR, marked))
    for clause in re.split(r"[;,|()]", re.sub(_SELECTOR, "<>", marked)):
        parts = re.split(r"(?=<>)", clause) if clause.count("<>") > 1 else [clause]
        for part in filter(str.strip, parts):
            days = _as_osm(next(selectors)) if "<>" in part else ""
            yield days, _FILLERS.sub("", part).replace("<>", " ")


def _as_osm(selector: str) -> str:
    items = [
        item.replace("<", "").replace(">", "") for item in re.findall(r"<\w+>(?:-<\w+>)?", selector)
    ]
    days = [item for item in items if item[:2] in (*DAYS, "PH") and not item[2:3].isalpha()]
    return " ".join(filter(None, (",".join(i for i in items if i not in days), ",".join(days))))


def _instead(
    hours: tuple[Range, ...] | None, usual: tuple[Range, ...] | None
) -> tuple[Range, ...] | None:
    """Return the hours of an exception. "Fri until 14:00" begins as the other days do."""
    if not (usual and hours and len(hours) == 1 and any(hours[0])):
        return hours
    return (Range(hours[0].start or usual[0].start, hours[0].end or usual[-1].end),)


def _written(hours: tuple[Range, ...] | None) -> str | None:
    def one(start: str | None, end: str | None) -> str:
        if start == end:
            return start or ""
        return f"{start} - {end}" if start and end else f"from {start}" if start else f"until {end}"

    return None if hours is None else "; ".join(filter(None, (one(*ends) for ends in hours)))
