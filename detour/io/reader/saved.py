"""How tables were read, as a TOML file by which they can be read again with no guess."""

import os
import tomllib
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from detour.core.errors import InputError

ColumnsFile = str | os.PathLike[str]

_ROLES = {"requests", "workers", "attractions", "photos", "routes"}
_KEYS = {"sheet": str, "encoding": str, "decimal": str, "crs": str | int, "day_first": bool}
_HEADING = "# How Detour reads these tables. A field that is not listed here is left out.\n\n"


def load_columns(path: ColumnsFile, role: str, fields: Collection[str]) -> dict[str, Any]:
    """Return a table's settings. Each of the `fields` that they give no column is left out."""
    if (saved := _load(path).get(role)) is None:
        raise InputError(f"{path} has no [{role}]; write it with --save-columns.")
    return saved | {"columns": dict.fromkeys(fields, "") | saved.get("columns", {})}


def save_columns(path: ColumnsFile, tables: Mapping[str, Mapping[str, Any]]) -> None:
    """Write each table's settings. Those of other tables in the file stay."""
    import tomlkit

    file = Path(path).expanduser()
    text = _HEADING + tomlkit.dumps((_load(path) if file.exists() else {}) | dict(tables))
    try:
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(text, encoding="utf-8")
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}.") from None


def _load(path: ColumnsFile) -> dict[str, dict[str, Any]]:
    try:
        tables = tomllib.loads(Path(path).expanduser().read_text(encoding="utf-8-sig"))
    except OSError as error:
        hint = "; to set one column, write --column" if "=" in str(path) else ""
        raise InputError(f"{path} cannot be read: {error.strerror}{hint}.") from None
    except ValueError as error:
        raise InputError(f"{path} is not a file of saved columns: {error}.") from None
    for role, settings in tables.items():
        if role not in _ROLES or not isinstance(settings, dict):
            raise InputError(f"{path} is not a file of saved columns: it has {role!r}.")
        for key, value in settings.items():
            is_map = isinstance(value, dict) and all(isinstance(v, str) for v in value.values())
            if not (is_map if key == "columns" else isinstance(value, _KEYS.get(key, ()))):
                raise InputError(
                    f"{path}: {role}.{key} is wrong; there are columns, {', '.join(_KEYS)}."
                )
    return tables
