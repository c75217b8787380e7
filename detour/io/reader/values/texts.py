"""Columns of text and of lists, tidied."""

import unicodedata
from collections.abc import Callable

import pyarrow as pa
import pyarrow.compute as pc

from detour.io.reader.formats.cells import as_text
from detour.io.reader.formats.grid import ITEM_SEPARATOR

LIST_SEPARATOR = ";"
_INVISIBLE = r"\x1b\[[0-9;]*m|[\x{feff}\x{200b}\x{ad}]"
_SPACES = r"[\x00-\x20\x7f-\x{a0}\x{2000}-\x{200a}\x{2028}\x{2029}\x{202f}]+"
_UNTIDY = r"[\x00-\x1f\x7f-\x{a0}\x{ad}\x{2000}-\x{200b}\x{2028}\x{2029}\x{202f}\x{feff}]|  "
_DECOMPOSED = r"[\x{300}-\x{36f}\x{1160}-\x{11ff}\x{3099}\x{309a}]"


def _convert(chunks: list[pa.Array], change: Callable[[pa.Array], pa.Array]) -> pa.ChunkedArray:
    """Use the chunks up one by one, so that a large column is never held twice."""
    changed = [change(chunks.pop(0)) for _ in range(len(chunks))]
    return pa.chunked_array(changed, pa.large_string())


def read_texts(chunks: list[pa.Array]) -> pa.ChunkedArray:
    """Return single lines of trimmed text, null where blank."""
    return _convert(chunks, _tidy)


def _tidy(cells: pa.Array) -> pa.Array:
    if pa.types.is_floating(cells.type):
        cells = pa.array([as_text(value) for value in cells.to_pylist()], pa.string())
    # Most cells need none of this, and are then not even copied.
    if _has(cells, f"{_UNTIDY}|{_DECOMPOSED}"):
        cells = pc.replace_substring_regex(cells, _INVISIBLE, "")
        cells = pc.replace_substring_regex(cells, _SPACES, " ")
        if _has(cells, _DECOMPOSED):
            composed = [text and unicodedata.normalize("NFC", text) for text in cells.to_pylist()]
            cells = pa.array(composed, pa.string())
    if not (trimmed := pc.utf8_trim_whitespace(cells)).equals(cells):
        cells = trimmed
    if pc.any(is_blank := pc.equal(cells, "")).as_py():
        cells = pc.if_else(is_blank, None, cells)
    return cells.cast(pa.large_string())


def read_lists(chunks: list[pa.Array], separators: str) -> pa.ChunkedArray:
    """Return each cell's items joined by `LIST_SEPARATOR`, null where there are none."""
    if not chunks or pa.types.is_floating(chunks[0].type):
        return read_texts(chunks)
    sample = chunks[:: 1 + len(chunks) // 10]
    uses = {
        mark: sum(pc.match_substring(cells, mark).true_count for cells in sample)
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
        return _tidy(pc.utf8_trim(cells, LIST_SEPARATOR))

    return _convert(chunks, split)


def join_lists(first: pa.ChunkedArray, second: pa.ChunkedArray) -> pa.ChunkedArray:
    """Return the items of both columns, each once."""
    joined = [
        LIST_SEPARATOR.join(dict.fromkeys(f"{one}{LIST_SEPARATOR}{other}".split(LIST_SEPARATOR)))
        if one and other
        else one or other
        for one, other in zip(first.to_pylist(), second.to_pylist(), strict=True)
    ]
    return pa.chunked_array([joined], pa.large_string())


def _has(cells: pa.Array, pattern: str) -> bool:
    return bool(pc.any(pc.match_substring_regex(cells, pattern)).as_py())
