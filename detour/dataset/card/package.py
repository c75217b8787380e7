"""A dataset as a Frictionless data package (https://specs.frictionlessdata.io/data-package)."""

import re
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from detour.core.text import slug
from detour.io.storage.folders import DatasetFolder
from detour.io.storage.schemas import DATASET, GEOMETRY, Column

_REFERENCES = {
    "attraction_id": ("attractions", "attraction_id"),
    **dict.fromkeys(("spot_id", "origin", "destination"), ("spots", "spot_id")),
}
_TYPES = {
    "boolean": pa.types.is_boolean,
    "integer": pa.types.is_integer,
    "number": pa.types.is_floating,
    "string": lambda kind: pa.types.is_string(kind) or pa.types.is_large_string(kind),
}


def describe_package(dataset: DatasetFolder) -> dict[str, Any]:
    manifest = dataset.manifest
    city = re.sub(r"[^a-z0-9]+", "-", slug(dataset.city)).strip("-")
    return {
        "name": f"detour-{city or 'dataset'}",
        "title": f"Feasible spots of {dataset.city}",
        "description": "Where people stand to photograph each sight, and the travel between those "
        "spots. README.md says how it was made, and what may be shared.",
        "created": manifest.created_at.isoformat(timespec="seconds"),
        "sources": [
            {"title": source.name, "licence": source.licence}
            | ({"attribution": source.attribution} if source.attribution else {})
            | ({"path": source.url} if source.url else {})
            for source in manifest.sources
        ],
        "resources": [_describe_table(dataset, name) for name in manifest.tables],
    }


def _describe_table(dataset: DatasetFolder, name: str) -> dict[str, Any]:
    table, record = DATASET[name], dataset.manifest.tables[name]
    file = dataset.path / f"{name}.parquet"
    stored, columns = pq.read_schema(file), table.columns | {"geometry": GEOMETRY}
    schema = {
        "fields": [_describe_field(field, columns.get(field.name)) for field in stored],
        "primaryKey": list(table.key),
        "foreignKeys": [
            {"fields": [column], "reference": {"resource": other, "fields": [key]}}
            for column, (other, key) in _REFERENCES.items()
            if column in stored.names and other != name
        ],
    }
    return {
        "name": name,
        "type": "table",
        "description": _unlinked(table.holds),
        "path": file.name,
        "format": "parquet",
        "mediatype": "application/vnd.apache.parquet",
        "hash": f"sha256:{record.sha256}",
        "rows": record.rows,
        "schema": {key: value for key, value in schema.items() if value},
    }


def _describe_field(field: pa.Field, column: Column | None) -> dict[str, Any]:
    kind = next((name for name, is_kind in _TYPES.items() if is_kind(field.type)), "any")
    holds = column.holds if column else ""
    described = {"name": field.name, "type": kind, "description": _unlinked(holds)}
    # Frictionless reads Parquet through pandas, which turns a null among numbers into NaN.
    return described | ({"missingValues": ["nan"]} if kind in ("integer", "number") else {})


def _unlinked(text: str) -> str:
    return re.sub(r"\[([^]]*)\]\([^)]*\)", r"\1", text)
