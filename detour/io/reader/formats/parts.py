"""The choice among the sheets of a workbook, the files of an archive or the lists of JSON."""

from collections.abc import Iterable, Mapping

from detour.core.text import some
from detour.io.reader.formats.grid import TableFile
from detour.io.reader.headers.words import read_header

_TITLES = {"requests": ("job", "order"), "workers": ("worker",)}
_RIVAL_SHARE = 0.75


def choose_part(file: TableFile, scores: Mapping[str, int]) -> str:
    """Return the part that the user chose, or else the first of those that fit best."""
    if not scores:
        raise file.error("holds no rows; give a file with a table in it")
    if (chosen := file.settings.sheet) is not None:
        if name := find_part(chosen, scores):
            return name
        raise file.error(f"has no sheet {chosen!r}; set sheet to one of {some(scores, 12)}")
    merits = {name: score * _weight(file, name) for name, score in scores.items()}
    first = max(merits, key=merits.__getitem__)
    if len(scores) > 1 or not file.parts:
        file.detected["sheet"], file.parts[:] = first, scores
    rivals = [
        name for name in merits if name != first and merits[name] > _RIVAL_SHARE * merits[first]
    ]
    if rivals:
        mend = file.mend("remove the others", "sheet")
        file.warn(f"read {first!r} and not {some(map(repr, rivals))}; to read another, {mend}")
    return first


def find_part(chosen: str, names: Iterable[str]) -> str | None:
    key = chosen.strip().casefold()
    return next((name for name in names if name.strip().casefold() == key), None)


def _weight(file: TableFile, title: str) -> int:
    """A sheet called "Drivers" is the likelier one to hold workers."""
    return 2 if read_header(title).says(*_TITLES.get(file.role or "", ())) else 1
