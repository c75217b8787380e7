"""`detour report` and `detour export`."""

from itertools import groupby
from typing import Annotated

import typer

from detour.cli import console, options
from detour.cli.json_output import record
from detour.core.text import count
from detour.output.settings import DEFAULT_TILES, EXPORTED_WORKERS, REPORTED_WORKERS

app = typer.Typer()

SourceArgument = Annotated[
    str,
    typer.Argument(metavar="SOURCE", help="A dataset, instances, plans, or the folder of a run."),
]
DatasetOption = Annotated[
    str | None, typer.Option(metavar="DIR", help="The dataset, if SOURCE does not lead to it.")
]
InstancesOption = Annotated[
    str | None, typer.Option(metavar="DIR", help="The instances, if SOURCE does not lead to them.")
]
InstanceIds = Annotated[
    list[str] | None, typer.Option(metavar="ID", help="Only this instance; repeat it for several.")
]

_NOUNS = {".gpx": "GPX file", ".txt": "text file", ".ics": "calendar", ".json": "JSON file"}


@app.command()
def report(
    source: SourceArgument,
    out: Annotated[
        str, typer.Option(metavar="FILE", help="The HTML file to write, or a folder for it.")
    ] = "data/report.html",
    dataset: DatasetOption = None,
    instances: InstancesOption = None,
    instance: InstanceIds = None,
    max_workers: Annotated[
        int, typer.Option(metavar="N", help="Workers whose plans the picker holds.")
    ] = REPORTED_WORKERS,
    tiles: Annotated[
        str,
        typer.Option(
            metavar="URL", help="The base map: a {z}/{x}/{y} address, a TileJSON address, or none."
        ),
    ] = DEFAULT_TILES,
    tiles_credit: Annotated[
        str | None, typer.Option(metavar="TEXT", help="The credit that those tiles ask for.")
    ] = None,
    offline: options.Offline = False,
    osm: options.Osm = None,
    since: Annotated[
        str | None,
        typer.Option(metavar="DIR", help="An earlier dataset, to mark how its spots changed."),
    ] = None,
) -> None:
    """Write one HTML file with the map, plans, quality and sources."""
    from detour.output.report.page import write_report

    file = write_report(
        source,
        out,
        dataset=dataset,
        instances=instances,
        instance_ids=instance or (),
        max_workers=max_workers,
        tiles=tiles,
        tiles_credit=tiles_credit,
        since=since,
        offline=offline,
    )
    record(file=file)
    console.say(f"Open {file} for the map.")


@app.command()
def export(
    source: SourceArgument,
    out: options.Out = "data/export",
    formats: Annotated[
        list[str] | None,
        typer.Option(
            "--format",
            metavar="FORMAT",
            help="geojson, gpx, csv, itinerary (text for each worker), ics (a calendar for each "
            "person) or json (for other solvers); repeat it for several.  "
            "[default: geojson, gpx and csv]",
        ),
    ] = None,
    dataset: DatasetOption = None,
    instances: InstancesOption = None,
    instance: InstanceIds = None,
    worker: Annotated[
        list[str] | None,
        typer.Option(metavar="ID", help="Only this worker or person; repeat it for several."),
    ] = None,
    algorithm: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help=f"Only {options.ALGORITHM_HELP}")
    ] = None,
    max_workers: Annotated[
        int, typer.Option(metavar="N", help="Workers whose routes to write; CSV has them all.")
    ] = EXPORTED_WORKERS,
    offline: options.Offline = False,
    osm: options.Osm = None,
    no_money: options.NoMoney = False,
) -> None:
    """Write files for a GIS, Excel, a worker or another solver."""
    from detour.output.exports.export import export_tables

    files = export_tables(
        source,
        out,
        formats=formats or (),
        dataset=dataset,
        instances=instances,
        instance_ids=instance or (),
        worker_ids=worker or (),
        algorithms=algorithm or (),
        max_workers=max_workers,
        offline=offline,
        money=not no_money,
    )
    record(files=files)
    for folder, own in groupby(files, key=lambda file: file.parent):
        listed = list(own)
        noun = _NOUNS.get(listed[0].suffix)
        if noun and len(listed) > 1:
            console.say(f"{folder}: {count(len(listed), noun)}")
        else:
            for file in listed:
                console.say(str(file))
