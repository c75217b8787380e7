"""Attractions in HTML tables with coordinates, such as Wikipedia's lists."""

import re
from collections.abc import Iterator

from selectolax.lexbor import LexborHTMLParser, LexborNode

from detour.core.text import fold, words
from detour.dataset.attractions.listing import Listing, position_of
from detour.dataset.attractions.sources.file import NAME
from detour.dataset.attractions.sources.markup import position_in, text_in
from detour.io.reader.fields import Field, Position
from detour.io.reader.values.geometry import LatLon
from detour.io.reader.values.positions import parse_position

_MAX_SPAN = 100
_AROUND_THE_ARTICLE = {"infobox", "navbox", "sidebar"}

Cells = list[LexborNode]


def read_tables(page: LexborHTMLParser) -> list[Listing]:
    return [
        listing
        for table in page.css("table")
        if not _AROUND_THE_ARTICLE & set((table.attributes.get("class") or "").split())
        and len(table.css("table")) == 1  # itself: one that holds others is for layout
        for listing in _read_table(list(_rows(table)))
    ]


def _rows(table: LexborNode) -> Iterator[Cells]:
    """Yield each row's cells, with one that spans repeated in every place it covers."""
    spanning: dict[int, tuple[LexborNode, int]] = {}
    for row in table.css("tr"):
        cells: Cells = []
        own = [cell for cell in row.iter() if cell.tag in ("td", "th")]
        while own or len(cells) in spanning:
            if len(cells) not in spanning:
                cell = own.pop(0)
                for column in range(len(cells), len(cells) + _span(cell, "colspan")):
                    spanning[column] = cell, _span(cell, "rowspan")
            cell, rows_left = spanning.pop(len(cells))
            if rows_left > 1:
                spanning[len(cells)] = cell, rows_left - 1
            cells.append(cell)
        if len({cell.mem_id for cell in cells}) > 1:  # a cell across the table is a subheading
            yield cells


def _span(cell: LexborNode, attribute: str) -> int:
    found = re.match(r"[1-9]\d{0,4}", cell.attributes.get(attribute) or "")
    return min(int(found[0]), _MAX_SPAN if attribute == "colspan" else 10**5) if found else 1


def _read_table(rows: list[Cells]) -> list[Listing]:
    if not rows:
        return []
    header = [text_in(cell) for cell in rows[0]]
    while rows and all(cell.tag == "th" for cell in rows[0]):
        header, rows = [text_in(cell) for cell in rows[0]], rows[1:]
    if rows and not _position(rows[0], header) and header == [text_in(cell) for cell in rows[0]]:
        rows = rows[1:]
    rows = [row for row in rows if any(cell.tag == "td" for cell in row)]
    positions = [_position(row, header) for row in rows]
    if not any(positions) or (column := _name_column(header, rows)) is None:
        return []
    named = ((row[column], at) for row, at in zip(rows, positions, strict=True) if row[column:])
    return [Listing(_name(cell), position) for cell, position in named if _name(cell)]


def _column(field: Field, header: list[str]) -> int | None:
    folded = [fold(re.sub(r"\(.*?\)", "", name)) for name in header]
    usual = (fold(name) for name in (field.name, *field.usual))
    return next((folded.index(name) for name in usual if name in folded), None)


def _position(row: Cells, header: list[str]) -> LatLon | None:
    lat, lon = _column(Position().lat, header), _column(Position().lon, header)
    axes = [text_in(row[column]) for column in (lat, lon) if column is not None and row[column:]]
    if len(axes) == 2 and (position := position_of(*axes)):
        return position
    if marked := next(filter(None, map(position_in, row)), None):
        return marked
    typed = (text_in(cell) for cell in row if not cell.css_first(".geo"))
    precise = (text for text in typed if len(re.findall(r"\d[.,]\d{3}|°", text)) >= 2)
    return next(filter(None, map(parse_position, precise)), None)


def _name_column(header: list[str], rows: list[Cells]) -> int | None:
    """Return the column headed as a name, or else the first whose cells are words that differ."""
    hinted = (c for c, name in enumerate(header) if {"name", "nom", "nombre"} & set(words(name)))
    worded = (
        column
        for column in range(len(rows[0]))
        for names in [{_name(row[column]) for row in rows if row[column:]}]
        if sum(bool(re.search(r"[^\W\d]{2}", name)) for name in names) > len(rows) / 2
    )
    # "Site" and "Place" head the locality as often as the name.
    exact = _column(Field(NAME.name, NAME.usual[:-2]), header)
    return exact if exact is not None else next(hinted, next(worded, None))


def _name(cell: LexborNode) -> str:
    """Return a cell's first line, without a position or hidden text that shares it."""
    copy = cell.clone()
    for extra in reversed(copy.css(".geo-inline, .plainlinks, [style*='display:none']")):
        if extra.mem_id != copy.mem_id:
            extra.decompose()
    lines = re.split(r"<br\b[^>]*>", copy.inner_html or "")
    texts = (LexborHTMLParser(line).body for line in lines)
    return next(filter(None, (text_in(text) for text in texts if text)), "").rstrip("*†‡ ")
