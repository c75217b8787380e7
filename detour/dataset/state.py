"""What one run on a city leaves for the next. Losing it costs a full harvest and nothing else."""

from pathlib import Path

import pandas as pd
import pyarrow as pa
from pydantic import BaseModel, ValidationError

from detour.io.storage.locations import is_local, write_bytes, writing
from detour.io.storage.manifest import checksum

_STATE, _HARVEST = "state.json", "harvest.parquet"


class CityState(BaseModel):
    """Unix times of the last runs that came to an end, and the harvest that goes with them."""

    finished_at: float = 0
    refreshed_at: float = 0
    full_harvest_at: float = 0
    harvest_sha256: str | None = None


def read_state(folder: Path) -> CityState:
    try:
        return CityState.model_validate_json((folder / _STATE).read_bytes())
    except (FileNotFoundError, ValidationError):
        return CityState()


def has_lost_harvest(folder: Path, state: CityState) -> bool:
    file = folder / _HARVEST
    return state.harvest_sha256 != (checksum(file) if file.exists() else None)


def read_harvest(folder: Path) -> pd.DataFrame | None:
    """Return the photos fetched so far, before matching and sampling. A file source has none."""
    if not (folder / _HARVEST).exists():
        return None
    file = folder / _HARVEST
    with pa.OSFile(str(file)) if is_local(file) else file.open("rb") as stream:
        return pd.read_parquet(stream)


def write_state(folder: Path, state: CityState, harvest: pd.DataFrame | None = None) -> None:
    folder.mkdir(exist_ok=True)
    if harvest is not None:
        with writing(folder / _HARVEST) as file:
            harvest.to_parquet(file, compression="zstd")
        state.harvest_sha256 = checksum(folder / _HARVEST)
    elif has_lost_harvest(folder, state):
        (folder / _HARVEST).unlink(missing_ok=True)
        state.harvest_sha256 = None
    write_bytes(folder / _STATE, state.model_dump_json().encode())
