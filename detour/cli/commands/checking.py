"""`detour check`."""

import typer

from detour.cli import console, options
from detour.cli.json_output import record
from detour.core.text import count

app = typer.Typer()


@app.command()
def check(instances: options.Instances, plans: options.Plans) -> None:
    """Recompute plans and name each violation.

    It checks routes, times, windows, money, statuses and bounds, and exits with 1 on any fault.
    """
    from detour.planning.checker.check import check_plans

    result = check_plans(instances, plans)
    record(num_plans=result.num_plans, num_stops=result.num_stops, violations=result.violations)
    for row in result.violations.fillna("").to_dict("records"):
        whose = "/".join(filter(None, (row["instance_id"], row["worker_id"], row["algorithm"])))
        console.say(f"{whose}: {row['message']}" if whose else row["message"])
    checked = f"{count(result.num_plans, 'plan')} with {count(result.num_stops, 'stop')}"
    if result.is_valid:
        console.say(f"{checked}: no violations.", "bold green")
        return
    rules = ", ".join(
        f"{rule} {n:,}" for rule, n in result.violations["rule"].value_counts().items()
    )
    console.say(f"{checked}: {count(len(result.violations), 'violation')} ({rules}).", "bold red")
    raise typer.Exit(1)
