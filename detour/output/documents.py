"""Results as JSON values, for `--json`. docs/scripting.md lists the keys."""

import math
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from datetime import date
from typing import Any

import numpy as np
import pandas as pd
from pydantic import BaseModel

from detour.core.urls import hide_secrets
from detour.io.storage.folders import DatasetFolder, PlansFolder
from detour.io.storage.tables import Folder
from detour.planning.batch.summary import summarise_plans


def to_document(value: object) -> Any:
    """Return a value in JSON's types. A table is a list of rows, and what is missing is None."""
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if value is None or value is pd.NA or value is pd.NaT:
        return None
    if isinstance(value, int | float):
        return value if math.isfinite(value) else None
    if isinstance(value, date):
        return value.isoformat()
    value = _unpacked(value)
    if isinstance(value, Mapping):
        return {str(key): to_document(inner) for key, inner in value.items()}
    if isinstance(value, list | tuple):
        return [to_document(inner) for inner in value]
    # A path may be a store's URL. Tables and manifests hold no secret.
    return str(value) if isinstance(value, str) else hide_secrets(str(value))


def _unpacked(value: object) -> object:
    if isinstance(value, Folder):
        return _of_folder(value)
    if isinstance(value, pd.DataFrame):
        return value.to_dict("records")
    if isinstance(value, BaseModel):
        return value.model_dump()
    if is_dataclass(value):
        return {one.name: getattr(value, one.name) for one in fields(value)}
    return value


def _of_folder(folder: Folder) -> dict[str, object]:
    manifest = folder.manifest
    described: dict[str, object] = {
        "path": folder.path,
        "created_at": manifest.created_at,
        "rows": {name: record.rows for name, record in manifest.tables.items()},
        "routing": manifest.facts.get("routing"),
    }
    if isinstance(folder, DatasetFolder):
        return {"city": folder.city, "version": folder.version} | described
    if isinstance(folder, PlansFolder):
        return described | {"algorithms": summarise_plans(folder)}
    return described
