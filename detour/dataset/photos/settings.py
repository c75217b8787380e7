"""The `[photos]` section of the configuration."""

import glob
import os
from datetime import date
from pathlib import Path
from typing import Literal, Self
from urllib.parse import urlsplit

from pydantic import (
    Field,
    PositiveFloat,
    PositiveInt,
    ValidationInfo,
    field_validator,
    model_validator,
)

from detour.core.settings import Settings, Url
from detour.io.reader.settings import TableSettings

# Whether a word is local, and who names a sight from afar, shows only beyond the radius.
_LEAST_REACH_M = 5000


class Ban(Settings):
    """A term that must not match photos to an attraction or, without one, to any."""

    term: str = Field(min_length=1)
    attraction: str | None = None


class PhotoSettings(TableSettings):
    source: Literal["flickr", "commons", "file"]
    path: Path | str | None = None
    """Text stands for a glob, or for an address on a store."""
    synthetic: bool = False
    credit: str | None = None
    licence: str | None = None
    base_url: Url | None = None
    requests_per_second: PositiveFloat | None = None
    radius_m: float = Field(default=1000, ge=10, le=10_000)
    far_radius_m: float | None = Field(default=None, ge=10, le=30_000)
    match: Literal["exact", "smart"] = "smart"
    max_per_attraction: PositiveInt = 2000
    max_per_photographer: PositiveInt | None = None
    min_accuracy: int | None = Field(default=None, ge=1, le=16)
    licences: tuple[str, ...] = ()
    taken_from: date | None = None
    taken_until: date | None = None
    ban: tuple[Ban, ...] = ()

    @property
    def reach_m(self) -> float:
        """A photo farther than this from every attraction has no bearing on a dataset."""
        return max(self.radius_m, self.far_radius_m or 0, _LEAST_REACH_M)

    @field_validator("path", mode="before")
    @classmethod
    def _locate(cls, given: object, info: ValidationInfo) -> Path | str | None:
        if given is None:
            return None
        if not isinstance(given, str | os.PathLike) and not hasattr(given, "fs"):
            raise ValueError("must be a path in quotes")
        if "://" in (text := str(given)):
            if urlsplit(text).scheme in ("http", "https") or urlsplit(text).password:
                raise ValueError(
                    "must be on a disk or a store, with no password; download the file"
                )
            return text
        folder = Path((info.context or {}).get("folder", "")).resolve()
        path = folder / Path(text).expanduser()
        if path.exists() or not glob.has_magic(text):
            return path.resolve()
        return os.path.normpath(Path(glob.escape(str(folder))) / Path(text).expanduser())

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.source == "file" and self.path is None:
            raise ValueError('source = "file" needs a path; add one')
        if self.licence and self.source != "file":
            raise ValueError("licence describes a file; to keep only some photos, set licences")
        if self.taken_from and self.taken_until and self.taken_from > self.taken_until:
            raise ValueError("taken_from is after taken_until; swap them")
        return self
