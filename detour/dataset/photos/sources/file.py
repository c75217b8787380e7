"""Photo metadata from a user's files or index."""

import hashlib
import logging
from importlib.metadata import version
from pathlib import Path

import pandas as pd
import pyarrow as pa

from detour.core import limits, steps
from detour.core.errors import InputError
from detour.core.geo import to_cartesian_m, to_degrees
from detour.core.provenance import Notes, Source
from detour.core.text import count, some
from detour.dataset.photos.dumps.area import SearchArea
from detour.dataset.photos.dumps.cleaning import clean_photos
from detour.dataset.photos.dumps.dump import Dump, describe_dumps, open_dump, warnings_of
from detour.dataset.photos.dumps.index import has_changed, read_index
from detour.dataset.photos.dumps.paths import find_paths, is_index, stamp_of
from detour.dataset.photos.selection import hash_owners
from detour.dataset.photos.settings import PhotoSettings
from detour.io.reader.settings import TableSettings

log = logging.getLogger(__name__)

LARGE_BYTES = 64 * 10**6  # from here on, a refresh spares itself the reading of unchanged files

Scanned = list[tuple[Dump, list[pa.Table]]]


def read_photos(settings: PhotoSettings, attractions: pd.DataFrame) -> tuple[pd.DataFrame, Notes]:
    """Return the photos near the attractions as candidates, and what to say about the files."""
    return _read(_paths(settings), settings, attractions)


def harvest_files(
    settings: PhotoSettings, attractions: pd.DataFrame, earlier: pd.DataFrame | None
) -> tuple[pd.DataFrame, Notes, pd.DataFrame | None]:
    """Return `read_photos` with hashed owners and, of large files, a harvest to give next time."""
    paths, query = _paths(settings), None
    if not (settings.held_table or any(map(is_index, paths))):
        stamps = {str(path): stamp_of(path) for path in paths}
        if sum(stamp.size_bytes for stamp in stamps.values()) >= LARGE_BYTES:
            asked = repr((stamps, settings.model_dump_json(), version("detour-spots"))).encode()
            squares = SearchArea(attractions, settings.reach_m).squares
            query = hashlib.sha256(asked + squares.tobytes()).hexdigest()[:16]
    if query and earlier is not None and earlier.attrs.get("query") == query:
        log.info("%s has not changed, and is not read again.", settings.path)
        photos = earlier.drop(columns="query")
        photos.attrs = {}
        return photos, Notes([_credit(settings)], list(earlier.attrs["warnings"])), earlier
    photos, notes = _read(paths, settings, attractions)
    photos["owner"] = hash_owners(photos["owner"])
    if not query:
        return photos, notes, None
    harvest = photos.assign(query=query)
    harvest.attrs = {"query": query, "warnings": list(notes.warnings)}
    return photos, notes, harvest


def _paths(settings: PhotoSettings) -> list[Path]:
    assert settings.path
    return (
        [Path(settings.path)] if settings.held_table else find_paths(settings.path, settings.sheet)
    )


def _read(
    paths: list[Path], settings: PhotoSettings, attractions: pd.DataFrame
) -> tuple[pd.DataFrame, Notes]:
    area = SearchArea(attractions, settings.reach_m)
    indexes = [path for path in paths if is_index(path)]
    scanned = [file for index in indexes for file in _from_index(index, settings, area)]
    if files := [path for path in paths if path not in indexes]:
        scanned += _from_files(files, settings, attractions, area)
    dumps = [dump for dump, _ in scanned]
    photos, warnings = clean_photos(dumps, [rows for _, rows in scanned])
    describe_dumps(dumps)
    if 2 * len(photos) < sum(dump.findings.kept for dump in dumps):
        log.info("Kept the %s near the attractions.", count(len(photos), "row"))
    return photos, Notes([_credit(settings)], warnings_of(dumps) + warnings)


def _from_files(
    paths: list[Path], settings: PhotoSettings, attractions: pd.DataFrame, area: SearchArea
) -> Scanned:
    lat, lon = to_degrees(to_cartesian_m(attractions["lat"], attractions["lon"]).mean(axis=0))
    # Of several files, one may well be of a place that mirrors the city.
    near = (float(lat), float(lon)) if len(paths) == 1 else None
    sizes_mb = [0 if settings.held_table else path.stat().st_size // 10**6 for path in paths]
    scanned: Scanned = []
    num_rows, refusals = 0, []
    with steps.progress("Reading photos", sum(sizes_mb) or None) as advance:
        for path, size_mb in zip(paths, sizes_mb, strict=True):
            with open_dump(path, settings, section="photos") as opened:
                if field := _missing_field(opened.dump, settings):
                    raise opened.table.file.error(
                        f"no {field} column, which the [photos] settings need; "
                        f'name it there with columns = {{ {field} = "…" }}'
                    )
                batches: list[pa.Table] = []
                scanned.append((opened.dump, batches))
                for rows in opened.scan(advance, size_mb, area.holds, near):
                    if len(rows):
                        batches.append(rows)
                    num_rows += len(rows)
                    limits.PHOTOS.check(num_rows, settings.path)
            refusals.append(opened.dump.findings.refusal(opened.table.file))
    if not any(dump.findings.kept for dump, _ in scanned) and any(refusals):
        raise next(filter(None, refusals))
    return scanned


def _from_index(folder: Path, settings: PhotoSettings, area: SearchArea) -> Scanned:
    with steps.progress("Reading photos"):
        files = read_index(folder, area)
    limits.PHOTOS.check(sum(len(rows) for _, rows in files), folder)
    given = settings.model_dump(include=set(TableSettings.model_fields), exclude_defaults=True)
    for entry, _ in files:
        if field := _missing_field(entry.dump, settings):
            raise InputError(
                f"{folder}: {entry.dump.name} gave no {field} column, which the [photos] settings "
                f"need; index it again with --column {field}=NAME."
            )
    if ignored := [
        key for key in given if all(e.settings.get(key) != given[key] for e, _ in files)
    ]:
        log.warning(
            "%s is an index, so photos.%s has no effect; give it to `detour index`.",
            folder,
            ignored[0],
        )
    if changed := [entry.address for entry, _ in files if has_changed(entry)]:
        log.warning("%s is older than %s; run `detour index` again.", folder, some(changed))
    return [(entry.dump, [rows]) for entry, rows in files]


def _missing_field(dump: Dump, settings: PhotoSettings) -> str | None:
    needs = {
        "tags": settings.match == "exact" or "title" not in dump.columns,
        "licence": settings.licences,
        "date": settings.taken_from or settings.taken_until,
    }
    return next(
        (key for key, is_needed in needs.items() if is_needed and key not in dump.columns), None
    )


def _credit(settings: PhotoSettings) -> Source:
    name = "the photos DataFrame" if settings.held_table else Path(str(settings.path)).name
    return Source(
        name=f"Photo metadata from {name}",
        licence=settings.licence or "as agreed with whoever supplied the file",
        attribution=settings.credit or "",
    )
