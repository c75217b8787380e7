"""Listing the attractions of a file, a web page or a configuration, without building anything."""

import logging
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
from pydantic import ValidationError

from detour.core.arguments import checks_types
from detour.core.errors import InputError
from detour.core.provenance import Source
from detour.core.settings import Settings
from detour.dataset.attractions.collect import list_attractions
from detour.dataset.attractions.settings import AttractionSettings, SourceName
from detour.dataset.attractions.sources.file import FIELDS
from detour.dataset.attractions.sources.page import is_html
from detour.dataset.config import Config, load_part
from detour.io.http.client import Client
from detour.io.http.settings import HttpSettings
from detour.io.http.transport import is_loopback
from detour.io.reader import saved
from detour.io.reader.formats.decoding import first_text
from detour.io.reader.formats.detection import check_file, is_binary_table
from detour.io.reader.formats.grid import TableFile
from detour.io.reader.headers.matching import fields_in
from detour.io.reader.saved import ColumnsFile
from detour.io.reader.table import TableSource, read_table

log = logging.getLogger(__name__)

_OSM_SUFFIXES = (".pbf", ".osm", ".osm.gz", ".osm.bz2", ".o5m")
_WIKITEXT = re.compile(r"^==.+==\s*$|^[*:\s]*\{\{\s*[^\W\d]", re.M)


class _AttractionsConfig(Settings):
    """The part of a configuration that decides its attractions."""

    city: str
    contact: str | None = None
    attractions: AttractionSettings
    http: HttpSettings = HttpSettings()


@dataclass(frozen=True)
class Attractions:
    """A city's attractions, the most notable first, as `find_attractions` returns them.

    Attributes:
        table: `attraction_id, name, lat, lon, aliases` and provenance. Unknown positions are NaN.
        warnings: What was skipped, corrected or left without a position.
        sources: Where they came from, with each source's licence.

    Examples:
        >>> found = detour.find_attractions("taipei.toml")
        >>> len(found.table), found.warnings
        (25, [])
    """

    table: pd.DataFrame
    warnings: list[str]
    sources: list[Source]


@checks_types
def find_attractions(
    source: Config | TableSource,
    *,
    contact: str | None = None,
    offline: bool = False,
    columns: Mapping[str, str] | ColumnsFile | None = None,
    save_columns: ColumnsFile | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    crs: str | int | None = None,
) -> Attractions:
    r"""List the attractions of a file, a URL or a configuration.

    Args:
        source: A table or DataFrame, a saved page, saved wikitext, an OpenStreetMap extract, a
            web address, or a configuration, which alone can name a geocoder for unknown positions.
        contact: Your e-mail address, for the User-Agent. It overrides a configuration's.
        offline: Use cached replies alone.
        columns: A table's column for any field, such as `{"name": "Objekt"}`. Or a file from
            `save_columns`, by which the table is read with no guess.
        save_columns: A file to which to write how a table file was read, as TOML.
        sheet: The sheet, layer or file of an archive to read. By default it is the best fit.
        encoding: The encoding of a text file. By default it is detected.
        crs: The reference system of a table's positions, such as "EPSG:25833". By default it is
            the one that the table declares, or WGS 84.

    Returns:
        The attractions, those without a position included. Nothing is built or published.

    Raises:
        InputError: The source is missing, unreadable or lists no attractions, or a public site
            would be called without `contact`.
        ServiceError: A site or service kept failing.
        DetourError: A site or service refused, or a reply is not cached and `offline` is set.

    Examples:
        >>> from pathlib import Path
        >>> _ = Path("lisbon.csv").write_text("Name;Latitude;Longitude\nCastle;38,7139;-9,1335")
        >>> detour.find_attractions("lisbon.csv").table[["name", "lat", "lon"]]
             name      lat     lon
        0  Castle  38.7139 -9.1335
    """
    given = {"columns": columns, "sheet": sheet, "encoding": encoding, "crs": crs}
    reading = {key: value for key, value in given.items() if value}
    if columns and not isinstance(columns, Mapping):
        fields = [field.name for field in fields_in(FIELDS)]
        settled = saved.load_columns(columns, "attractions", fields)
        reading = settled | reading | {"columns": settled["columns"]}
    if isinstance(source, Config) or (not isinstance(source, pd.DataFrame) and _is_toml(source)):
        if reading:
            raise InputError(f"With a configuration, set {min(reading)} under [attractions] in it.")
        config = source if isinstance(source, Config) else load_part(source, _AttractionsConfig)
        settings, city = config.attractions, config.city
        client = Client(config.http, contact=contact or config.contact, offline=offline)
    else:
        if _is_url(source) and not (contact or offline or is_loopback(str(source))):
            raise InputError(f"{source}: sites ask who is calling; add --contact you@example.org.")
        settings, city = _settings_for(source, reading), ""
        client = Client(HttpSettings(), contact=contact, offline=offline)
    if save_columns and (city or settings.source != "file"):
        raise InputError("Columns can be saved only of a table file; give one as the source.")
    table, notes = list_attractions(settings, city, client, keeps_unlocated=True)
    if save_columns and settings.path:
        read = read_table(settings.path, FIELDS, settings=settings, role="attractions")
        saved.save_columns(save_columns, {"attractions": read.settled})
    for warning in notes.warnings:
        log.warning("%s", warning)
    return Attractions(table, notes.warnings, notes.sources)


def _is_url(source: object) -> bool:
    return isinstance(source, str) and source.lower().startswith(("http://", "https://"))


def _is_toml(source: str | os.PathLike[str]) -> bool:
    return not _is_url(source) and Path(source).suffix.lower() == ".toml"


def _settings_for(source: TableSource, reading: dict[str, Any]) -> AttractionSettings:
    place: dict[str, Any]
    if isinstance(source, pd.DataFrame):
        place = {"source": "file", "path": source}
    elif _is_url(source):
        place = {"source": "page", "url": str(source)}
    else:
        path = Path(source).expanduser()
        place = {"source": _kind_of(path), "path": path}
    try:
        return AttractionSettings.model_validate(place | reading)
    except ValidationError as error:
        fault = error.errors()[0]
        subject = next((key for key in reading if key in fault["loc"]), "The address")
        raise InputError(f"{subject} {fault['msg'].removeprefix('Value error, ')}.") from None


def _kind_of(path: Path) -> SourceName:
    file = TableFile(path)
    check_file(file)
    if path.name.lower().endswith(_OSM_SUFFIXES):
        return "osm"
    if is_binary_table(file):
        return "file"
    text = first_text(file)
    if re.match(r"\s*(<\?xml[^>]*>\s*)?<osm\b", text):
        return "osm"
    if is_html(text) or (path.suffix.lower() in (".html", ".htm") and "<" in text):
        return "page"
    is_table = path.suffix.lower() in (".csv", ".tsv", ".json", ".xlsx", ".parquet")
    return "wikivoyage" if not is_table and _WIKITEXT.search(text) else "file"
