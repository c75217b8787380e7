"""`detour build`, `detour refresh`, `detour diff` and `detour list`."""

import json
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, NoReturn

import typer

from detour.cli import console, options
from detour.cli.json_output import error_of, record
from detour.cli.launching import launch
from detour.core.errors import exit_code

if TYPE_CHECKING:
    from detour.api.cities import Refresh

app = typer.Typer()


CityJobs = Annotated[
    int | None,
    typer.Option("--jobs", metavar="N", help="Cities to work on at once.  [default: in turn]"),
]


@app.command()
def build(
    configs: options.Configs,
    out: options.Out = "data",
    offline: options.Offline = False,
    jobs: CityJobs = None,
    prefect: options.Prefect = False,
) -> None:
    """Build cities' datasets and publish each at DIR/<city>/<version>."""
    from detour.api.build import build_cities, build_dataset
    from detour.output import summaries

    common = {"out": out, "offline": offline}
    if len(configs) > 1 or jobs is not None:
        results = launch(
            "build_cities", build_cities, prefect, configs=configs, jobs=jobs, **common
        )
        record(dataset=results[0].dataset if len(results) == 1 else None)
        _exit_with_outcomes(results, has_table=True)
    dataset = launch("build", build_dataset, prefect, config=configs[0], **common)
    record(dataset=dataset, cities=None)
    console.show_summary(summaries.of_dataset(dataset))


@app.command()
def refresh(
    configs: options.Configs,
    out: options.Out = "data",
    force: Annotated[
        bool, typer.Option("--force", help="Publish even if a gate holds the draft back.")
    ] = False,
    full: Annotated[
        bool, typer.Option("--full", help="Fetch every photo and leg again, not only new ones.")
    ] = False,
    jobs: CityJobs = None,
    dask: Annotated[
        str | None,
        typer.Option(metavar="ADDRESS", help="Refresh on this Dask scheduler's workers."),
    ] = None,
    prefect: options.Prefect = False,
) -> None:
    """Update cities' datasets, holding back any that changes sharply."""
    from detour.api.refresh import refresh_cities
    from detour.api.summaries import describe_refresh

    arguments = {"configs": configs, "out": out, "force": force, "full": full, "jobs": jobs}
    arguments |= {"dask": dask} if dask else {}
    results = launch("refresh", refresh_cities, prefect or bool(dask), **arguments)
    for result in results:
        if result.error:
            console.say(f"{result.city}: failed", "bold")
        else:
            console.show_summary(describe_refresh(result))
    if len(results) > 1:
        console.say()
    _exit_with_outcomes(results, has_table=len(results) > 1)


def _exit_with_outcomes(results: list["Refresh"], *, has_table: bool) -> NoReturn:
    from detour.api.summaries import describe_cities

    record(cities=[_city_document(result) for result in results])
    if has_table:
        console.show_summary(replace(describe_cities(results), lines=()))
    for result in results:
        if result.error:
            city = f"{result.city}: " if has_table else ""
            console.complain(f"Error: {city}{result.reasons[0].removeprefix(city)}")
    codes = [exit_code(r.error) if r.error else 1 for r in results if not r.ok]
    raise typer.Exit(min(codes, default=0))


def _city_document(result: "Refresh") -> dict[str, object]:
    return {
        "city": result.city,
        "status": result.status,
        "dataset": result.dataset,
        "totals": result.diff.totals if result.diff else None,
        "durations": result.diff.durations if result.diff else None,
        "reasons": result.reasons,
        "is_full": result.is_full,
        "service_calls": result.service_calls,
        "error": error_of(result.error) if result.error else None,
    }


@app.command()
def diff(
    before: Annotated[str, typer.Argument(metavar="A", help="A version, or a city's folder.")],
    after: Annotated[str, typer.Argument(metavar="B", help="The one to compare it with.")],
    report: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="Write B's report, with the changes on its map."),
    ] = None,
) -> None:
    """Show what changed between two datasets."""
    from detour.api.diff import diff_datasets
    from detour.api.summaries import describe_diff

    changes = diff_datasets(before, after)
    record(**json.loads(changes.to_json()))
    console.show_summary(describe_diff(changes))
    if report:
        from detour.output.report.page import write_report

        file = write_report(changes.after, report, since=changes.before)
        record(report=file)
        console.say(f"Open {file} for the map.")


@app.command("list")
def list_cities(
    folder: Annotated[
        str, typer.Argument(metavar="[DIR]", help="The folder of all cities or of one, or s3://...")
    ] = "data",
    verify: Annotated[
        bool, typer.Option("--verify", help="Check the tables of every version against checksums.")
    ] = False,
) -> None:
    """Show cities and their versions, with dates, counts and state."""
    from detour.dataset.catalogue import list_versions

    versions = list_versions(folder, verify=verify)
    record(versions=versions)
    if not versions:
        console.say(f"{folder} holds no city; `detour build CONFIG` makes one.")
        return
    rows = [
        [
            one.name or one.city,
            one.version,
            f"{one.created_at:%Y-%m-%d}" if one.created_at else "–",
            *("–" if n is None else f"{n:,}" for n in (one.attractions, one.photos, one.spots)),
            f"latest, {one.state}" if one.is_latest and one.state != "latest" else one.state,
        ]
        for one in versions
    ]
    headers = ["city", "version", "made (UTC)", "attractions", "photos", "spots", "state"]
    console.show_table(headers, rows, unbroken=["version"])
