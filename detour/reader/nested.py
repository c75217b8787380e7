"""JSON, JSON Lines and GeoJSON, whose rows may lie at any depth."""

from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from typing import Any

from pydantic_core import from_json

from detour.reader.decoding import open_text, read_text
from detour.reader.grid import (
    MAX_COLUMNS,
    MAX_DOCUMENT_BYTES,
    SAMPLE_ROWS,
    Cells,
    Grid,
    Row,
    Score,
    TableFile,
    gather,
    grid_of,
    header_of,
)
from detour.reader.parts import choose_part
from detour.reader.values import as_text

MAX_DEPTH = 200  # the parser's own limit
_SURVEYED_LINES = 10_000
_EACH = "*"  # in a path: every value of an object that is keyed by id or name
_KEY = "name or id"  # the column that holds those keys
_WRAPPERS = ("properties", "attributes", "fields")

Keys = tuple[str, ...]
Documents = Callable[[dict[int, str]], Iterator[tuple[int, Any]]]  # notes the lines it skips


def read_nested(file: TableFile, encoding: str, score: Score) -> Grid:
    """Return the list of objects that names the most wanted columns."""
    if _is_json_lines(file, encoding):
        return _records(file, lambda skipped: _lines(file, encoding, skipped), "line", score)
    document = _parse(file, read_text(file, encoding))
    match document:
        case {"columns": [str(), *_] as names, "data": [list(), *_] as rows}:
            return _arrays([names, *rows], score)
        case [list(), *_] | {"values": [list(), *_]}:
            return _arrays(document if isinstance(document, list) else document["values"], score)
    return _records(file, lambda _: iter([(0, document)]), "record", score)


def _parse(file: TableFile, text: str) -> Any:
    try:
        return from_json(text)
    except ValueError as error:
        if "recursion" in str(error):
            raise file.error(f"nests deeper than the limit of {MAX_DEPTH}; flatten it") from None
        raise file.error(f"not valid JSON: {error}; correct it there") from None


def _is_json_lines(file: TableFile, encoding: str) -> bool:
    """Tell by the first lines, any one of which may be broken."""
    with open_text(file, encoding) as stream:
        texts = filter(str.strip, iter(lambda: stream.readline(2**24), ""))
        first = list(islice(texts, 3))
    is_whole = [text.startswith("{") and text.rstrip().endswith("}") for text in first]
    return len(first) > 1 and (is_whole[0] or (all(is_whole[1:]) and first[0][0] == "{"))


def _lines(file: TableFile, encoding: str, skipped: dict[int, str]) -> Iterator[tuple[int, Any]]:
    with open_text(file, encoding) as stream:
        for line, text in enumerate(iter(lambda: stream.readline(MAX_DOCUMENT_BYTES), ""), 1):
            try:
                yield line, from_json(text)
            except ValueError:
                if text.strip():
                    skipped[line] = "is not valid JSON"


def _arrays(arrays: list[Any], score: Score) -> Grid:
    rows: list[Row] = [
        (number, [as_text(cell) for cell in row])
        for number, row in enumerate(arrays, 1)
        if isinstance(row, list)
    ]
    return grid_of(lambda: iter(rows), header_of(rows, score)[1], "record")


def _records(file: TableFile, documents: Documents, unit: str, score: Score) -> Grid:
    lists: dict[Keys, list[Any]] = {}
    for _, document in islice(documents({}), _SURVEYED_LINES):
        _survey(document, (), lists, is_row=True)
    columns = {path: _columns(rows) for path, rows in lists.items()}
    # Of lists that fit equally the longest is meant, and a lone object is no rival to any list.
    paths = sorted(lists, key=lambda path: -len(lists[path]))
    titles = {".".join(path) or "top level": path for path in paths}
    scores = {title: 2 * score(list(columns[path])) for title, path in titles.items()}
    if scores.get("top level") and len(lists[()]) == 1:
        scores["top level"] -= 1
    path = titles[choose_part(file, scores)]
    keys = list(columns[path].values())

    def load(wanted: list[int]) -> Cells:
        skipped: dict[int, str] = {}
        chosen = [keys[column] for column in wanted]
        found = ((line, row) for line, whole in documents(skipped) for row in _at(whole, path))
        rows = (
            (line or number, [_cell(row, key) for key in chosen])
            for number, (line, row) in enumerate(found, 1)
        )
        return gather(rows, wanted, skipped)

    sample = [[_cell(row, key) for key in keys] for row in lists[path][:SAMPLE_ROWS]]
    return Grid(list(columns[path]), list(sample), load, unit)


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
            if isinstance(inner, list | dict):
                _survey(inner, (*path, key), lists, is_row=False)


def _is_leaf(value: dict[str, Any]) -> bool:
    is_shape = value.keys() <= {"type", "coordinates", "geometries", "bbox", "crs"}
    return "_content" in value or (is_shape and "type" in value)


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


def _columns(rows: Iterable[dict[str, Any]]) -> dict[str, Keys]:
    found: dict[Keys, None] = {}
    for row in rows:
        found.update(dict.fromkeys(_leaves(row, ())))
        if len(found) > MAX_COLUMNS:
            break
    # What a wrapper holds is the row's own, and outranks the envelope's keys of the same name.
    ordered = sorted(found, key=lambda keys: keys[0] in _WRAPPERS)
    return {".".join(k[1:] if k[0] in _WRAPPERS and k[1:] else k): k for k in ordered}


def _leaves(row: dict[str, Any], path: Keys) -> Iterator[Keys]:
    for key, value in row.items():
        if isinstance(value, dict) and not _is_leaf(value):
            yield from _leaves(value, (*path, key))
        elif value is not None:
            yield (*path, key)


def _cell(value: Any, keys: Keys) -> str:
    for key in keys:
        value = value.get(key) if isinstance(value, dict) else None
    return value if isinstance(value, str) else as_text(value)
