"""What a roster may say in place of where a shift begins or ends."""

import re
from collections.abc import Collection, Sequence
from typing import Literal

from detour.core.text import header_words, words
from detour.io.reader.values.contents import parse_flag

EndKind = Literal["home", "source", "open"]

_KINDS: dict[EndKind, str] = {
    "open": r"open(?: end(?:ed)?)?|any ?where|wherever|any|flexible|no return|one way"
    r"|last (?:job|stop|shoot|site|visit|location)|offen(?:es ende)?|egal|beliebig"
    r"|letzte[nr] (?:job|auftrag|termin|einsatz|stopp)|libre|dernier arret|ultima parada|直帰",
    "source": r"same(?: place| as (?:start|source))?|start(?:ing point)?|source|origin|back"
    r"|return|round trip|(?:wie|gleich) start|zuruck|retour|idem",
    "home": r"home|base|depot|(?:zu|nach) ?hause|daheim|wohnung|domicile|maison|casa|domicilio"
    r"|thuis|huis|hem|dom|дом|自宅|家|住家|집",
}
_ABOUT_THE_END = re.compile(r"end|finish|return|back|round|last|letzt|zuruck|retour|one way")
_FILLERS = re.compile(
    r"^(?:(?:ends?|finish(?:es)?|day|back|returns?|at|to|from|the|am|beim|a|en|naar) )+"
)


def parse_end_kind(text: str) -> EndKind | None:
    """Return what a cell such as "home", "same as start" or "last job" stands for."""
    plain = _FILLERS.sub("", " ".join(words(text[:60])))
    return next((kind for kind, pattern in _KINDS.items() if re.fullmatch(pattern, plain)), None)


def yes_or_no_columns(kinds: Collection[EndKind], names: Sequence[str]) -> list[str]:
    """Return the columns that ask about such an end, as "Ends at last job" or "Return home" do."""
    plain = {name: " ".join(header_words(name)) for name in names}
    return [
        name
        for name, text in plain.items()
        if parse_end_kind(text) in kinds and _ABOUT_THE_END.search(text)
    ]


def parse_yes_or_no(text: str | None) -> bool | None:
    """Return the answer with which a cell such as "no, ends at last job" begins."""
    return parse_flag(re.split(r"[,;:(]| - ", text or "")[0])
