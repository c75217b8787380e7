"""`detour experiment`."""

from typing import Annotated

import typer

from detour.cli import console, options
from detour.cli.json_output import record
from detour.cli.launching import launch
from detour.core.algorithms import DEFAULT_TIME_LIMIT_S

app = typer.Typer()


@app.command()
def experiment(
    dataset: options.Dataset,
    out: options.Out = "data/experiment",
    runs: Annotated[int, typer.Option(help="Instances of each setting.")] = 24,
    seed: options.Seed = 0,
    protocol: options.Protocol = "paper",
    time_limit_s: options.TimeLimit = DEFAULT_TIME_LIMIT_S,
    jobs: options.Jobs = None,
    workers: Annotated[
        list[int] | None,
        typer.Option(
            metavar="M", help="Also show what planning M workers together gains; repeat it."
        ),
    ] = None,
    prefect: options.Prefect = False,
) -> None:
    """Repeat the paper's evaluation on a city.

    All six algorithms plan for deadlines of 1 to 16 hours, 5 to 25 attractions and costs of 0 to
    0.48 per km. It writes Parquet tables, Table 1 and Figures 3 to 8.
    """
    from detour.output.experiment.findings import summary_of
    from detour.output.experiment.run import run_experiment

    result = launch(
        "experiment",
        run_experiment,
        prefect,
        dataset=dataset,
        out=out,
        runs=runs,
        seed=seed,
        protocol=protocol,
        time_limit_s=time_limit_s,
        jobs=jobs,
        workers=workers or [],
    )
    record(experiment=result, summary=result.summary, figures=result.figures, gains=result.gains)
    console.show_summary(summary_of(result))
