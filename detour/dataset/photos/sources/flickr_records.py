"""Flickr's raw photo records, whose fields vary in type, as a table of candidates."""

from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from detour.core.numbers import json_float, json_int
from detour.dataset.photos.sources.licences import licence_name
from detour.dataset.photos.sources.source import CANDIDATE_COLUMNS, TAG_SEPARATOR
from detour.io.reader.values.dates import parse_day

Record = Mapping[str, Any]


def candidates_from_records(records: Iterable[Record]) -> pd.DataFrame:
    """Return a row for each record of `flickr.photos.search`, in order.

    `lat` and `lon` are null where a photo has no position, which Flickr writes as 0/0.
    """
    rows = [_row(record) for record in records]
    return pd.DataFrame(rows, columns=list(CANDIDATE_COLUMNS), dtype=object).astype(
        CANDIDATE_COLUMNS
    )


def _row(record: Record) -> dict[str, object]:
    lat, lon = json_float(record.get("latitude")), json_float(record.get("longitude"))
    if lat is None or lon is None or lat == lon == 0 or abs(lat) > 90 or abs(lon) > 180:
        lat = lon = None
    return {
        "photo_id": _text(record.get("id")) or None,
        "lat": lat,
        "lon": lon,
        "owner": _text(record.get("owner")) or None,
        "tags": TAG_SEPARATOR.join(_text(record.get("tags")).split()),
        "title": _text(record.get("title")),
        "licence": licence_name(record.get("license")),
        "date": _date_taken(record),
        "uploaded_s": json_int(record.get("dateupload")),
        "accuracy": json_int(record.get("accuracy")) or None,
    }


def _text(value: object) -> str:
    if isinstance(value, Mapping):
        value = value.get("_content", value.get("nsid"))
    if isinstance(value, list):
        value = " ".join(map(_text, value))
    # A title cut in the middle of an emoji is not valid Unicode, and could not be stored.
    return "" if value is None else str(value).encode(errors="replace").decode().strip()


def _date_taken(record: Record) -> str | None:
    # When the date is unknown, Flickr fills in that of the upload.
    if json_int(record.get("datetakenunknown")):
        return None
    # A date known only to the month or year may have 00 for the rest.
    return parse_day(_text(record.get("datetaken"))[:10].replace("-00", "-01"))
