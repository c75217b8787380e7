"""`detour index`."""

from typing import Annotated

import typer

from detour.cli import console, table_options
from detour.cli.json_output import record

app = typer.Typer()


@app.command()
def index(
    files: Annotated[
        list[str],
        typer.Argument(metavar="FILE...", help="Files of photos, folders or globs, or s3://..."),
    ],
    out: Annotated[
        str, typer.Option("--out", metavar="DIR", help="The index: a folder, or s3://...")
    ],
    columns: table_options.Columns = None,
    saved_columns: table_options.SavedColumns = None,
    save_columns: table_options.SaveColumns = None,
    sheet: table_options.Sheet = None,
    encoding: table_options.Encoding = None,
    decimal: table_options.Decimal = None,
    crs: table_options.Crs = None,
) -> None:
    """Sort photo dumps by place, once, for many cities to read.

    Run it again to go on after an interruption, or to take in a new or changed file.
    """
    from detour.core.text import count
    from detour.dataset.photos.dumps.indexing import index_photos

    made = index_photos(
        files,
        out,
        columns=table_options.parse_columns(columns, saved_columns),
        save_columns=save_columns,
        sheet=sheet,
        encoding=encoding,
        decimal=decimal,
        crs=crs,
    )
    record(index=made)
    console.say(
        f"{count(made.photos, 'photo')} from {count(len(made.files), 'file')}, "
        f"in {made.size_bytes / 10**6:,.1f} MB",
        "bold",
    )
    if made.skipped:
        console.show_table(
            ["skipped", "rows"], [[why, f"{n:,}"] for why, n in made.skipped.items()]
        )
    if not made.files_read:
        console.say("Nothing has changed.")
    console.say(f"Index: {made.path}")
