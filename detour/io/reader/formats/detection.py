"""Which format a file is in, by its content: names are often wrong."""

import re
from functools import partial

import pandas as pd

from detour.io.reader.formats import archives
from detour.io.reader.formats.columnar import read_parquet
from detour.io.reader.formats.decoding import find_encoding, open_text, read_text
from detour.io.reader.formats.delimited import read_delimited
from detour.io.reader.formats.frames import read_frame
from detour.io.reader.formats.grid import (
    MAX_COLUMNS,
    MAX_DOCUMENT_BYTES,
    MAX_UNPACKED_BYTES,
    Grid,
    Score,
    TableFile,
)
from detour.io.reader.formats.html_tables import read_html
from detour.io.reader.formats.json_rows import read_json
from detour.io.reader.formats.layers import read_layer
from detour.io.reader.formats.waypoints import read_xml
from detour.io.reader.formats.workbooks.excel import read_xls, read_xlsx
from detour.io.reader.formats.workbooks.ods import read_ods

_LAYERS = {b"\0\0\x27\x0a": ".shp", b"SQLite format 3\0": ".gpkg", b"fgb\x03": ".fgb"}


def check_file(file: TableFile) -> None:
    if not file.path.is_file():
        raise file.error(
            f"{'is not a' if file.path.exists() else 'no such'} file; correct the path"
        )
    file.check_size(file.path.stat().st_size)


def is_binary_table(file: TableFile) -> bool:
    return file.magic.startswith((b"PAR1", b"PK\x03\x04", b"\xd0\xcf\x11\xe0", *_LAYERS))


def open_grid(file: TableFile, score: Score, frame: pd.DataFrame | None = None) -> Grid:
    grid = _by_content(file, score) if frame is None else read_frame(frame)
    if not grid.names:
        raise file.error("is empty; give a table with a header and rows")
    if len(grid.names) > MAX_COLUMNS:
        raise file.error(f"has more than the limit of {MAX_COLUMNS:,} columns; remove some")
    return grid


def _by_content(file: TableFile, score: Score) -> Grid:
    check_file(file)
    magic = file.magic
    if magic.startswith(b"PAR1"):
        return read_parquet(file)
    if magic.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return _read_zip(file, score)
    if magic.startswith(b"\xd0\xcf\x11\xe0"):
        file.check_size(file.path.stat().st_size, MAX_DOCUMENT_BYTES)
        return read_xls(file, score)
    for mark, suffix in _LAYERS.items():
        if magic.startswith(mark):
            return read_layer(file, suffix, score)
    encoding = find_encoding(file)
    with open_text(file, encoding) as text:
        start = text.read(4096).lstrip()
    if re.match(r'((//|```).*\n\s*)*(\{|\[\s*([\[{\]"]|$))', start):
        return read_json(file, encoding, score)
    if re.match(r"(?i)(<\?xml[^>]*>\s*)?<(!doctype html|html|table|meta|head|style|div)\b", start):
        return read_html(file, read_text(file, encoding), score)
    if re.match(r"<[?!\w]", start):
        return read_xml(file, read_text(file, encoding), score)
    return read_delimited(file, encoding, score)


def _read_zip(file: TableFile, score: Score) -> Grid:
    with archives.open_archive(file) as archive:
        names = set(archive.namelist())
        is_xlsx = any(name.startswith("xl/") for name in names)
        if not (is_xlsx or names >= {"content.xml", "mimetype"}):
            return archives.read_archive(file, archive, score, partial(open_grid, score=score))
        archives.check_unpacked_size(file, archive.filelist, MAX_UNPACKED_BYTES)
        if "xl/workbook.bin" in names:
            raise file.error("is a binary workbook (xlsb); save it as xlsx or CSV")
        archives.check_xml_depth(file, archive)
        return read_xlsx(file, score) if is_xlsx else read_ods(file, archive, score)
