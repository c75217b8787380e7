"""Days and hours that come round each week, such as "Mon-Fri" or "Tue-Sun 10-18, Thu to 20:00".

The library opening-hours-py says which days a rule holds on, public holidays included, and reads
OpenStreetMap's own syntax whole. The hours of looser rules stay text, to be read as any others.
"""

import re
from collections import Counter
from collections.abc import Collection, Iterator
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

_MOST_CHARACTERS = 300
_EVERY_DAY = "Mo-Su"
_MARKED_DAYS = r"<\w+>(?:(?:-| ?[,/&+·・、] ?| (?:and|or|und|oder|et|ou|y|e|en) | )<\w+>)*"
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
PARTS_OF_DAY_NOTE = (
    "morning was taken as 06:00-12:00, afternoon as 12:00-18:00 and evening as 18:00-24:00"
)
_OSM_WORD = re.compile(r"\b(?:[A-Z][a-z]{1,2}|PH|SH|sunrise|sunset|dawn|dusk|week)\b")


class HoursRule(NamedTuple):
    """The hours on some days. With no ranges they are not stated, and with None it is closed."""

    days: str
    hours: tuple[Range, ...] | None


@dataclass(frozen=True)
class WeeklyHours:
    """Either rules, of which the last that names a day holds, or OpenStreetMap's syntax."""

    rules: tuple[HoursRule, ...] = ()
    osm: str = ""
    has_part_of_day: bool = False
    """Whether it has a part of the day, such as "afternoon", in place of hours."""

    @property
    def daily_hours(self) -> str | None:
        """Its hours, if no day differs from another."""
        is_same = [rule.days for rule in self.rules] == [_EVERY_DAY]
        return _format_hours(self.rules[0].hours) if is_same else None

    def on(self, day: date, position: LatLon) -> str | None:
        """Return a day's hours, which are empty if none are stated, or None if it is closed."""
        midnight = datetime.combine(day, time())
        if self.osm:
            found = _opening_hours(self.osm, position).intervals(midnight, midnight + timedelta(1))
            ranges = [
                f"{start:%H:%M}-{end:%H:%M}".replace("-00:00", "-24:00")
                for start, end, state, _ in found
                if str(state) == "open"
            ]
            return "; ".join(ranges) or None
        hours, noon = None, midnight.replace(hour=12)
        for rule in self.rules:
            if _opening_hours(rule.days, position).is_open(noon):
                hours = _override(rule.hours, hours)
        return _format_hours(hours)


@lru_cache(maxsize=2**14)
def parse_weekly_hours(text: str, language: str | None = None) -> WeeklyHours | None:
    """Return the weekly hours in a cell, or None if it holds anything else, such as a date."""
    if len(text) > _MOST_CHARACTERS or not re.search(r"[^\W\d]", text):
        return None
    if lacks_year(text) or _parse_hours(text):
        return None
    text = re.sub(r"\s*[\n\x1f]\s*", "; ", plain_signs(text).strip())
    is_osm = _is_osm(text)
    ranges = re.findall(r"(\d+:\d\d)-(\d+:\d\d)", text)
    # "Mo-Fr 9:00-5:00" is valid, but a person means the afternoon; and a night stays in one piece.
    are_24_hour = all(len(start) == len(end) == 5 and start < end for start, end in ranges)
    if is_osm and ranges and are_24_hour:
        return WeeklyHours(osm=text)
    with_hours = text
    for hours, words in _PARTS_OF_DAY.items():
        whole_words = rf"(?i)(?<![a-z])(?:{words})(?![a-z])"
        with_hours = re.sub(whole_words, f" {_format_range(*hours)} ", with_hours)
    has_part_of_day = with_hours != text
    for candidate in [language] if language else LANGUAGES:
        marked = mark_days(with_hours, candidate)
        if ("<" in marked or has_part_of_day) and (rules := _parse_rules(marked)):
            return WeeklyHours(rules, has_part_of_day=has_part_of_day)
    has_times = re.search(r"\d|sun|dawn|dusk", text) and not parse_either_way(text)
    return WeeklyHours(osm=text) if is_osm and has_times else None


