"""The libraries that only some files need."""

import importlib
from types import ModuleType

from detour.core.errors import InputError
from detour.io.reader.formats.grid import TableFile


def import_geo(file: TableFile, module: str, need: str) -> ModuleType:
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError:
        raise InputError(
            f"{file.archive or file.path}: {need} needs the geo extra; "
            "in Detour's folder, run: pip install '.[geo]'"
        ) from None
