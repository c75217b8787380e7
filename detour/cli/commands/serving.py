"""`detour serve`."""

import os
from typing import Annotated

import typer

from detour.cli import options
from detour.core.telemetry import NO_TELEMETRY

app = typer.Typer()


@app.command()
def serve(
    configs: options.Configs,
    cron: Annotated[str, typer.Option(metavar="EXPR", help="When to refresh: '0 3 * * *', say.")],
    out: options.Out = "data",
    timezone: Annotated[str, typer.Option(help="The schedule's time zone.")] = "UTC",
    port: Annotated[
        int | None,
        typer.Option(min=1, max=65535, help="Of the local Prefect server.  [default: a free one]"),
    ] = None,
) -> None:
    """Refresh cities on a schedule, with Prefect, until stopped.

    Unless PREFECT_API_URL names a server, one is started on this machine's loopback address.
    """
    os.environ.update(NO_TELEMETRY)
    from detour.flows import serve_cities

    serve_cities(configs, out, cron=cron, timezone=timezone, port=port)
