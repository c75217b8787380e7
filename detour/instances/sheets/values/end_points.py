"""What a roster may say in place of where a shift begins or ends."""

import re
from collections.abc import Sequence
from typing import Literal

from detour.core.text import header_words, words
from detour.io.reader.values.contents import parse_flag

_KINDS: dict[Literal["home", "source", "open"], str] = {
    "open": r"open(?: end(?:ed)?)?|any ?where|wherever|any|flexible|no return|one way"
    r"|last (?:job|stop|shoot|site|visit|location)|offen(?:es ende)?|egal|beliebig"
    r"|letzte[nr] (?:job|auftrag|termin|einsatz|stopp)|libre|dernier arret|ultima parada|直帰",
    "source": r"same(?: place| as (?:start|source))?|start(?:ing point)?|source|origin|back"
    r"|return|round trip|(?:wie|gleich) start|zuruck|retour|idem",
    "home": r"home|base|depot|(?:zu|nach) ?hause|daheim|wohnung|domicile|maison|casa|domicilio"
    r"|thuis|huis|hem|dom|дом|自宅|家|住家|집",
}
_OF_END = re.compile(r"end|finish|return|back|round|last|letzt|zuruck|retour|one way")
_FILLERS = re.compile(
    r"^(?:(?:ends?|finish(?:es)?|day|back|returns?|at|to|from|the|am|beim|a|en|naar) )+"
)


def asking_for(kind: Literal["open", "return"], names: Sequence[str]) -> list[str]:
    """Return the columns that ask for yes or no, such as "Ends at last job" or "Return home"."""
    kinds = ("open",) if kind == "open" else ("home", "source")
    spelt = {name: " ".join(header_words(name)) for name in names}
    return [
        name for name, said in spelt.items() if kind_of_end(said) in kinds and _OF_END.search(said)
    ]


def answer_in(text: str | None) -> bool | None:
    """Return the yes or no with which a cell such as "no, ends at last job" begins."""
    return parse_flag(re.split(r"[,;:(]| - ", text or "")[0])


def kind_of_end(text: str) -> Literal["home", "source", "open"] | None:
    """Return what a cell such as "home", "same as start" or "last job" stands for."""
    said = _FILLERS.sub("", " ".join(words(text[:60])))
    return next((kind for kind, known in _KINDS.items() if re.fullmatch(known, said)), None)
