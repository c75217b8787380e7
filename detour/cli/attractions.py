"""`detour attractions`."""

import csv
import io
import math
import sys
from typing import Annotated

import typer

from detour.cli import options

app = typer.Typer()


@app.command()
def attractions(
    source: Annotated[
        str,
        typer.Argument(
            metavar="SOURCE",
            help="A table, saved page, wikitext or OpenStreetMap file; a URL; or a configuration.",
        ),
    ],
    contact: Annotated[
        str | None,
        typer.Option(metavar="ADDRESS", help="Your e-mail address, which sites are told."),
    ] = None,
    offline: options.Offline = False,
) -> None:
    """Print name,lat,lon as CSV for a file, a URL or a configuration.

    Unknown positions stay blank unless a configuration names a geocoder.
    """
    from detour.attractions.find import find_attractions

    table = find_attractions(source, contact=contact, offline=offline).table
    # Redirected output on Windows would otherwise be in a code page that lacks most names.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(["name", "lat", "lon"])
    for name, lat, lon in table[["name", "lat", "lon"]].itertuples(index=False):
        is_formula = name.startswith(tuple("=+-@＝＋－＠"))
        writer.writerow([f"'{name}" if is_formula else name, _degrees(lat), _degrees(lon)])


def _degrees(value: float) -> str:
    return "" if math.isnan(value) else f"{value:.9f}".rstrip("0").rstrip(".")
