"""`detour demo` and `detour run`."""

from dataclasses import replace
from typing import TYPE_CHECKING, Annotated

import typer

from detour.cli import console, options, table_options
from detour.cli.json_output import record
from detour.cli.launching import launch
from detour.core.algorithms import ALGORITHMS, DEFAULT_TIME_LIMIT_S, TEAM

if TYPE_CHECKING:
    from detour.pipeline import Run

app = typer.Typer()


@app.command()
def demo(out: options.Out = "data/demo", prefect: options.Prefect = False) -> None:
    """Try the whole job on Taipei; no network or key needed.

    The sights are real, the photos are synthetic, and the travel times are estimates.
    """
    from detour.pipeline import run_demo

    _show_run(launch("demo", run_demo, prefect, out=out))
    console.say("The demo's photos are synthetic. For a real city: detour init CITY")


@app.command()
def run(
    context: typer.Context,
    config: options.Config,
    out: options.Out = "data",
    count: options.Count = 24,
    seed: options.Seed = 0,
    algorithm: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            help=f"{options.ALGORITHM_HELP}  [default: team for your own files, else all others]",
        ),
    ] = None,
    time_limit_s: options.TimeLimit = DEFAULT_TIME_LIMIT_S,
    jobs: options.Jobs = None,
    requests: table_options.Requests = None,
    workers: table_options.Workers = None,
    timezone: table_options.Timezone = None,
    encoding: table_options.Encoding = None,
    columns: table_options.Columns = None,
    saved_columns: table_options.SavedColumns = None,
    save_columns: table_options.SaveColumns = None,
    sheets: table_options.Sheets = None,
    decimal: table_options.Decimal = None,
    crs: table_options.Crs = None,
    date: table_options.Date = None,
    strict: table_options.Strict = False,
    formats: Annotated[
        list[str] | None,
        typer.Option(
            "--format",
            metavar="FORMAT",
            help="What to export; repeat it for several.  "
            "[default: for your own files, csv, geojson, gpx and itinerary]",
        ),
    ] = None,
    rebuild: Annotated[
        bool, typer.Option(help="Build the city again, or take its latest version if it has one.")
    ] = True,
    offline: options.Offline = False,
    prefect: options.Prefect = False,
) -> None:
    """Build a city, plan drawn instances or your own, and write the report."""
    from detour.pipeline import run_city

    reading = table_options.given(context)
    result = launch(
        "run",
        run_city,
        prefect,
        config=config,
        out=out,
        count=count,
        seed=seed,
        algorithms=algorithm or ([TEAM] if requests else ALGORITHMS),
        time_limit_s=time_limit_s,
        jobs=jobs,
        offline=offline,
        requests=requests,
        workers=workers,
        table_options=reading,
        formats=formats or [],
        rebuild=rebuild,
    )
    _show_run(result)
    if result.plans.manifest.tables["failures"].rows:
        raise typer.Exit(1)


def _show_run(result: "Run") -> None:
    from detour.output import summaries
    from detour.output.team_text import describe_teams

    record(**vars(result))
    said: set[str] = set()
    for summary in (
        summaries.of_dataset(result.dataset),
        summaries.of_instances(result.instances),
        summaries.of_plans(result.plans),
        *describe_teams(result.plans),
    ):
        console.show_summary(replace(summary, lines=[s for s in summary.lines if s not in said]))
        console.say()
        said.update(summary.lines)
    if result.exports:
        console.say(f"Exports: {result.report.parent / 'export'}")
    console.say(f"Open {result.report} for the map.", "bold")
