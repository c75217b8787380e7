"""`detour doctor`."""

from pathlib import Path
from typing import Annotated

import typer

from detour.cli import console, options
from detour.cli.json_output import record
from detour.core.text import some

app = typer.Typer()

_STYLES = {"ok": None, "warning": "yellow", "failed": "red"}


@app.command()
def doctor(
    configs: Annotated[
        list[Path] | None,
        typer.Argument(metavar="[CONFIG]...", help="Without one, only the machine is checked."),
    ] = None,
    out: options.Out = "data",
    online: Annotated[
        bool, typer.Option("--online", help="Also try each service, the store and Prefect.")
    ] = False,
) -> None:
    """Say whether configurations can run here.

    It checks keys, contact, OSRM, caches, disk and Prefect, and exits with 1 if a check fails.
    """
    from detour.doctor import examine

    findings = examine(configs or (), out, online=online)
    record(checks=findings)
    for one in findings:
        is_of_some = one.name != "config" and len(one.cities) < len(configs or ())
        whose = f"{some(one.cities, 3)}: " if is_of_some else ""
        console.say(f"{one.name:8} {one.status:8} {whose}{one.detail}", _STYLES[one.status])
    if any(one.status == "failed" for one in findings):
        raise typer.Exit(1)
