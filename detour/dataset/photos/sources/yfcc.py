"""YFCC100M, whose files have no header, and texts that are encoded as in a URL."""

import re
from urllib.parse import unquote_plus

import pandas as pd

from detour.dataset.photos.settings import PhotoSettings
from detour.io.reader.formats.decoding import first_text
from detour.io.reader.formats.detection import is_binary_table
from detour.io.reader.formats.grid import TableFile

# Counted from the photo's id, which the 25-column edition puts after a line number and a hash.
_OFFSETS = {
    "photo_id": 0, "owner": 1, "date": 3, "uploaded": 4, "title": 6, "tags": 8, "lon": 10,
    "lat": 11, "accuracy": 12, "page_url": 13, "licence": 15,
}  # fmt: skip
_ROW = re.compile(r"(\d+\t(?:[0-9a-f]{28,32}\t)?)?\d+\t\d+@N\d+(\t[^\t\n]*){21}(\n|$)")
_SAMPLE_ROWS = 2000


def yfcc_columns(settings: PhotoSettings) -> dict[str, str]:
    """Return the column of each field if the file is laid out as YFCC100M is, or else nothing."""
    if not (settings.path and settings.path.is_file()):
        return {}
    file = TableFile(settings.path)
    if is_binary_table(file) or not (row := _ROW.match(first_text(file).lstrip("\n"))):
        return {}
    first = 1 + (row[1] or "").count("\t")
    return {field: f"column {first + offset}" for field, offset in _OFFSETS.items()}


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
