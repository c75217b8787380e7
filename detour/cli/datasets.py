"""`detour build`, `detour refresh`, `detour diff` and `detour list`."""

import json
from typing import TYPE_CHECKING, Annotated

import typer

from detour.cli import console, options
from detour.cli.json_output import error_of, record
from detour.cli.running import launch
from detour.core.errors import exit_code

if TYPE_CHECKING:
    from detour.dataset.refresh import Refresh

app = typer.Typer()


@app.command()
def build(
    config: options.Config,
    out: options.Out = "data",
    offline: options.Offline = False,
    prefect: options.Prefect = False,
) -> None:
    """Build a city's dataset and publish it at DIR/<city>/<version>."""
    from detour.dataset.build import build_dataset
    from detour.output import summaries

    dataset = launch("build", build_dataset, prefect, config=config, out=out, offline=offline)
    record(dataset=dataset)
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
    prefect: options.Prefect = False,
) -> None:
    """Update cities' datasets, holding back any that changes sharply."""
    from detour.dataset.refresh import refresh_cities
    from detour.output import summaries

    results = launch(
        "refresh", refresh_cities, prefect, configs=configs, out=out, force=force, full=full
    )
    record(cities=[_refreshed(result) for result in results])
    for result in results:
        if result.error:
            console.say(f"{result.city}: failed", "bold")
            console.complain(f"Error: {result.reasons[0]}")
        else:
            console.show_summary(summaries.of_refresh(result))
    codes = [exit_code(r.error) if r.error else 1 for r in results if not r.ok]
    raise typer.Exit(min(codes, default=0))


def _refreshed(result: "Refresh") -> dict[str, object]:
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
) -> None:
    """Show what changed between two datasets."""
    from detour.dataset.diff import diff_datasets
    from detour.output import summaries

    changes = diff_datasets(before, after)
    record(**json.loads(changes.to_json()))
    console.show_summary(summaries.of_diff(changes))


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
