"""Columns of money, whose unit may stand in the header, in the cells, or in both."""

import math
import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from detour.core import numbers
from detour.io.reader.headers.words import MAX_NAME_CHARACTERS, read_header
from detour.io.reader.values import currencies
from detour.io.reader.values.currencies import CURRENCIES, SCALES, Currency

KM_IN = {"km": 1, "mile": 1.609344, "metre": 0.001}
_PER = ("/", "per", "pro", "par", "por", "je", "za", "за")
_BY_MEANING = {"km": "km", "miles": "mile", "hours": "hour", "minutes": "minute", "days": "day"}
_ONE_JOB = ("job", "order", "place")
_COUNTED = frozenset(
    currencies.unit_tokens(
        "person pers personne persona pessoa persoon osoba head kopf people guest piece stück "
        "pièce pieza pezzo image picture bild week woche semaine semana settimana month monat mois "
        "mese maand year jahr année anno jaar night nacht nuit noche notte shift schicht litre "
        "liter metre meter gallon tonne человек неделя месяц смена 人 名 件 枚 回 週 周 月 年 "
        "인 명 주 월"
    )
)
_UNITS = (*_BY_MEANING, "seconds", *_ONE_JOB, "worker", "vehicle", "customer")
_SLASH_OUTSIDE_BRACKETS = re.compile(r"[/／](?![^(\[（]*[)\]）])")
# These hold a scale or a slash, and yet are no unit: "(0-1000)", "max 1,000" and "w/ VAT".
_NOT_A_UNIT = re.compile(
    r"(?:\d ?(?:-|–|to|\.\.)|\b(?:max(?:imum)?\.?|up to|bis)|[<≤]) ?(?=[$€£]?\d)(?P<sign>\D?)"
    r"\d[\d,.]*|\bw/o?(?= )",
    re.I,
)
_CELL = re.compile(
    r"([-+(]?) ?([^\d.,(+-]*?\.?) ?(-?[.,]?\d(?:[\d.,' ’]*\d)?(?:[eE][-+]?\d+)?)(.*)"
)


class Unit(NamedTuple):
    """What an amount says of itself, as "€ cents per mile" does. `per` is empty for a sum."""

    currency: Currency | None = None
    scale: float | None = None
    per: str = ""

    def within(self, header: "Unit") -> "Unit":
        """Return a cell's unit, completed by its column's."""
        is_own = self.scale or (self.currency and (header.scale or 1) < 1)
        scale = self.scale if is_own else header.scale
        return Unit(self.currency or header.currency, scale, self.per or header.per)

    def factor(self, per: str) -> float | None:
        """Return what turns this unit into whole money `per` km or in all, if anything does."""
        if not self.per:
            return self.scale or 1
        many, _, length = self.per.rpartition(" ")
        if not (per and length in KM_IN):
            return None
        return (self.scale or 1) / KM_IN[length] / int(many or 1)

    def __str__(self) -> str:
        scale = {None: "", 0.01: "cents"}.get(self.scale, f"times {self.scale or 1:,.0f}")
        currency = currencies.name_of(self.currency) if self.currency else ""
        return " ".join(filter(None, [currency, scale, self.per and f"per {self.per}"]))


@lru_cache(maxsize=2**12)
def read_unit(text: str) -> Unit:
    """Return the unit in a column's name, or in what stands around a number."""
    units = [_read_one_unit(name) for name in _names_in(text)]
    return Unit(*(next(filter(None, said), said[0]) for said in zip(*units, strict=True)))


def _names_in(text: str) -> list[str]:
    """Split "Payout / Auszahlung" into its two names, but not "Pay / week" or "EUR/h"."""
    text = _NOT_A_UNIT.sub(r" \g<sign> ", text[:MAX_NAME_CHARACTERS])
    first, *parts = _SLASH_OUTSIDE_BRACKETS.split(text)
    found = [first]
    for part in parts:
        if _is_divided(found[-1], part):
            found[-1] += f"/{part}"
        else:
            found.append(part)
    return found


def _is_divided(left: str, right: str) -> bool:
    """Whether a slash between these texts means "per"."""
    above, below = currencies.unit_tokens(left), currencies.unit_tokens(right)
    if not below or all(map(currencies.is_money_word, above)):
        return True
    first = below[0]
    if read_header(first).says("reward", "rate", "cost"):
        return False
    is_after_currency = above[-1] in CURRENCIES and not left.endswith((" ", ")", "]"))
    return (
        (is_after_currency and above[-1] not in below)
        or not _COUNTED.isdisjoint((first, first.removesuffix("s")))
        or read_header(first).says(*_UNITS)
        or first[0].isdigit()
        or (first.isascii() and len(first) <= 3)  # as kg, wk and pax are
    )


