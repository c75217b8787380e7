"""The options that settle how a user's table is read."""

from pathlib import Path
from typing import Annotated, Any

import typer

from detour.core.errors import InputError

Requests = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE",
        help="Your own requests: request_id, attraction (or lat, lon), reward, opens, closes, "
        "service_s; also required, skills, assigned_to, light.",
    ),
]
Workers = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE",
        help="Your own workers: worker_id, source_lat, source_lon, destination_lat, "
        "destination_lon, departs, deadline; also skills.",
    ),
]
Timezone = Annotated[
    str | None,
    typer.Option(metavar="ZONE", help="Of your files' times.  [default: the city's]"),
]
Strict = Annotated[
    bool, typer.Option("--strict", help="Stop at a bad row, instead of leaving it out.")
]
Columns = Annotated[
    list[str] | None,
    typer.Option(
        "--column",
        metavar="FIELD=NAME",
        help="The column for a field; repeat it for several. FIELD= leaves the field out.",
    ),
]
SavedColumns = Annotated[
    str | None,
    typer.Option(
        "--columns", metavar="FILE", help="Read exactly as --save-columns wrote, with no guess."
    ),
]
SaveColumns = Annotated[
    str | None, typer.Option(metavar="FILE", help="Write how the tables were read, as TOML.")
]
Sheets = Annotated[
    list[str] | None,
    typer.Option(
        "--sheet",
        metavar="NAME",
        help="The sheet to read; or requests=NAME and workers=NAME.  [default: the best fit]",
    ),
]
Sheet = Annotated[
    str | None,
    typer.Option(
        metavar="NAME",
        help="The sheet, layer or file of an archive to read.  [default: the best fit]",
    ),
]
Encoding = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="Such as cp1252.  [default: detected]"),
]
Decimal = Annotated[
    str | None,
    typer.Option(metavar=".|,", help="The decimal mark.  [default: detected]"),
]
Crs = Annotated[
    str | None,
    typer.Option(
        metavar="CODE",
        help="Of the positions, such as EPSG:25833.  [default: the file's, or WGS 84]",
    ),
]
Date = Annotated[
    str | None,
    typer.Option(metavar="DAY", help="The day of times that have none."),
]


def given(context: typer.Context) -> dict[str, Any]:
    """Return the table options of the running command as keywords of `instances_from_files`.

    Those that the user did not give are left out.
    """
    values = context.params
    options = {
        "columns": parse_columns(values["columns"], values["saved_columns"]),
        "sheet": parse_sheets(values["sheets"]),
    }
    for name in ("save_columns", "timezone", "encoding", "decimal", "crs", "date", "strict"):
        options[name] = values[name]
    return {name: value for name, value in options.items() if value}


def parse_columns(pairs: list[str] | None, saved: str | None) -> dict[str, str] | str:
    if saved and pairs:
        raise InputError(f"Give --column or --columns, not both; {saved} can be edited.")
    columns = {}
    for pair in pairs or []:
        field, equals, name = pair.partition("=")
        if not equals:
            raise InputError(f"--column {pair!r} lacks its field; write it as reward=Fee.")
        columns[field.strip()] = name.strip()
    return saved or columns


def parse_sheets(choices: list[str] | None) -> dict[str, str] | None:
    """Return the sheet of each table. A bare name is for both."""
    sheets: dict[str, str] = {}
    for choice in choices or []:
        table, _, name = choice.partition("=")
        if table in ("requests", "workers") and name:
            sheets[table] = name
        else:
            sheets = {"requests": choice, "workers": choice} | sheets
    return sheets or None
