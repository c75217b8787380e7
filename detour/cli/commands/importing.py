"""`detour import`."""

from pathlib import Path
from typing import Annotated

import typer

from detour.cli import console, options, table_options
from detour.cli.json_output import record

app = typer.Typer(
    name="import", help="Read a benchmark, or another solver's routes.", no_args_is_help=True
)


@app.command()
def optw(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="Such as c101.txt or pr01.txt.")],
    out: options.Out = "data/instances",
    decimals: Annotated[
        int | None,
        typer.Option(
            metavar="N",
            help="Round travel times down to N decimals.  [default: 1 if the coordinates are "
            "whole, as Solomon's are; otherwise 2]",
        ),
    ] = None,
    workers: Annotated[
        int, typer.Option(metavar="M", help="Equal workers, for the team problem.")
    ] = 1,
) -> None:
    """Read an orienteering problem with time windows as one instance."""
    from detour.api.import_optw import import_optw
    from detour.output import summaries

    made = import_optw(file, out, decimals=decimals, workers=workers)
    record(instances=made)
    console.show_summary(summaries.of_instances(made))


@app.command()
def routes(
    file: Annotated[
        Path,
        typer.Argument(
            metavar="FILE", help="instance_id, worker_id, request_id, spot_id, in order."
        ),
    ],
    instances: Annotated[
        str, typer.Option(metavar="DIR", help="The instances that were solved.")
    ] = "data/instances",
    out: options.Out = "data/imported",
    name: Annotated[
        str | None,
        typer.Option(
            "--name",
            metavar="NAME",
            help="The solver.  [default: the algorithm column, or imported]",
        ),
    ] = None,
    beside: Annotated[
        str | None, typer.Option(metavar="DIR", help="Plans to copy in, to compare and draw both.")
    ] = None,
    columns: table_options.Columns = None,
    saved_columns: table_options.SavedColumns = None,
    save_columns: table_options.SaveColumns = None,
    sheet: table_options.Sheet = None,
    encoding: table_options.Encoding = None,
) -> None:
    """Time and check another solver's routes, and write them as plans."""
    from detour.api.import_routes import import_routes
    from detour.output import summaries

    plans = import_routes(
        file,
        instances,
        out,
        name=name,
        beside=beside,
        columns=table_options.parse_columns(columns, saved_columns),
        save_columns=save_columns,
        sheet=sheet,
        encoding=encoding,
    )
    record(plans=plans)
    console.show_summary(summaries.of_plans(plans))
