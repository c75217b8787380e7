"""`detour plan`."""

from typing import Annotated

import typer

from detour.cli import console, options
from detour.cli.commands.dispatch import show_itinerary
from detour.cli.json_output import record
from detour.cli.launching import launch
from detour.core.algorithms import DEFAULT_TIME_LIMIT_S

app = typer.Typer()


@app.command()
def plan(
    instances: Annotated[
        str, typer.Argument(metavar="INSTANCES", help="A folder of instances, or its fsspec URL.")
    ],
    out: options.Out = "data/plans",
    algorithm: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help=f"{options.ALGORITHM_HELP}  [default: dp]"),
    ] = None,
    time_limit_s: options.TimeLimit = DEFAULT_TIME_LIMIT_S,
    jobs: options.Jobs = None,
    seed: Annotated[int, typer.Option(help="Seed of the search.")] = 0,
    shard_size: Annotated[
        int | None,
        typer.Option(metavar="N", help="Workers to a shard.  [default: up to 500]"),
    ] = None,
    dask: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Plan on this Dask scheduler's workers.")
    ] = None,
    prefect: options.Prefect = False,
) -> None:
    """Find each worker's most profitable on-time detour.

    Workers choose in turn, unless --algorithm team plans them together for the greatest total.
    Run again after an interruption, it goes on where it stopped.
    """
    from detour.api.plan import plan_instances
    from detour.output import summaries
    from detour.output.team_text import describe_teams

    plans = launch(
        "plan",
        plan_instances,
        prefect or bool(dask),
        instances=instances,
        out=out,
        algorithms=algorithm or ["dp"],
        time_limit_s=time_limit_s,
        jobs=jobs,
        seed=seed,
        shard_size=shard_size,
        **({"dask": dask} if dask else {}),
    )
    teams = describe_teams(plans)
    record(plans=plans, teams=plans.teams if teams else None, itinerary=None)
    console.show_summary(summaries.of_plans(plans))
    if plans.manifest.tables["failures"].rows:
        raise typer.Exit(1)
    if plans.manifest.tables["plans"].rows == len(plans.manifest.configuration["algorithms"]):
        console.say()
        show_itinerary(instances, plans)
    for team in teams:
        console.say()
        console.show_summary(team)
