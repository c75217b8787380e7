"""What a licence, as someone named it, asks of whoever passes the data on."""

import re
from collections.abc import Sequence

from detour.core.provenance import SYNTHETIC_PHOTOS, Source
from detour.core.text import words

_CREDIT, _ALIKE = "give credit", "share alike"
_CLAUSES = {
    "by": _CREDIT,
    "sa": _ALIKE,
    "nc": "make no commercial use",
    "nd": "share nothing adapted from it",
}
# A licence's long name, its short one and its address all come down to the same few words.
_SHORT = {
    r"creative ?commons": "cc",
    r"attribution": "by",
    r"share ?alike": "sa",
    r"non ?commercial": "nc",
    r"no ?deriv\w*( works)?": "nd",
    r"(open data commons |odc )?open database|(opendatacommons|odc) (?=odbl)": "odbl ",
    r"\b(https?|www|org|licen[cs]es?|the|international|generic|unported|universal|version)\b": " ",
    r"\b(v?\d+|deed|legalcode)\b(?<!cc 0)": " ",
}
_FREE = re.compile(r"cc(0|zero)|(cc)?publicdomain(mark|zero)?|(odc)?pddl|pdm?|computedbydetour")


def conditions(licence: str) -> list[str] | None:
    """Return what sharing is conditional on, or None unless the whole text is a known licence."""
    if licence == SYNTHETIC_PHOTOS.licence:
        return []
    text = " ".join(words(licence))
    for pattern, short in _SHORT.items():
        text = re.sub(pattern, short, text)
    text = text.replace(" ", "")
    if _FREE.fullmatch(text):
        return []
    if re.fullmatch(r"(odbl)+", text):
        return [_CREDIT, _ALIKE]
    if clauses := re.fullmatch(r"(?:cc)?(by)(nc)?(sa|nd)?", text):
        return [_CLAUSES[clause] for clause in clauses.groups() if clause]
    return None


def allows(licence: str) -> str:
    """Return what a licence allows, as a sentence."""
    asked = conditions(licence)
    if asked is not None:
        return f"Share it, if you {_listed(asked)}." if asked else "Share it freely."
    if re.match(r"each \w+'s own", licence):
        return "What each photo's licence, below, and the service's terms allow."
    if words(licence) == ["all", "rights", "reserved"]:
        return "Nothing without the owner's consent."
    return "Unknown: read its terms, or ask whoever supplied it."


def verdict(sources: Sequence[Source], photo_licences: Sequence[str]) -> str:
    """Return whether the dataset as a whole may be shared."""
    each = [conditions(licence) for licence in [*(s.licence for s in sources), *photo_licences]]
    asked = [clause for clause in _CLAUSES.values() if any(clause in (it or ()) for it in each)]
    if None in each or _CLAUSES["nd"] in asked:
        also = f" Some also ask that you {_listed(asked)}." if asked else ""
        return f"**Check before you publish it:** not every licence below clearly allows it.{also}"
    if asked:
        return f"**You may share this dataset, if you {_listed(asked)}.**"
    return "**You may share this dataset freely.**"


def _listed(clauses: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(clauses[:-1]), clauses[-1]]))
