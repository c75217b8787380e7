"""`detour attractions`."""

import csv
import io
import math
import sys
from typing import Annotated

import typer

from detour.cli import json_output, options, table_options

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
    columns: table_options.Columns = None,
    saved_columns: table_options.SavedColumns = None,
    save_columns: table_options.SaveColumns = None,
    sheet: table_options.Sheet = None,
    encoding: table_options.Encoding = None,
    crs: table_options.Crs = None,
) -> None:
    """List the attractions of a file, a URL or a configuration.

    It prints name,lat,lon as CSV. Unknown positions stay blank unless a geocoder is configured.
    """
    from detour.dataset.find_attractions import find_attractions
    from detour.output.exports.spreadsheets import defuse_formulas

    found = find_attractions(
        source,
        contact=contact,
        offline=offline,
        columns=table_options.parse_columns(columns, saved_columns),
        save_columns=save_columns,
        sheet=sheet,
        encoding=encoding,
        crs=crs,
    )
    table = found.table
    if json_output.document.is_wanted:
        json_output.record(attractions=table, sources=found.sources)
        return
    # Redirected output on Windows would otherwise be in a code page that lacks most names.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors=sys.stdout.errors)
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(["name", "lat", "lon"])
    positions = (map(_degrees, table[axis]) for axis in ("lat", "lon"))
    writer.writerows(zip(defuse_formulas(table["name"]), *positions, strict=True))


def _degrees(value: float) -> str:
    return "" if math.isnan(value) else f"{value:.9f}".rstrip("0").rstrip(".")
