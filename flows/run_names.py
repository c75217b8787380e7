"""A run's name: its cities, or its batch."""

from pathlib import Path, PurePath

from prefect.runtime import flow_run

from detour.core.errors import InputError
from detour.core.settings import Settings
from detour.core.text import some
from detour.core.urls import hide_secrets
from detour.dataset.config import load_part

_LONGEST = 100


class _Named(Settings):
    city: str


def run_name() -> str:
    """Name the current run after its parameters. What is wrong with them is left for it to say."""
    given = flow_run.parameters
    configs = given.get("configs") or [given.get("config")]
    if name := some(map(_city, filter(None, configs)), 3):
        if given.get("requests"):
            name += f": {PurePath(given['requests']).name}"
    elif folder := given.get("instances") or given.get("dataset") or given.get("out"):
        name = "/".join(PurePath(hide_secrets(str(folder))).parts[-2:]).lstrip("/")
    return " ".join((name or str(flow_run.flow_name)).split())[:_LONGEST]


def _city(config: str | Path) -> str:
    try:
        return load_part(config, _Named).city
    except (InputError, OSError):
        return PurePath(config).name
