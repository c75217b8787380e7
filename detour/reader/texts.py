"""Columns of text and of lists, tidied."""

import unicodedata
from collections.abc import Callable

import pyarrow as pa
import pyarrow.compute as pc

from detour.reader.grid import ITEM_SEPARATOR
from detour.reader.values import as_text

LIST_SEPARATOR = ";"
_INVISIBLE = r"\x1b\[[0-9;]*m|[\x{feff}\x{200b}\x{ad}]"
_SPACES = r"[\x00-\x20\x7f-\x{a0}\x{2000}-\x{200a}\x{2028}\x{2029}\x{202f}]+"
_UNTIDY = r"[\x00-\x1f\x7f-\x{a0}\x{ad}\x{2000}-\x{200b}\x{2028}\x{2029}\x{202f}\x{feff}]|  "
_DECOMPOSED = r"[\x{300}-\x{36f}\x{1160}-\x{11ff}\x{3099}\x{309a}]"


def map_chunks(column: pa.ChunkedArray, change: Callable[[pa.Array], pa.Array]) -> pa.ChunkedArray:
    """Change a column a chunk at a time, so that the steps between are never held whole."""
    return pa.chunked_array([change(chunk) for chunk in column.chunks], pa.large_string())


def read_texts(column: pa.ChunkedArray) -> pa.ChunkedArray:
    """Return single lines of trimmed text, null where blank."""
    return map_chunks(column, tidy)


def tidy(cells: pa.Array) -> pa.Array:
    if pa.types.is_floating(cells.type):
        cells = pa.array([as_text(value) for value in cells.to_pylist()], pa.string())
    if _has(cells, f"{_UNTIDY}|{_DECOMPOSED}"):
        cells = pc.replace_substring_regex(cells, _INVISIBLE, "")
        cells = pc.replace_substring_regex(cells, _SPACES, " ")
        if _has(cells, _DECOMPOSED):
            composed = [text and unicodedata.normalize("NFC", text) for text in cells.to_pylist()]
            cells = pa.array(composed, pa.string())
    cells = pc.utf8_trim_whitespace(cells)
    return pc.if_else(pc.equal(cells, ""), None, cells).cast(pa.large_string())


def read_lists(column: pa.ChunkedArray, separators: str) -> pa.ChunkedArray:
    """Return each cell's items joined by `LIST_SEPARATOR`, null where there are none."""
    if pa.types.is_floating(column.type):
        return read_texts(column)
    uses = {
        mark: pc.sum(pc.match_substring(column, mark)).as_py() or 0
        for mark in ITEM_SEPARATOR + separators
    }
    # A mark in a few cells of many is part of their text.
    separator = next(mark for mark, used in uses.items() if used >= max(uses.values()) / 20)

    def split(cells: pa.Array) -> pa.Array:
        if _has(cells, r"""^\[(["']|\]$)"""):  # a list as Python or JSON prints it
            listed = pc.replace_substring_regex(cells, r"""^\[["']?|["']?\]$|["'], ?["']""", ";")
            joined = pc.replace_substring(cells, separator, LIST_SEPARATOR)
            cells = pc.if_else(pc.starts_with(cells, "["), listed, joined)
        elif separator != LIST_SEPARATOR:
            cells = pc.replace_substring(cells, separator, LIST_SEPARATOR)
        if _has(cells, r"[\s;];|;\s"):
            cells = pc.replace_substring_regex(cells, r"\s*;[\s;]*", LIST_SEPARATOR)
        return tidy(pc.utf8_trim(cells, LIST_SEPARATOR))

    return map_chunks(column, split)


def _has(cells: pa.Array, pattern: str) -> bool:
    return bool(pc.any(pc.match_substring_regex(cells, pattern)).as_py())
