"""JSON, JSON Lines and GeoJSON, whose rows may lie at any depth."""

import io
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import Any, TextIO

import pyarrow as pa
from pydantic_core import from_json

from detour.io.reader.formats.blocks import after_last_line, line_blocks
from detour.io.reader.formats.cells import as_text, unwrap
from detour.io.reader.formats.decoding import open_text, read_text
from detour.io.reader.formats.grid import (
    MAX_COLUMNS,
    MAX_DEPTH,
    MAX_DOCUMENT_BYTES,
    SAMPLE_ROWS,
    Bookmark,
    Cells,
    Grid,
    NumberedRow,
    Score,
    TableFile,
    find_header,
    gather,
    grid_of,
    load_stream,
)
from detour.io.reader.formats.json_layouts import as_arrays, declared_crs, plain_records
from detour.io.reader.formats.parts import choose_part

_SURVEYED_LINES = 10_000
_ENVELOPE_SHARE = 0.7
_CONTEXT = "@context"  # where JSON-LD defines its keys, which is no data
_EACH = "*"  # in a path: every value of an object that is keyed by id or name
_KEY = "name or id"  # the column that holds those keys
_WRAPPERS = ("properties", "attributes", "fields", "tags", "center")
_COMMENTS = ("//", "```")
# Texts, which are kept, or else comments and last commas.
_HAND_EDITS = re.compile(r"""("(?:[^"\\\n]++|\\.)*+"?)|(?://|```).*|,(?=\s*+[\]}])""")

Keys = tuple[str, ...]
# Documents with their lines, the lines skipped while those are drawn, and the place after them.
Batch = tuple[Iterable[tuple[int, Any]], dict[int, str], Bookmark]


def read_json(file: TableFile, encoding: str, score: Score) -> Grid:
    """Return the list of objects that names the most wanted columns."""
    if _is_json_lines(file, encoding):
        return _records(file, partial(_line_batches, file, encoding), "line", score)
    document = _parse(file, read_text(file, encoding))
    if (arrays := as_arrays(document)) is not None:
        return _arrays(arrays, score)
    document = plain_records(document)
    grid = _records(
        file, lambda _: iter([([(0, document)], {}, Bookmark(share=1))]), "record", score
    )
    return replace(grid, stream=None, crs=declared_crs(document))


def _parse(file: TableFile, text: str) -> Any:
    try:
        return from_json(text)
    except ValueError as error:
        if "recursion" in str(error):
            raise file.error(f"nests deeper than the limit of {MAX_DEPTH}; flatten it") from None
    try:
        return from_json(_HAND_EDITS.sub(r"\1", text))
    except ValueError as error:
        raise file.error(f"not valid JSON: {error}; correct it there") from None


def _is_json_lines(file: TableFile, encoding: str) -> bool:
    """Tell by the first lines, any one of which may be broken."""
    with open_text(file, encoding) as stream:
        first = [text for _, text in islice(_filled_lines(stream), 3)]
    is_whole = [text.startswith("{") and text.endswith("}") for text in first]
    return len(first) > 1 and (is_whole[0] or (all(is_whole[1:]) and first[0][0] == "{"))


def _line_batches(file: TableFile, encoding: str, start: Bookmark) -> Iterator[Batch]:
    def cut(data: bytearray) -> int:
        file.check_size(len(data), MAX_DOCUMENT_BYTES)
        return after_last_line(data)

    line = start.line
    for data, end in line_blocks(file, encoding, start, cut):
        skipped: dict[int, str] = {}
        documents = _lines(io.TextIOWrapper(io.BytesIO(data), "utf-8"), line + 1, skipped)
        line += data.count(b"\n")
        yield documents, skipped, end._replace(line=line)


def _lines(stream: TextIO, first: int, skipped: dict[int, str]) -> Iterator[tuple[int, Any]]:
    for line, text in _filled_lines(stream, first):
        try:
            yield line, from_json(text, cache_strings="keys")
        except ValueError:
            skipped[line] = "is not valid JSON"


def _filled_lines(stream: TextIO, first: int = 1) -> Iterator[tuple[int, str]]:
    for line, padded in enumerate(iter(lambda: stream.readline(MAX_DOCUMENT_BYTES), ""), first):
        if (text := padded.strip().removesuffix(",")) and not text.startswith(_COMMENTS):
            yield line, text


def _arrays(arrays: list[Any], score: Score) -> Grid:
    rows: list[NumberedRow] = [
        (number, [as_text(cell) for cell in row])
        for number, row in enumerate(arrays, 1)
        if isinstance(row, list)
    ]
    return grid_of(lambda: iter(rows), find_header(rows, score), "record")


