"""Attractions in HTML tables with coordinates, such as Wikipedia's lists."""

import re
from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import takewhile
from statistics import median_high

from selectolax.lexbor import LexborHTMLParser, LexborNode

from detour.core.limits import Limit
from detour.core.text import fold, words
from detour.dataset.attractions.listing import Listing, position_of
from detour.dataset.attractions.sources.elements import position_in, text_in
from detour.dataset.attractions.sources.file import NAME
from detour.io.reader.fields import Position
from detour.io.reader.formats.html_tables import HtmlTable
from detour.io.reader.formats.workbooks.workbook import MAX_CELLS
from detour.io.reader.values.geometry import LatLon
from detour.io.reader.values.positions import parse_position

_CELLS = Limit(MAX_CELLS, "cells in its tables", "save only the part with the list")
_AROUND_THE_ARTICLE = {"infobox", "navbox", "sidebar"}
_AXES = [(axis.name, *axis.usual) for axis in (Position().lat, Position().lon)]
# These head the locality as often as the name.
_NAMES = [name for name in (NAME.name, *NAME.usual) if name not in ("place", "site")]


class _Cell:
    """What a cell holds, worked out once however many places it spans."""

    def __init__(self, node: LexborNode) -> None:
        self._node, self.is_heading = node, node.tag == "th"

    @cached_property
    def text(self) -> str:
        return text_in(self._node)

    @cached_property
    def name(self) -> str:
        return _first_line(self._node)

    @cached_property
    def marked_position(self) -> LatLon | None:
        return position_in(self._node)

    @cached_property
    def typed_position(self) -> LatLon | None:
        is_precise = len(re.findall(r"\d[.,]\d{3}|°", self.text)) >= 2
        return (
            parse_position(self.text) if is_precise and not self._node.css_first(".geo") else None
        )


def read_tables(page: LexborHTMLParser, subject: str) -> list[Listing]:
    num_cells = 0

    def count(more: int) -> None:
        nonlocal num_cells
        num_cells += more
        _CELLS.check(num_cells, subject)

    return [
        listing
        for table in page.css("table")
        if not _AROUND_THE_ARTICLE & set((table.attributes.get("class") or "").split())
        and len(table.css("table")) == 1  # itself: one that holds others is for layout
        for listing in _listings(_rows(table, count))
    ]


def _rows(element: LexborNode, count: Callable[[int], None]) -> list[list[_Cell]]:
    """Return each row up to its first gap, less the subheadings, which have only one cell."""
    table, group = HtmlTable[_Cell](count), None
    for row in element.css("tr"):
        if row.parent and row.parent.mem_id != group:
            group = row.parent.mem_id
            table.end_group()
        table.add_row()
        for node in row.iter():
            if node.tag in ("td", "th"):
                table.add_cell(_Cell(node), node.attributes)
    rows = (list(filter(None, takewhile(bool, row))) for row in table.rows)
    return [row for row in rows if len(set(row)) > 1]


def _listings(rows: list[list[_Cell]]) -> list[Listing]:
    if not rows:
        return []
    headings = list(takewhile(lambda row: all(cell.is_heading for cell in row), rows))
    header = [cell.text for cell in (headings[-1] if headings else rows[0])]
    lat, lon = (_column(names, header) for names in _AXES)
    rows = [row for row in rows if not all(cell.is_heading for cell in row)]
    # A first row of plain cells is the header too, unless it has a position.
    if rows and not _position(rows[0], lat, lon) and header == [cell.text for cell in rows[0]]:
        rows = rows[1:]
    positions = [_position(row, lat, lon) for row in rows]
    if not any(positions) or (column := _name_column(header, rows)) is None:
        return []
    return [
        Listing(row[column].name, position)
        for row, position in zip(rows, positions, strict=True)
        if column < len(row) and row[column].name
    ]


def _column(names: Sequence[str], header: list[str]) -> int | None:
    """Return the first column that has the best of these names, whatever its remark."""
    headings: dict[str, str] = {}
    for heading in dict.fromkeys(header):
        headings.setdefault(fold(re.sub(r"\(.*?\)", "", heading)), heading)
    return next((header.index(headings[key]) for key in map(fold, names) if key in headings), None)


def _position(row: list[_Cell], lat: int | None, lon: int | None) -> LatLon | None:
    axes = [row[column].text for column in (lat, lon) if column is not None and column < len(row)]
    if len(axes) == 2 and (position := position_of(*axes)):
        return position
    marked = next(filter(None, (cell.marked_position for cell in row)), None)
    return marked or next(filter(None, (cell.typed_position for cell in row)), None)


def _name_column(header: list[str], rows: list[list[_Cell]]) -> int | None:
    """Return the column headed as a name, or else the first whose cells are words that differ."""
    if (column := _column(_NAMES, header)) is not None:
        return column
    for heading in dict.fromkeys(header):
        if {"name", "nom", "nombre"} & set(words(heading)):
            return header.index(heading)
    # Past the end of half the rows, no column can have enough names.
    for column in range(min(len(rows[0]), median_high(map(len, rows)))):
        names = {row[column].name for row in rows if column < len(row)}
        if sum(bool(re.search(r"[^\W\d]{2}", name)) for name in names) > len(rows) / 2:
            return column
    return None


def _first_line(cell: LexborNode) -> str:
    """Return a cell's first line, without a position or hidden text that shares it."""
    copy = cell.clone()
    for extra in reversed(copy.css(".geo-inline, .plainlinks, [style*='display:none']")):
        if extra.mem_id != copy.mem_id:
            extra.decompose()
    lines = re.split(r"<br\b[^>]*>", copy.inner_html or "")
    texts = (LexborHTMLParser(line).body for line in lines)
    return next(filter(None, (text_in(text) for text in texts if text)), "").rstrip("*†‡ ")