def _read_one_unit(text: str) -> Unit:
    text = re.sub(r"(?i)\bp\. ?p\.", " per person ", text)  # and not pence
    tokens = _without_labels(text, currencies.unit_tokens(text))
    cut = next((at for at, token in enumerate(tokens) if token in _PER), len(tokens))
    named = [CURRENCIES[token] for token in tokens if token in CURRENCIES]
    scale = next((SCALES[token] for token in tokens[:cut] if token in SCALES), None)
    below = [token for token in tokens[cut + 1 :] if token not in CURRENCIES]
    scale = scale or next((SCALES[token] for token in below if SCALES.get(token) == 0.01), None)
    return Unit(min(named, key=len, default=None), scale, _per(text, tokens[:cut], below))


def _without_labels(text: str, tokens: list[str]) -> list[str]:
    """Drop a lone letter that stands among plain words, as in "Plan C fee": it is no scale."""

    def is_label(at: int, token: str) -> bool:
        beside = tokens[max(at - 1, 0) : at] + tokens[at + 1 : at + 2]
        if token not in ("c", "p", "k") or re.search(rf"(?i)[(\[]\s*{token}\s*[)\]]", text):
            return False
        return bool(beside) and not any(one in CURRENCIES or one in (*_PER, "in") for one in beside)

    return [token for at, token in enumerate(tokens) if not is_label(at, token)]


def _per(text: str, above: list[str], below: list[str]) -> str:
    if below[:1] in (["m"], ["metre"], ["meter"]):
        return "metre"
    # "Hourly rate" and "Kilometergeld" need no "per", but "Min fee" is not by the minute.
    header = read_header(
        " ".join(below or (token for token in above if token not in ("min", "m", "ore")))
    )
    for meaning, per in _BY_MEANING.items():
        if header.says(meaning):
            many = re.search(r"([1-9][\d,. ]*) ?(km|kilom|mi)", text.lower())
            return f"{re.sub(r'[,. ]', '', many[1])} {per}" if many else per
    if "%" in text:
        return "cent"
    is_sum = not below or header.says(*_ONE_JOB, "reward", "rate", "currency")
    return "" if is_sum or below[0] in ("each", "unit", "item") else below[0]


@lru_cache(maxsize=2**14)
def split_amount(text: str) -> tuple[str, Unit] | None:
    """Return the number in a cell such as "-€12,50", "45p/mile" or "12,-", and its unit."""
    found = _CELL.fullmatch(numbers.plain_signs(text)[:100])
    if not found:
        return None
    sign, before, digits, after = found.groups()
    after = re.sub(r"^[.,:]-{1,2}|^[.,](?=\s|$)", "", after)  # "12,-" has no cents
    closing = after[-1:] if after.endswith(("-", ")")) else ""
    words = f"{before} {after.removesuffix(closing)}"
    unit, tokens = read_unit(words), currencies.unit_tokens(words)
    cut = next((at for at, token in enumerate(tokens) if token in _PER), len(tokens))
    if re.search(r"[%#:*<>~+-]", words) or not all(map(currencies.is_money_word, tokens[:cut])):
        return None
    return sign + digits + closing, unit


def is_amount(text: str, per: str) -> bool:
    """Whether a cell is money that can be given `per` km, or in all."""
    found = split_amount(text)
    if not found or found[1].factor(per) is None:
        return False
    return math.isfinite(numbers.parse_amount(found[0], "."))


def unknown_unit(name: str) -> str | None:
    """Return what stands in brackets or after a slash in a column's name, if it is not known."""
    bracketed = re.findall(r"[(\[（](.*?)[)\]）]", name[:MAX_NAME_CHARACTERS])[:1]
    others = [one.strip() for one in _names_in(name)[1:] if not read_header(one).words]
    texts = (text for text in (*bracketed, *others) if read_header(text).num_unknown)
    return next((text for text in texts if read_unit(text) == Unit()), None)


def common_currency(named: Sequence[Currency]) -> Currency | None:
    """Return what all these signs may stand for. It is empty if they disagree."""
    return frozenset.intersection(*named) if named else None
