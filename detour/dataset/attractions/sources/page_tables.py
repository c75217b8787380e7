"""Attractions in HTML tables with coordinates, such as Wikipedia's lists."""

import math
import re
from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import takewhile
from statistics import median_high

from selectolax.lexbor import LexborHTMLParser, LexborNode

from detour.core import limits
from detour.core.text import fold, words
from detour.dataset.attractions.listing import Listing, position_of
from detour.dataset.attractions.sources.elements import position_in, text_in
from detour.dataset.attractions.sources.file import NAME
from detour.io.reader.fields import Position
from detour.io.reader.formats.html_tables import HtmlTable
from detour.io.reader.values.geometry import LatLon
from detour.io.reader.values.positions import is_longitude, parse_degrees, parse_position

_AROUND_THE_ARTICLE = {"infobox", "navbox", "sidebar"}
_AXES = [(axis.name, *axis.usual) for axis in (Position().lat, Position().lon)]
# These head the locality as often as the name.
_NAMES = [name for name in (NAME.name, *NAME.usual) if name not in ("place", "site")]
# A lone O after an angle is Ost or Oost in the first, and Ouest, Oeste or Ovest in the second.
_O_IS_EAST, _O_IS_WEST = {"da", "de", "nl", "no", "sv"}, {"ca", "es", "fr", "gl", "it", "pt"}
_PRECISE = re.compile(r"\d[.,]\d{4}|\d ?[°º度도]")
_CITY_DEGREES = 2
_LONGEST_NAME = 60
_MOST_ROWS_ABOVE = 10


class _Cell:
    """What a cell holds, worked out once however many places it spans."""

    def __init__(self, node: LexborNode, language: str) -> None:
        self._node, self.is_heading = node, node.tag == "th"
        self._letter_o = "E" if language in _O_IS_EAST else "W" if language in _O_IS_WEST else "O"

    @cached_property
    def text(self) -> str:
        return re.sub(r"(?<=[\d°′″'\"”]) ?O\b", self._letter_o, text_in(self._node))

    @cached_property
    def name(self) -> str:
        return _first_line(self._node)

    @cached_property
    def degrees(self) -> float:
        """The angle that it holds, if that is too precise for a price or a count."""
        return parse_degrees(self.text) if _PRECISE.search(self.text) else math.nan

    @cached_property
    def marked_position(self) -> LatLon | None:
        return position_in(self._node)

    @cached_property
    def typed_position(self) -> LatLon | None:
        is_precise = len(re.findall(r"\d[.,]\d{3}|[°度도]", self.text)) >= 2
        return (
            parse_position(self.text) if is_precise and not self._node.css_first(".geo") else None
        )


_Row = list[_Cell]
_Axes = tuple[int, int]
"""The columns of latitude and longitude."""


def read_tables(page: LexborHTMLParser, subject: str) -> tuple[list[Listing], list[str]]:
    """Return the listings of all tables, and a warning for each column that was guessed."""
    num_cells = 0

    def count(more: int) -> None:
        nonlocal num_cells
        num_cells += more
        limits.PAGE_CELLS.check(num_cells, subject)

    root = page.css_first("html")
    language = ((root and root.attributes.get("lang")) or "").lower().partition("-")[0]
    guesses: list[str] = []
    listings = [
        listing
        for table in page.css("table")
        if not _AROUND_THE_ARTICLE & set((table.attributes.get("class") or "").split())
        and len(table.css("table")) == 1  # itself: one that holds others is for layout
        for listing in _listings(_rows(table, count, language), guesses)
    ]
    mend = "if that is wrong, set CSS selectors under [attractions.selectors]"
    return listings, [f"{subject}: took {guess}; {mend}." for guess in dict.fromkeys(guesses)]


def _rows(element: LexborNode, count: Callable[[int], None], language: str) -> list[_Row]:
    """Return each row up to its first gap, less the subheadings, which have only one cell."""
    table, group = HtmlTable[_Cell](count), None
    for row in element.css("tr"):
        if row.parent and row.parent.mem_id != group:
            group = row.parent.mem_id
            table.end_group()
        table.add_row()
        for node in row.iter():
            if node.tag in ("td", "th"):
                table.add_cell(_Cell(node, language), node.attributes)
    rows = (list(filter(None, takewhile(bool, row))) for row in table.rows)
    return [row for row in rows if len(set(row)) > 1]


def _listings(rows: list[_Row], guesses: list[str]) -> list[Listing]:
    header, rows = _split_header(rows)
    axes, guessed = _headed_axes(header), []
    if not any(_position(row, axes) for row in rows) and (axes := _axes_by_content(header, rows)):
        guessed.append(
            "{} as latitude and {} as longitude".format(*(_called(header, a) for a in axes))
        )
    positions = [_position(row, axes) for row in rows]
    if not any(positions):
        return []
    if (column := _headed_name(header)) is None:
        if (column := _name_by_content(rows)) is None:
            return []
        guessed.append(f"the names from {_called(header, column)}")
    guesses += guessed
    return [
        Listing(row[column].name, position)
        for row, position in zip(rows, positions, strict=True)
        if column < len(row) and row[column].name and (position or _is_item(row, column, axes))
    ]


