"""Columns of money, whose unit may stand in the header, in the cells, or in both."""

import math
import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from detour.core import numbers
from detour.io.reader.headers.words import MAX_NAME_CHARACTERS, read_header
from detour.io.reader.values import currencies
from detour.io.reader.values.currencies import CENT, CURRENCIES, SCALES, Currency

KM_IN = {"km": 1, "mile": 1.609344, "metre": 0.001}
_PER_WORDS = ("/", "per", "pro", "par", "por", "je", "za", "за")
_PER_BY_MEANING = {"km": "km", "miles": "mile", "hours": "hour", "minutes": "minute", "days": "day"}
_ONE_JOB = ("job", "order", "place")  # a sum for each of these is a request's whole sum
# What else money is paid by, beyond the meanings of `vocabulary.py`.
_UNIT_WORDS = frozenset(
    currencies.unit_tokens(
        "person pers personne persona pessoa persoon osoba head kopf people guest piece stück "
        "pièce pieza pezzo image picture bild week woche semaine semana settimana month monat mois "
        "mese maand year jahr année anno jaar night nacht nuit noche notte shift schicht litre "
        "liter metre meter gallon tonne человек неделя месяц смена 人 名 件 枚 回 週 周 月 年 "
        "인 명 주 월"
    )
)
_UNIT_MEANINGS = (*_PER_BY_MEANING, "seconds", *_ONE_JOB, "worker", "vehicle", "customer")
_SLASH_OUTSIDE_BRACKETS = re.compile(r"[/／](?![^(\[（]*[)\]）])")
# These hold a scale or a slash, and yet are no unit: "(0-1000)", "max 1,000" and "w/ VAT".
_NOT_A_UNIT = re.compile(
    r"(?:\d ?(?:-|–|to|\.\.)|\b(?:max(?:imum)?\.?|up to|bis)|[<≤]) ?(?=[$€£]?\d)(?P<sign>\D?)"
    r"\d[\d,.]*|\bw/o?(?= )",
    re.I,
)
_AMOUNT = re.compile(
    r"(?P<sign>[-+(]?) ?(?P<before>[^\d.,(+-]*?\.?) ?"
    r"(?P<digits>-?[.,]?\d(?:[\d.,' ’]*\d)?(?:[eE][-+]?\d+)?)(?P<after>.*)"
)


class Unit(NamedTuple):
    """What an amount says of itself, as "€ cents per mile" does. `per` is empty for a sum."""

    currency: Currency | None = None
    scale: float | None = None
    per: str = ""

    def within(self, header: "Unit") -> "Unit":
        """Return a cell's unit, completed by its column's."""
        # Under "Fee (cents)", a cell that says "€12" is in whole euros.
        has_own_scale = self.scale or (self.currency and (header.scale or 1) < 1)
        scale = self.scale if has_own_scale else header.scale
        return Unit(self.currency or header.currency, scale, self.per or header.per)

    def factor(self, per: str) -> float | None:
        """Return what turns this unit into whole money `per` km or in all, if anything does."""
        if not self.per:
            return self.scale or 1
        number, _, length = self.per.rpartition(" ")  # such as "100 km"
        if not (per and length in KM_IN):
            return None
        return (self.scale or 1) / KM_IN[length] / int(number or 1)

    def __str__(self) -> str:
        scale = {None: "", CENT: "cents"}.get(self.scale, f"times {self.scale or 1:,.0f}")
        currency = currencies.name_of(self.currency) if self.currency else ""
        return " ".join(filter(None, [currency, scale, self.per and f"per {self.per}"]))


@lru_cache(maxsize=2**12)
def read_unit(text: str) -> Unit:
    """Return the unit in a column's name, or in what stands around a number."""
    units = [_read_one_unit(name) for name in _split_translations(text)]
    return Unit(
        currency=next((unit.currency for unit in units if unit.currency), None),
        scale=next((unit.scale for unit in units if unit.scale), None),
        per=next((unit.per for unit in units if unit.per), ""),
    )


def _split_translations(text: str) -> list[str]:
    """Split "Payout / Auszahlung" into its two names, but not "Pay / week" or "EUR/h"."""
    text = _NOT_A_UNIT.sub(r" \g<sign> ", text[:MAX_NAME_CHARACTERS])
    first, *parts = _SLASH_OUTSIDE_BRACKETS.split(text)
    found = [first]
    for part in parts:
        if _slash_means_per(found[-1], part):
            found[-1] += f"/{part}"
        else:
            found.append(part)
    return found


def _slash_means_per(left: str, right: str) -> bool:
    """Tell the slash of a rate from one between two names."""
    above, below = currencies.unit_tokens(left), currencies.unit_tokens(right)
    if not below or all(map(currencies.is_money_word, above)):
        return True
    word = below[0]
    if read_header(word).says("reward", "rate", "cost"):
        return False
    touches_currency = above[-1] in CURRENCIES and not left.endswith((" ", ")", "]"))
    return (
        (touches_currency and above[-1] not in below)  # but not "Fee EUR/Díjazás EUR"
        or not _UNIT_WORDS.isdisjoint((word, word.removesuffix("s")))
        or read_header(word).says(*_UNIT_MEANINGS)
        or word[0].isdigit()
        or (word.isascii() and len(word) <= 3)  # as kg, wk and pax are
    )


