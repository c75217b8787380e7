"""YFCC100M, whose files have no header, and texts that are encoded as in a URL."""

import re
from pathlib import Path
from urllib.parse import unquote_plus

import pandas as pd

from detour.io.reader.formats.decoding import first_text
from detour.io.reader.formats.detection import is_binary_table
from detour.io.reader.formats.grid import TableFile

# Counted from the owner, whom the 25-column edition puts after a line number, an id and a hash.
_OFFSETS = {
    "owner": 0, "date": 2, "uploaded": 3, "title": 5, "tags": 7, "lon": 9, "lat": 10,
    "accuracy": 11, "page_url": 12, "licence": 14,
}  # fmt: skip
_HASH = r"(?:[0-9a-f]{16,32}\t)?"
_ROW = re.compile(
    rf"^((?:\d+\t)??{_HASH})\d{{1,15}}\t({_HASH})\d+@N\d+(?:\t[^\t\n]*){{21}}$", re.MULTILINE
)
_SAMPLE_ROWS = 2000


def yfcc_columns(path: Path) -> dict[str, str]:
    """Return the column of each field if the file is laid out as YFCC100M is, or else nothing."""
    if not path.is_file():
        return {}
    file = TableFile(path)
    text = "" if is_binary_table(file) else first_text(file).lstrip("\n")
    if not (text[:1].isdigit() and (row := _ROW.search(text))):
        return {}
    photo_id = 1 + row[1].count("\t")
    owner = photo_id + 1 + bool(row[2])
    numbers = {"photo_id": photo_id} | {name: owner + offset for name, offset in _OFFSETS.items()}
    return {name: f"column {number}" for name, number in numbers.items()}


def is_url_encoded(texts: "pd.Series[str]") -> bool:
    """Whether a column has no spaces, and "%C3%A9" or many a "+" between words in their place."""
    sample = texts.dropna().head(_SAMPLE_ROWS)
    if sample.empty or sample.str.contains(" ", regex=False).any():
        return False
    has_pluses = sample.str.contains(r"[A-Za-z]\+[A-Za-z]").mean() > 0.2
    return bool(has_pluses or sample.str.contains(r"%[C-Fc-f]\w%[89ABab]\w|%20").any())


def url_decoded(texts: "pd.Series[str]") -> "pd.Series[str]":
    has_codes = texts.str.contains("%", regex=False)
    decoded = texts[has_codes].map(unquote_plus).astype("str")
    return texts.str.replace("+", " ", regex=False).mask(has_codes, decoded)