def _split_header(rows: list[_Row]) -> tuple[list[str], list[_Row]]:
    """Return the header, which titles may precede, and the rows under it."""

    def has_place(row: _Row) -> bool:
        return bool(_position(row, None)) or any(math.isfinite(cell.degrees) for cell in row)

    top = list(takewhile(lambda row: not has_place(row), rows[:_MOST_ROWS_ABOVE]))
    texts = [[cell.text for cell in row] for row in top]
    marked = [n for n, row in enumerate(top) if all(cell.is_heading for cell in row)]
    # Spreadsheets that are saved as pages have letters for headings, above the real ones.
    headed = [n for n in marked if any(len(text) > 1 for text in texts[n])]
    headed = [n for place, n in enumerate(headed) if n == headed[0] + place]  # not subheadings
    named = [n for n, row in enumerate(texts) if _headed_axes(row)]
    fullest = sorted(range(len(top)), key=lambda n: -len(set(texts[n]) - {""}))
    if not (found := named[-1:] or headed[-1:] or fullest[:1]):
        return [], rows
    below = rows[found[0] + 1 :]
    return texts[found[0]], [row for row in below if not all(cell.is_heading for cell in row)]


def _column(names: Sequence[str], header: list[str]) -> int | None:
    """Return the first column that has the best of these names, whatever its remark."""
    headings: dict[str, str] = {}
    for heading in dict.fromkeys(header):
        headings.setdefault(fold(re.sub(r"\(.*?\)", "", heading)), heading)
    return next((header.index(headings[key]) for key in map(fold, names) if key in headings), None)


def _called(header: list[str], column: int) -> str:
    return repr(header[column]) if header[column:] and header[column] else f"column {column + 1}"


def _headed_axes(header: list[str]) -> _Axes | None:
    lat, lon = (_column(names, header) for names in _AXES)
    return None if lat is None or lon is None else (lat, lon)


def _axes_by_content(header: list[str], rows: list[_Row]) -> _Axes | None:
    """Return the only two columns of precise angles, if they could be those of one city."""
    found: dict[tuple[float, ...], int] = {}  # a cell that spans columns counts once
    for column in range(median_high(map(len, rows)) if rows else 0):
        cells = (row[column] for row in rows if column < len(row))
        angles = tuple(cell.degrees for cell in cells if abs(cell.degrees) <= 180)
        if len(angles) >= max(len(rows) / 2, 2) and max(angles) - min(angles) < _CITY_DEGREES:
            found.setdefault(angles, column)
    if len(found) != 2:
        return None
    (angles, first), (others, second) = found.items()
    top = next(row[first] for row in rows if row[first:] and row[first].degrees == angles[0])
    is_lon_first = (
        abs(angles[0]) > 90
        or _column(_AXES[1], header) == first
        or _column(_AXES[0], header) == second
        or is_longitude(top.text)
    )
    lat, lon = (others[0], angles[0]) if is_lon_first else (angles[0], others[0])
    if not _is_in_a_country(lat, lon):  # as rates and ratios, being near 0° N 0° E, are not
        return None
    return (second, first) if is_lon_first else (first, second)


def _is_in_a_country(lat: float, lon: float) -> bool:
    from tzfpy import get_tz

    return abs(lat) <= 90 and not (get_tz(lon, lat) or "Etc/").startswith("Etc/")


def _position(row: _Row, axes: _Axes | None) -> LatLon | None:
    texts = [row[column].text for column in axes or () if column < len(row)]
    if len(texts) == 2 and (position := position_of(*texts)):
        return position
    marked = next(filter(None, (cell.marked_position for cell in row)), None)
    return marked or next(filter(None, (cell.typed_position for cell in row)), None)


def _is_item(row: _Row, column: int, axes: _Axes | None) -> bool:
    """Whether a row without a position is a sight, and no note across the table or page footer."""
    is_note = any(row[column] in row[axis : axis + 1] for axis in axes or ())
    return any(map(str.isalpha, row[column].name)) and not is_note


def _headed_name(header: list[str]) -> int | None:
    if (column := _column(_NAMES, header)) is not None:
        return column
    for heading in dict.fromkeys(header):
        # Chinese and Japanese have no spaces between words.
        if {"name", "nom", "nombre"} & set(words(heading)) or re.search("名[稱称]", heading):
            return header.index(heading)
    return None


def _name_by_content(rows: list[_Row]) -> int | None:
    """Return the first column of words that differ, unless a later one is much more like names."""
    usable = []
    # Past the end of half the rows, no column can have enough names.
    for column in range(min(len(rows[0]), median_high(map(len, rows)))):
        cells = [row[column] for row in rows if column < len(row)]
        if len(names := set(filter(_is_words, (cell.name for cell in cells)))) > len(rows) / 2:
            # Districts repeat, addresses have numbers, and descriptions are long.
            plain = [
                one for one in names if len(one) <= _LONGEST_NAME and not re.search(r"\d", one)
            ]
            usable.append((column, len(plain) / len(rows)))
    best = max((share for _, share in usable), default=0)
    return next((column for column, share in usable if share >= 0.8 * best), None)


def _is_words(text: str) -> bool:
    return bool(re.search(r"[^\W\d]{2}", text))


def _first_line(cell: LexborNode) -> str:
    """Return a cell's first line, without a position or hidden text that shares it."""
    copy = cell.clone()
    for extra in reversed(copy.css(".geo-inline, .plainlinks, [style*='display:none']")):
        if extra.mem_id != copy.mem_id:
            extra.decompose()
    lines = re.split(r"<br\b[^>]*>", copy.inner_html or "")
    texts = (LexborHTMLParser(line).body for line in lines)
    return next(filter(None, (text_in(text) for text in texts if text)), "").rstrip("*†‡ ")