def _read_one_unit(text: str) -> Unit:
    text = re.sub(r"(?i)\bp\. ?p\.", " per person ", text)  # and not pence
    tokens = _tokens_without_labels(text)
    above, below = _split_at_per(tokens)
    named = [CURRENCIES[token] for token in tokens if token in CURRENCIES]
    # After "per" a number belongs to the length, so only cents are a scale: "per km (ct)".
    scales = [SCALES[token] for token in above if token in SCALES]
    scales += [SCALES[token] for token in below if SCALES.get(token) == CENT]
    return Unit(
        currency=min(named, key=len, default=None),  # "USD" says more than "$"
        scale=scales[0] if scales else None,
        per=_read_per(text, above, [token for token in below if token not in CURRENCIES]),
    )


def _split_at_per(tokens: list[str]) -> tuple[list[str], list[str]]:
    """Return the tokens before the first "per" or slash, and those after it."""
    cut = next((at for at, token in enumerate(tokens) if token in _PER_WORDS), len(tokens))
    return tokens[:cut], tokens[cut + 1 :]


def _tokens_without_labels(text: str) -> list[str]:
    """Drop a lone letter that stands among plain words, as in "Plan C fee": it is no scale."""
    tokens = currencies.unit_tokens(text)

    def is_label(at: int, token: str) -> bool:
        if token not in ("c", "p", "k") or re.search(rf"(?i)[(\[]\s*{token}\s*[)\]]", text):
            return False
        beside = tokens[max(at - 1, 0) : at] + tokens[at + 1 : at + 2]
        is_in_a_unit = any(one in CURRENCIES or one in (*_PER_WORDS, "in") for one in beside)
        return bool(beside) and not is_in_a_unit

    return [token for at, token in enumerate(tokens) if not is_label(at, token)]


def _read_per(text: str, above: list[str], below: list[str]) -> str:
    """Return what money is paid by, such as "hour" or "100 km", or nothing if it is a sum."""
    if below and below[0] in ("m", "metre", "meter"):
        return "metre"
    # "Hourly rate" and "Kilometergeld" need no "per", but "Min fee" is not by the minute.
    words = below or [token for token in above if token not in ("min", "m", "ore")]
    header = read_header(" ".join(words))
    for meaning, per in _PER_BY_MEANING.items():
        if header.says(meaning):
            number = re.search(r"([1-9][\d,. ]*) ?(km|kilom|mi)", text.lower())
            return f"{re.sub(r'[,. ]', '', number[1])} {per}" if number else per
    if "%" in text:
        return "cent"  # which a message gives as "per cent"
    if not below or below[0] in ("each", "unit", "item"):
        return ""
    return "" if header.says(*_ONE_JOB, "reward", "rate", "currency") else below[0]


@lru_cache(maxsize=2**14)
def split_amount(text: str) -> tuple[str, Unit] | None:
    """Return the number in a cell such as "-€12,50", "45p/mile" or "12,-", and its unit."""
    found = _AMOUNT.fullmatch(numbers.plain_signs(text)[:100])
    if not found:
        return None
    after = re.sub(r"^[.,:]-{1,2}|^[.,](?=\s|$)", "", found["after"])  # "12,-" has no cents
    last_sign = after[-1:] if after.endswith(("-", ")")) else ""  # an accountant's minus
    around = f"{found['before']} {after.removesuffix(last_sign)}"
    above, _ = _split_at_per(currencies.unit_tokens(around))
    if re.search(r"[%#:*<>~+-]", around) or not all(map(currencies.is_money_word, above)):
        return None
    return found["sign"] + found["digits"] + last_sign, read_unit(around)


def is_amount(text: str, per: str) -> bool:
    """Whether a cell is money that can be given `per` km, or in all."""
    if not (found := split_amount(text)):
        return False
    digits, unit = found
    return unit.factor(per) is not None and math.isfinite(numbers.parse_amount(digits, "."))


def unknown_unit(name: str) -> str | None:
    """Return what stands in brackets or after a slash in a column's name, if it is not known."""
    bracketed = re.findall(r"[(\[（](.*?)[)\]）]", name[:MAX_NAME_CHARACTERS])[:1]
    others = [one.strip() for one in _split_translations(name)[1:] if not read_header(one).words]
    texts = (text for text in (*bracketed, *others) if read_header(text).num_unknown)
    return next((text for text in texts if read_unit(text) == Unit()), None)


def common_currency(named: Sequence[Currency]) -> Currency | None:
    """Return what all these signs may stand for. It is empty if they disagree."""
    return frozenset.intersection(*named) if named else None
