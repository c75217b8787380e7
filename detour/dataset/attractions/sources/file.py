"""Attractions from a table."""

import logging
import math
import tempfile
from pathlib import Path, PurePosixPath
from urllib.parse import urlsplit

from detour.core.errors import InputError
from detour.core.text import slug
from detour.core.urls import public_url
from detour.dataset.attractions.credits import own_credit
from detour.dataset.attractions.listing import Listing, Search, wikidata_id
from detour.dataset.attractions.outlines import Outline, parse_outline, place_on_outlines
from detour.dataset.attractions.settings import SourceSettings
from detour.dataset.attractions.sources.crawling import Crawler
from detour.io.reader.table import Field, Position, describe_reading, read_table
from detour.io.reader.values.contents import is_words, some_are
from detour.io.reader.values.geometry import parse_shape
from detour.io.reader.values.texts import LIST_SEPARATOR

_NAMES = (
    "attraction name", "attraction", "sight", "poi name", "place name", "site name", "title",
    "stitle", "nom", "nombre", "nome", "naam", "navn", "namn", "nimi", "nazwa", "název",
    "bezeichnung", "titel", "titre", "название", "名稱", "名称", "名前", "이름", "명칭", "name en",
    "label", "item label", "landmark", "poi", "place", "site",
)  # fmt: skip
_ALIASES = (
    "alias", "alt name", "alt names", "alternate name", "alternate names", "alternative name",
    "alternative names", "other names", "also known as", "aka", "local name", "name en", "別名",
)  # fmt: skip
NAME = Field(
    "name",
    _NAMES,
    required=True,
    hints=("name", "title", "nom", "名稱", "名称", "label"),
    means=("name", "place"),
    allows="place",
    confirms=some_are(lambda text: is_words(text) and not text.startswith("http"), 0.8),
)
FIELDS = (
    NAME,
    Field("attraction_id", ("id",), hints=("id",)),
    Field("aliases", _ALIASES, kind="list"),
    Field("wikidata", ("wikidata id", "qid")),
    Position(),
)

log = logging.getLogger(__name__)


def read_file(source: SourceSettings, search: Search) -> list[Listing]:
    if source.path:
        return _read(source.path, source, search)
    return read_download(Crawler(source, search).fetch(str(source.url)).body, source, search)


def read_download(content: bytes, source: SourceSettings, search: Search) -> list[Listing]:
    """Read a table that came from the source's address."""
    name = PurePosixPath(urlsplit(str(source.url)).path)
    shown = PurePosixPath(urlsplit(public_url(str(source.url))).path)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"{slug(shown.stem)}.{slug(name.suffix or 'table')}")
        path.write_bytes(content)
        try:
            return _read(path, source, search)
        except InputError as error:
            raise InputError(str(error).replace(str(path), str(source.url))) from None


def _read(path: Path, source: SourceSettings, search: Search) -> list[Listing]:
    near = search.box.centre if search.box else None
    # With no city there is no configuration, and the settings are the command's options.
    section, role = ("attractions", None) if search.city else (None, "attractions")
    table = read_table(path, FIELDS, settings=source, section=section, role=role, near=near)
    rows = table.rows.fillna({"aliases": "", "wikidata": ""})
    if rows.empty:
        raise table.file.error("has no rows below its header; add some attractions")
    credit = own_credit(source)
    search.notes.sources.append(credit)
    search.notes.warnings += table.warnings
    if not table.columns.keys() & Position().keys:
        mend = table.file.mend("head their columns lat and lon", "columns.lat and columns.lon")
        search.warn(f"{table.file.name}: found no positions; if it has them, {mend}.")
    log.info("%s", describe_reading(table.reading, table.unnamed_unused))
    # Ids count as unique even if a whole row is repeated.
    ids = rows.drop(columns="line").drop_duplicates()["attraction_id"]
    has_ids = ids.is_unique and ids.notna().all()
    listings = [
        Listing(
            row["name"],
            None if math.isnan(row["lat"]) else (row["lat"], row["lon"]),
            tuple(row["aliases"].split(LIST_SEPARATOR)),
            reference=credit.name,
            own_id=row["attraction_id"] if has_ids else None,
            wikidata=wikidata_id(row["wikidata"]),
        )
        for row in rows.to_dict("records")
    ]
    if not (column := table.columns.get("position")):
        return listings
    # Read as a position, a line or an area gave only its middle.
    as_text = source.model_copy(
        update={"columns": {"shape": column}, "sheet": table.reading["sheet"]}
    )
    shapes = read_table(path, [Field("shape")], settings=as_text).rows
    texts = dict(zip(shapes["line"], shapes["shape"].fillna(""), strict=True))
    outlined = [
        (listing, _outline(texts.get(line, ""), listing))
        for listing, line in zip(listings, rows["line"], strict=True)
    ]
    return place_on_outlines(outlined, search.box)


def _outline(text: str, listing: Listing) -> Outline:
    """A position that was converted or corrected no longer goes with the shape as written."""
    return parse_outline(text) if parse_shape(text) == listing.position else Outline([])
