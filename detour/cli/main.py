"""The `detour` command: its subcommands, and how errors become exit codes."""

import atexit
import gc
import io
import sys
import traceback
from collections.abc import Sequence
from itertools import takewhile
from typing import Annotated

import typer

from detour.cli import console, json_output
from detour.cli.commands import (
    attractions,
    checking,
    datasets,
    dispatch,
    doctor,
    experiment,
    importing,
    indexing,
    init,
    instances,
    planning,
    report,
    running,
    serving,
)
from detour.core.concurrency.garbage import collecting_seldom
from detour.core.errors import DetourError, describe, exit_code, is_out_of_memory
from detour.core.urls import hide_secrets

_INTERRUPTED = 130

app = typer.Typer(
    help="Build feasible-spot datasets from geotagged photos, and plan detours over them.",
    epilog="New here? Try `detour demo`, then `detour init CITY`.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)

# In the order that --help lists them.
for _commands in (
    running,
    init,
    doctor,
    attractions,
    indexing,
    datasets,
    instances,
    planning,
    checking,
    dispatch,
    report,
    experiment,
    serving,
    importing,
):
    app.add_typer(_commands.app)
    for _command in _commands.app.registered_commands:
        assert _command.callback
        _command.callback = json_output.with_option(_command.callback)
        # Otherwise the list of commands cuts a long first line short.
        _command.short_help = (_command.callback.__doc__ or "").partition("\n")[0]


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        console.say(f"detour {version('detour-spots')}")
        json_output.record(version=version("detour-spots"))
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version and exit.")
    ] = False,
    as_json: json_output.Option = False,
) -> None:
    pass


def main(arguments: Sequence[str] | None = None) -> None:
    """Run a command, and exit with 0 when done, 1 on failure and 2 on bad input."""
    for stream in (sys.stdout, sys.stderr):
        # A name that the terminal's code page lacks must not stop the work.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    words = sys.argv[1:] if arguments is None else arguments
    # Read here, so that a command line which cannot be parsed is answered in JSON too.
    options = set(takewhile(lambda word: word != "--", words))
    json_output.begin(is_wanted="--json" in options and not options & {"-h", "--help"})
    # Python would otherwise take every module apart before it exits.
    atexit.register(gc.freeze)
    with collecting_seldom():
        code = _run(arguments)
    if json_output.document.is_wanted:
        typer.echo(json_output.document.dumps(code))
    sys.exit(code)


def _run(arguments: Sequence[str] | None) -> int:
    document = json_output.document
    try:
        with console.reporting():
            code: int = app(arguments, prog_name="detour", standalone_mode=False) or 0
    except typer.TyperException as error:
        error.show()  # type: ignore[attr-defined]
        document.error = {"kind": "usage", "message": console.plain(error.format_message())}
        return error.exit_code
    except Exception as error:
        if not (isinstance(error, DetourError | OSError) or is_out_of_memory(error)):
            sys.stderr.write(hide_secrets(traceback.format_exc()))
        # What the failed work held is needed to report it.
        traceback.clear_frames(error.__traceback__)
        console.complain(f"Error: {describe(error)}")
        document.error = json_output.error_of(error)
        return exit_code(error)
    if code == _INTERRUPTED:
        document.error = {"kind": "interrupted", "message": "Interrupted; run it again to go on."}
    return code