def in_one_language(texts: Collection[str]) -> dict[str, str]:
    """Rewrite the cells of a column whose days, such as "Di" or "Do", differ between languages."""
    weekly = [text for text in texts if parse_weekly_hours(text)]
    counts = Counter(one for one in LANGUAGES for text in weekly if parse_weekly_hours(text, one))
    best = max(LANGUAGES, key=counts.__getitem__)
    return {
        text: re.sub("[<>]", "", mark_days(text, best))
        for text in weekly
        if parse_weekly_hours(text, best) not in (None, parse_weekly_hours(text))
    }


def _parse_hours(text: str) -> tuple[Range, ...]:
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
def _opening_hours(osm: str, position: LatLon) -> Any:
    from opening_hours import OpeningHours

    return OpeningHours(osm, coords=position)


def _parse_rules(marked: str) -> tuple[HoursRule, ...]:
    """Return the rules of a text whose days are marked, or none if a part of it is unknown."""
    rules: list[HoursRule] = []
    are_days_implied = False  # whether the last rule's days were not stated
    for days, rest in _clauses(marked):
        is_closed = bool(_CLOSED.search(rest))
        rest = _FILLERS.sub("", _CLOSED.sub("", rest)).strip(" :.")
        hours = _parse_hours(rest)
        if (rest and not hours) or (days and not _is_osm(days)) or (is_closed and not days):
            return ()
        last = rules[-1] if rules else HoursRule(_EVERY_DAY, ())
        if is_closed:
            # In "daily except Mon 10-18", the hours are those of the days before.
            if last.hours is not None:
                rules[-1:] = [last._replace(hours=last.hours + hours)]
            rules.append(HoursRule(days, None))
        elif days and not hours and are_days_implied:  # as in "10-18 (Tue-Sun)"
            rules[-1] = last._replace(days=days)
        elif days and (days != last.days or not rules):
            rules.append(HoursRule(days, hours))
        elif last.hours is None:  # as in "daily, closed Mon, 10-18"
            rules[0] = rules[0]._replace(hours=(rules[0].hours or ()) + hours)
        elif hours:
            rules[-1:] = [last._replace(hours=last.hours + hours)]
        is_first = len(rules) == 1 and last == (_EVERY_DAY, ())
        are_days_implied = not days and (are_days_implied or is_first)
    return tuple(rules)


def _clauses(marked: str) -> Iterator[tuple[str, str]]:
    """Yield each clause's days, as the library takes them, and the rest of it."""
    marked = re.sub(rf"(?i)\b(?:{_EXCEPT})\b", r";\g<0>", marked)
    # In "closed Mon, Tue-Sun 10-18", the comma ends a clause.
    marked = re.sub(r"(?i)(closed(?: on)? [^;\d]*>), ?(?=<[^;,]*\d)", r"\1;", marked)
    selectors = iter(re.findall(_MARKED_DAYS, marked))
    for clause in re.split(r"[;,|()]", re.sub(_MARKED_DAYS, "<>", marked)):
        parts = re.split(r"(?=<>)", clause) if clause.count("<>") > 1 else [clause]
        for part in filter(str.strip, parts):
            days = _osm_selector(next(selectors)) if "<>" in part else ""
            yield days, _FILLERS.sub("", part).replace("<>", " ")


def _osm_selector(marked: str) -> str:
    """Return "Apr-Oct Sa,Su" for "<Sa>, <Su> <Apr>-<Oct>"."""
    items = [re.sub("[<>]", "", item) for item in re.findall(r"<\w+>(?:-<\w+>)?", marked)]
    days = [item for item in items if item[:2] in (*DAYS, "PH") and not item[2:3].isalpha()]
    months = [item for item in items if item not in days]
    return f"{','.join(months)} {','.join(days)}".strip()


def _override(
    hours: tuple[Range, ...] | None, usual: tuple[Range, ...] | None
) -> tuple[Range, ...] | None:
    """Return the hours of an exception. "Fri until 14:00" begins as the other days do."""
    if not (usual and hours and len(hours) == 1 and any(hours[0])):
        return hours
    return (Range(hours[0].start or usual[0].start, hours[0].end or usual[-1].end),)


def _format_hours(hours: tuple[Range, ...] | None) -> str | None:
    if hours is None:
        return None
    return "; ".join(filter(None, (_format_range(*ends) for ends in hours)))


def _format_range(start: str | None, end: str | None) -> str:
    if start == end:
        return start or ""
    if start and end:
        return f"{start} - {end}"
    return f"from {start}" if start else f"until {end}"
