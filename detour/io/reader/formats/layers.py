"""Shapefiles, GeoPackages and FlatGeobuf, through GDAL."""

import shutil
import tempfile
import warnings
from dataclasses import replace
from pathlib import Path

from detour.io.reader.formats.columnar import MAX_ROWS, read_arrow
from detour.io.reader.formats.extras import import_geo
from detour.io.reader.formats.grid import MAX_UNPACKED_BYTES, Grid, Score, TableFile
from detour.io.reader.formats.parts import choose_part

SIDE_FILES = (".shx", ".dbf", ".prj", ".cpg")


def read_layer(file: TableFile, suffix: str, score: Score) -> Grid:
    """Return the layer that the user chose, or the one that names the most wanted columns."""
    pyogrio = import_geo(file, "pyogrio", f"a {suffix} file")
    parts = _parts(file, suffix)
    file.check_size(sum(part.stat().st_size for part in parts.values()), MAX_UNPACKED_BYTES)
    # GDAL goes by a file's ending, and reads some characters of a path as instructions.
    folder = Path(file.cleanup.enter_context(tempfile.TemporaryDirectory()))
    for ending, part in parts.items():
        shutil.copyfile(part, folder / f"layer{ending}")
    path = folder / f"layer{suffix}"
    try:
        with warnings.catch_warnings(action="ignore"):
            infos = {n: pyogrio.read_info(path, layer=n) for n, _ in pyogrio.list_layers(path)}
            scores = {
                name: score([*info["fields"], *["geometry"] * bool(info["geometry_type"])])
                for name, info in infos.items()
            }
            name = choose_part(file, scores) if suffix == ".gpkg" else next(iter(infos))
            if infos[name]["features"] > MAX_ROWS:
                raise file.error(f"has more than the limit of {MAX_ROWS:,} rows; split it")
            encoding = file.settings.encoding or _dbf_encoding(parts)
            meta, table = pyogrio.read_arrow(path, layer=name, encoding=encoding)
    except (RuntimeError, StopIteration) as error:  # pyogrio's errors are runtime errors
        if "memory" in str(error).lower():
            raise MemoryError from None
        raise file.error("is damaged, or holds no layer; export it again") from None
    shapes = meta["geometry_name"] or "wkb_geometry"
    table = table.rename_columns(["geometry" if n == shapes else n for n in table.column_names])
    return replace(read_arrow(table, meta["crs"]), part=name if suffix == ".gpkg" else "")


def _parts(file: TableFile, suffix: str) -> dict[str, Path]:
    if suffix != ".shp":
        return {suffix: file.path}
    beside = (path for path in file.path.parent.iterdir() if path.stem == file.path.stem)
    parts = {path.suffix.lower(): path for path in beside if path.suffix.lower() in SIDE_FILES}
    if missing := [ending for ending in (".shx", ".dbf") if ending not in parts]:
        raise file.error(f"its {missing[0]} file is missing; keep a shapefile's files together")
    return parts | {suffix: file.path}


def _dbf_encoding(parts: dict[str, Path]) -> str | None:
    """Without a .cpg file GDAL takes Latin-1, though most such files are now UTF-8."""
    if ".dbf" not in parts or ".cpg" in parts:
        return None
    with parts[".dbf"].open("rb") as stream:
        start = stream.read(2**22)
    records = start[int.from_bytes(start[8:10], "little") :].decode(errors="replace")
    return None if "\ufffd" in records[:-3] else "UTF-8"
