"""`detour instances`."""

from typing import Annotated

import typer

from detour.cli import console, options, table_options
from detour.cli.json_output import record
from detour.cli.launching import launch
from detour.core.errors import InputError

app = typer.Typer()

_SEEDED = {"count": 24, "seed": 0, "attractions": 10, "deadline_hours": 8, "protocol": "paper"}


@app.command()
def instances(
    context: typer.Context,
    dataset: options.Dataset,
    out: options.Out = "data/instances",
    count: options.Count = 24,
    seed: options.Seed = 0,
    attractions: Annotated[int, typer.Option(help="Attractions in each instance.")] = 10,
    deadline_hours: Annotated[float, typer.Option(help="Time that each worker has.")] = 8,
    cost_per_km: Annotated[
        float | None,
        typer.Option(help="What workers pay.  [default: the dataset's, 0.12 unless configured]"),
    ] = None,
    protocol: options.Protocol = "paper",
    min_confidence: Annotated[
        float | None,
        typer.Option(help="Offer only spots this likely to be right, from 0 to 1."),
    ] = None,
    min_share: Annotated[
        float | None,
        typer.Option(help="Offer only spots where this share of photographers stood, from 0 to 1."),
    ] = None,
    max_distance_m: Annotated[
        float | None,
        typer.Option(help="Offer only spots this near their attraction. Each keeps its best one."),
    ] = None,
    requests: table_options.Requests = None,
    workers: table_options.Workers = None,
    timezone: table_options.Timezone = None,
    encoding: table_options.Encoding = None,
    columns: table_options.Columns = None,
    saved_columns: table_options.SavedColumns = None,
    save_columns: table_options.SaveColumns = None,
    sheets: table_options.Sheets = None,
    decimal: table_options.Decimal = None,
    crs: table_options.Crs = None,
    date: table_options.Date = None,
    strict: table_options.Strict = False,
    osm: options.Osm = None,
    offline: options.Offline = False,
    prefect: options.Prefect = False,
) -> None:
    """Draw seeded instances, or read your own requests and workers.

    Your files may be CSV, workbooks, JSON, Parquet or GIS layers, with times such as 09:30,
    09:00-12:00 or 2026-05-04T09:30. It says which column it read as which field.
    """
    from detour.output import summaries

    seeded = {name: context.params[name] for name in _SEEDED}
    common: dict[str, object] = {
        "dataset": dataset,
        "out": out,
        "cost_per_km": cost_per_km,
        "min_confidence": min_confidence,
        "min_share": min_share,
        "max_distance_m": max_distance_m,
    }
    reading = table_options.given(context)
    if requests and workers:
        from detour.api.from_files import instances_from_files

        if unused := [name for name, value in seeded.items() if value != _SEEDED[name]]:
            flag = unused[0].replace("_", "-")
            raise InputError(f"--{flag} is for seeded instances; drop it, or your own files.")
        made = launch(
            "instances",
            lambda table_options, **others: instances_from_files(**others, **table_options),
            prefect,
            requests=requests,
            workers=workers,
            table_options=reading | {"offline": offline},
            **common,
        )
    elif requests or workers or reading:
        raise InputError("Your own instances need two files; give both --requests and --workers.")
    else:
        from detour.api.generate import generate_instances

        made = launch("instances", generate_instances, prefect, **common, **seeded)

    record(instances=made, readings=made.manifest.facts.get("readings", []))
    console.show_summary(summaries.of_instances(made))
