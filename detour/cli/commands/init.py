"""`detour init`."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from detour.cli import console
from detour.cli.json_output import record

app = typer.Typer()


@app.command()
def init(
    cities: Annotated[
        list[str], typer.Argument(metavar="CITY...", help='Such as Lisbon or "New York City".')
    ],
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The file or folder to write to.  [default: CITY.toml]"),
    ] = None,
    contact: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Your e-mail address, to fill in at once.")
    ] = None,
    like: Annotated[
        Path | None,
        typer.Option(metavar="CONFIG", help="Copy the sources and settings of this city."),
    ] = None,
) -> None:
    """Write a commented configuration that needs no API key."""
    from detour.dataset.starter import init_configs

    paths = init_configs(cities, out, contact, like)
    record(file=paths[0], files=paths)
    for path in paths:
        console.say(f"Wrote {path}")
    first = (
        "Now run" if contact or like else "Put your e-mail address in its contact line, then run"
    )
    if len(paths) == 1:
        console.say(f"{first}: detour run {shlex.quote(str(paths[0]))}")
    else:
        console.say(f"{first}: detour build {shlex.quote(str(paths[0].parent))}/*.toml --jobs 2")
