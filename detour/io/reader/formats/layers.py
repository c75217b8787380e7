"""Shapefiles, GeoPackages and FlatGeobuf, through GDAL."""

import re
import shutil
import tempfile
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any, BinaryIO

import pyarrow as pa

from detour.io.reader.formats.columnar import MAX_ROWS, read_arrow
from detour.io.reader.formats.decoding import encoding_of
from detour.io.reader.formats.extras import import_geo
from detour.io.reader.formats.grid import MAX_UNPACKED_BYTES, Grid, Score, TableFile
from detour.io.reader.formats.parts import choose_part

SIDE_FILES = (".shx", ".dbf", ".prj", ".cpg")
# In a .dbf header: none, and the "ANSI" that programs write whatever the text is in.
_NO_CODE_PAGE = (b"\0", b"\x03", b"\x57")


def read_layer(file: TableFile, suffix: str, score: Score) -> Grid:
    """Return the layer that the user chose, or the one that names the most wanted columns."""
    pyogrio = import_geo(file, "pyogrio", f"a {suffix} file")
    parts = _files_by_suffix(file, suffix)
    file.check_size(sum(part.stat().st_size for part in parts.values()), MAX_UNPACKED_BYTES)
    # GDAL goes by a file's ending, and reads some characters of a path as instructions.
    folder = Path(file.cleanup.enter_context(tempfile.TemporaryDirectory()))
    for ending, part in parts.items():
        shutil.copyfile(part, folder / f"layer{ending}")
    path = folder / f"layer{suffix}"
    encoding = _dbf_encoding(file, parts)
    as_bytes = {"encoding": "ISO-8859-1"} if encoding else {}
    try:
        with warnings.catch_warnings(action="ignore"):
            layers = pyogrio.list_layers(path)
            infos = {name: pyogrio.read_info(path, name, **as_bytes) for name, _ in layers}
            scores = {name: score(_column_names(info)) for name, info in infos.items()}
            name = choose_part(file, scores) if suffix == ".gpkg" else next(iter(infos))
            if infos[name]["features"] > MAX_ROWS:
                raise file.error(f"has more than the limit of {MAX_ROWS:,} rows; split it")
            # As a timestamp, a time without an offset would be taken for UTC.
            meta, table = pyogrio.read_arrow(path, name, datetime_as_string=True, **as_bytes)
    except (RuntimeError, StopIteration) as error:  # pyogrio's errors are runtime errors
        if "memory" in str(error).lower():
            raise MemoryError from None
        raise file.error("is damaged, or holds no layer; export it again") from None
    table = _recoded(table, encoding) if encoding else table
    shapes = meta["geometry_name"] or "wkb_geometry"
    table = table.rename_columns(["geometry" if n == shapes else n for n in table.column_names])
    return replace(read_arrow(table, meta["crs"]), part=name if suffix == ".gpkg" else "")


def _column_names(info: dict[str, Any]) -> list[str]:
    return [*info["fields"], "geometry"] if info["geometry_type"] else list(info["fields"])


def _files_by_suffix(file: TableFile, suffix: str) -> dict[str, Path]:
    if suffix != ".shp":
        return {suffix: file.path}
    beside = (path for path in file.path.parent.iterdir() if path.stem == file.path.stem)
    parts = {path.suffix.lower(): path for path in beside if path.suffix.lower() in SIDE_FILES}
    if missing := [ending for ending in (".shx", ".dbf") if ending not in parts]:
        raise file.error(f"its {missing[0]} file is missing; keep a shapefile's files together")
    return parts | {suffix: file.path}


def _dbf_encoding(file: TableFile, parts: dict[str, Path]) -> str | None:
    """Return the encoding of a shapefile's text, unless the file declares one to GDAL."""
    if ".dbf" not in parts or (".cpg" in parts and not file.settings.encoding):
        return None
    with parts[".dbf"].open("rb") as stream:
        head = stream.read(32)
        # The names of the fields are text too.
        text = re.sub(rb"[\0-\x1f]| {2,}", b"\n", _field_names(head, stream) + stream.read(2**24))
    is_declared = head[29:30] not in _NO_CODE_PAGE and "\ufffd" in text.decode(errors="replace")
    if is_declared and not file.settings.encoding:
        return None
    whole_lines = text[: text.rfind(b"\n") + 1]
    return encoding_of(file, whole_lines, [whole_lines])


def _field_names(head: bytes, stream: BinaryIO) -> bytes:
    fields = stream.read(max(0, int.from_bytes(head[8:10], "little") - len(head)))
    return b"\n".join(fields[at : at + 11].partition(b"\0")[0] for at in range(0, len(fields), 32))


def _recoded(table: pa.Table, encoding: str) -> pa.Table:
    """Decode what was read as Latin-1. GDAL fails on a letter that a field's width has cut."""

    def recode(text: str | None) -> str | None:
        return text and text.encode("latin-1").decode(encoding, "replace").rstrip("\ufffd")

    columns = [
        pa.array(map(recode, one.to_pylist()), one.type) if one.type == pa.string() else one
        for one in table.columns
    ]
    return pa.table(columns, names=list(map(recode, table.column_names)))