def _records(
    file: TableFile, batches: Callable[[Bookmark], Iterator[Batch]], unit: str, score: Score
) -> Grid:
    lists: dict[Keys, list[Any]] = {}
    documents = (document for batch in batches(Bookmark()) for _, document in batch[0])
    for document in islice(documents, _SURVEYED_LINES):
        _survey(document, (), lists, is_row=True)
    columns = {path: _columns(rows) for path, rows in lists.items()}
    # Of lists that fit equally the longest is meant.
    paths = sorted(lists, key=lambda path: -len(lists[path]))
    titles = {".".join(path) or "top level": path for path in paths}
    scores = {title: score(list(columns[path])) for title, path in titles.items()}
    # A lone object is the envelope of a list that fits about as well, as a city is of its sights.
    inner = max((scores[title] for title, path in titles.items() if path), default=0)
    if len(lists.get((), ())) == 1 and inner > _ENVELOPE_SHARE * scores["top level"]:
        scores["top level"] = 0
    path = titles[choose_part(file, scores)]
    keys = list(columns[path].values())

    def stream(wanted: list[int], start: Bookmark) -> Iterator[Cells]:
        for wholes, skipped, end in batches(start):
            found = ((line, row) for line, whole in wholes for row in _at(whole, path))
            rows = ((line or number, row) for number, (line, row) in enumerate(found, 1))
            cells = gather(
                rows, lambda some: (_cells(some, keys[c]) for c in wanted), wanted, skipped
            )
            yield replace(cells, end=end)

    first = lists[path][:SAMPLE_ROWS]
    sample = zip(*(map(as_text, _values(first, places)) for places in keys), strict=True)
    return Grid(
        list(columns[path]), list(sample), partial(load_stream, stream), unit, stream=stream
    )


def _survey(value: Any, path: Keys, lists: dict[Keys, list[Any]], *, is_row: bool) -> None:
    """Note every object that could be a row, under the path that leads to it."""
    if isinstance(value, list):
        for item in value:
            _survey(item, path, lists, is_row=True)
    elif isinstance(value, dict) and not _is_leaf(value):
        if _is_keyed(value):
            lists.setdefault((*path, _EACH), []).extend(_at(value, (_EACH,)))
            if len(value) > 20:
                return
        if is_row:
            lists.setdefault(path, []).append(value)
        for key, inner in value.items():
            if isinstance(inner, list | dict) and key != _CONTEXT:
                _survey(inner, (*path, key), lists, is_row=False)


def _is_leaf(value: dict[str, Any]) -> bool:
    is_shape = value.keys() <= {"type", "coordinates", "geometries", "bbox", "crs"}
    return unwrap(value) is not None or (is_shape and "type" in value)


def _is_keyed(value: dict[str, Any]) -> bool:
    """Tell an object of like objects, such as {"Zwinger": {…}, "Semperoper": {…}}."""
    if len(value) < 2 or not all(isinstance(inner, dict) for inner in value.values()):
        return False
    first, second = islice(value.values(), 2)
    return bool(first.keys() & second.keys())


def _at(value: Any, path: Keys) -> Iterator[dict[str, Any]]:
    if isinstance(value, list):
        for item in value:
            yield from _at(item, path)
    elif isinstance(value, dict):
        if not path:
            yield value
        elif path[0] == _EACH:
            yield from (row | {_KEY: key} for key, row in value.items() if isinstance(row, dict))
        else:
            yield from _at(value.get(path[0]), path[1:])


def _columns(rows: Iterable[dict[str, Any]]) -> dict[str, list[Keys]]:
    """Return each column's name, and the places where a row may have it."""
    found: dict[Keys, None] = {}
    for row in rows:
        found.update(dict.fromkeys(_leaves(row, ())))
        if len(found) > MAX_COLUMNS:
            break
    # What a wrapper holds is the row's own, and outranks the envelope's keys of the same name.
    columns: dict[str, list[Keys]] = {}
    for keys in found:
        if keys[0] in _WRAPPERS and keys[1:]:
            columns.setdefault(".".join(keys[1:]), []).insert(0, keys)
        else:
            columns.setdefault(".".join(keys), []).append(keys)
    return columns


def _leaves(row: dict[str, Any], path: Keys) -> Iterator[Keys]:
    for key, value in row.items():
        if key == _CONTEXT:
            continue
        if isinstance(value, dict) and not _is_leaf(value):
            yield from _leaves(value, (*path, key))
        elif value is not None:
            yield (*path, key)


def _values(rows: Sequence[Any], places: list[Keys]) -> list[Any]:
    """Return each row's value from the first of the places where it has one."""
    values = list(rows)
    for key in places[0]:
        values = [value.get(key) if isinstance(value, dict) else None for value in values]
    if not places[1:]:
        return values
    others = _values(rows, places[1:])
    return [other if one is None else one for one, other in zip(values, others, strict=True)]


def _cells(rows: Sequence[Any], places: list[Keys]) -> pa.Array:
    values = _values(rows, places)
    if set(map(type, values)) == {float}:
        return pa.array(values, from_pandas=True).cast(pa.string())
    return pa.array([one if type(one) is str else as_text(one) for one in values], pa.string())
