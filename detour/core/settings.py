"""What every section of the configuration is built from."""

from pathlib import Path
from typing import Annotated
from urllib.parse import urlsplit

from pydantic import AfterValidator, BaseModel, ConfigDict, ValidationInfo

from detour.core.urls import remember_url


class Settings(BaseModel):
    """A section of the configuration: immutable, and strict about unknown keys."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, hide_input_in_errors=True
    )


def _make_absolute(path: Path, info: ValidationInfo) -> Path:
    folder: Path = (info.context or {}).get("folder", Path())
    return (folder / path.expanduser()).resolve()


def _check_url(url: str) -> str:
    parts = urlsplit(url)
    if parts.scheme not in ("http", "https") or not parts.hostname:
        raise ValueError("must be a full address beginning with http:// or https://")
    if parts.username or parts.password:
        # The configuration is copied into manifests.
        raise ValueError("must not hold a user name or password; put those in ~/.netrc")
    remember_url(url)
    return url


FilePath = Annotated[Path, AfterValidator(_make_absolute)]
"""A path relative to the configuration file, made absolute."""

Url = Annotated[str, AfterValidator(_check_url)]


def _as_file_or_url(place: Path | str, info: ValidationInfo) -> Path | str:
    if "://" not in str(place):
        return _make_absolute(Path(place), info)
    return _check_url(str(place)) if str(place).lower().startswith("http") else place


FileOrUrl = Annotated[Path | str, AfterValidator(_as_file_or_url)]
"""A `FilePath`, or as text the address of a file on the web or in a store."""
