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


def given(
    columns: list[str] | None, sheets: list[str] | None, saved: str | None = None, **others: Any
) -> dict[str, Any]:
    """Return the options that were given, as keywords of `instances_from_files`."""
    options = {"columns": parse_columns(columns, saved), "sheet": parse_sheets(sheets), **others}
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
    sheets, roles = dict[str, str](), ("requests", "workers")
    for choice in choices or []:
        role, _, name = choice.partition("=")
        sheets = (
            sheets | {role: name}
            if role in roles and name
            else dict.fromkeys(roles, choice) | sheets
        )
    return sheets or None
