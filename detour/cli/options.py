"""Arguments and options that several commands share."""

import os
from pathlib import Path
from typing import Annotated

import typer


def _set_osm_variable(context: typer.Context, extract: str | None) -> None:
    """Set DETOUR_ROUTING_OSM for the length of the command."""
    name = "DETOUR_ROUTING_OSM"
    if extract:
        before, os.environ[name] = os.environ.get(name, ""), extract
        context.call_on_close(lambda: os.environ.update({name: before}))


ALGORITHM_HELP = "dp, team, paper-dp, hr, cr, hrot or crot; repeat it for several."

Config = Annotated[Path, typer.Argument(metavar="CONFIG", help="A city's TOML configuration.")]
Configs = Annotated[
    list[Path], typer.Argument(metavar="CONFIG...", help="Cities' TOML configurations.")
]
Dataset = Annotated[
    str, typer.Argument(metavar="DATASET", help="A city's folder, or one version in it.")
]
Instances = Annotated[str, typer.Argument(metavar="INSTANCES", help="A folder of instances.")]
Plans = Annotated[str, typer.Argument(metavar="PLANS", help="A folder of their plans.")]
Out = Annotated[str, typer.Option("--out", metavar="DIR", help="The folder to write to.")]
Offline = Annotated[
    bool, typer.Option("--offline", help="Use cached replies alone, and call no service.")
]
Osm = Annotated[
    str | None,
    typer.Option(
        "--osm",
        metavar="FILE",
        callback=_set_osm_variable,
        help="The extract that the dataset was built on, for roads that it does not keep.",
    ),
]
Prefect = Annotated[
    bool,
    typer.Option("--prefect", help="Run as a Prefect flow, as when PREFECT_API_URL is set."),
]
TimeLimit = Annotated[
    float,
    typer.Option(
        "--time-limit",
        metavar="SECONDS",
        help="Per worker, or per instance for team; inf lifts it.",
    ),
]
Jobs = Annotated[
    int | None,
    typer.Option("--jobs", metavar="N", help="Instances to plan at once.  [default: one per core]"),
]
Count = Annotated[int, typer.Option(help="Instances to draw.")]
Seed = Annotated[int, typer.Option(help="Seed of the instances.")]
Protocol = Annotated[
    str,
    typer.Option(
        metavar="paper|stream",
        help="One worker and a request per attraction, or 25 hours of requests and workers.",
    ),
]
NoMoney = Annotated[bool, typer.Option("--no-money", help="Leave out fees, costs and profit.")]
