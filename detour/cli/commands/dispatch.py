"""`detour itinerary` and `detour replan`."""

from typing import TYPE_CHECKING, Annotated

import typer

from detour.cli import console, options, table_options
from detour.cli.json_output import record
from detour.core.algorithms import DEFAULT_TIME_LIMIT_S
from detour.core.text import count, some

if TYPE_CHECKING:
    from detour.api.folders import Instances, Plans
    from detour.api.replan import Replan
    from detour.io.storage.locations import PathOrUrl
    from detour.planning.dispatch.itinerary import Itinerary

app = typer.Typer()

WorkerOption = Annotated[
    str | None,
    typer.Option(metavar="ID", help="A worker or a person; needed if there are several."),
]
InstanceOption = Annotated[
    str | None, typer.Option(metavar="ID", help="Needed if there are several.")
]
AlgorithmOption = Annotated[
    str | None, typer.Option(metavar="NAME", help="Whose plans.  [default: dp, or the first]")
]


def show_itinerary(
    instances: "Instances | PathOrUrl",
    plans: "Plans | PathOrUrl",
    *,
    worker: str | None = None,
    instance: str | None = None,
    algorithm: str | None = None,
    list_all: bool = False,
    money: bool = True,
) -> "Itinerary":
    """Print one worker's route, and the requests left out: a few or, if `list_all`, all."""
    from detour.output.itinerary_text import describe_left_out, describe_route, timetable_of
    from detour.planning.dispatch.itinerary import make_itinerary

    made = make_itinerary(instances, plans, worker=worker, instance=instance, algorithm=algorithm)
    timetable = timetable_of(made)
    departure = {key: getattr(timetable, key, None) for key in ("leaves_s", "latest_s")}
    record(itinerary=vars(made) | departure)
    console.show_summary(describe_route(made, money=money))
    if not made.left_out.empty:
        console.say()
        console.show_summary(describe_left_out(made, list_all=list_all, money=money))
    return made


@app.command()
def itinerary(
    instances: options.Instances,
    plans: options.Plans,
    worker: WorkerOption = None,
    instance: InstanceOption = None,
    algorithm: AlgorithmOption = None,
    list_all: Annotated[
        bool, typer.Option("--all", help="List every request that is left out.")
    ] = False,
    no_money: options.NoMoney = False,
) -> None:
    """Show one worker's route, and why requests are left out."""
    from detour.api.folders import load_instances

    shown = show_itinerary(
        instances,
        plans,
        worker=worker,
        instance=instance,
        algorithm=algorithm,
        list_all=list_all,
        money=not no_money,
    )
    rows = load_instances(instances).workers.sort_values("departs_s")
    rows = rows[(rows["instance_id"] == shown.instance_id) & (rows.get("person") == shown.person)]
    if others := [name for name in rows["worker_id"] if name != shown.worker_id]:
        console.say(f"{shown.person} also works {some(others, 20)}; give one as --worker.")


@app.command()
def replan(
    instances: options.Instances,
    plans: options.Plans,
    time: Annotated[
        str,
        typer.Option(
            "--time",
            metavar="TIME",
            help="Now, as 10:45 or 2026-05-04T10:45; in seeded instances, seconds or H:MM.",
        ),
    ],
    position: Annotated[
        str | None,
        typer.Option(
            metavar="LAT,LON",
            help="Where the worker is; or an attraction or spot id.  [default: as planned]",
        ),
    ] = None,
    done: Annotated[
        list[str] | None,
        typer.Option(metavar="REQUEST", help="A request served already; repeat it, or use commas."),
    ] = None,
    worker: WorkerOption = None,
    instance: InstanceOption = None,
    algorithm: AlgorithmOption = None,
    deadline: Annotated[
        str | None, typer.Option(metavar="TIME", help="A new deadline.  [default: the old one]")
    ] = None,
    add: Annotated[
        str | None, typer.Option(metavar="FILE", help="New requests, as for `detour instances`.")
    ] = None,
    cancel: Annotated[
        list[str] | None,
        typer.Option(metavar="REQUEST", help="A request to drop; repeat it, or use commas."),
    ] = None,
    off: Annotated[
        list[str] | None,
        typer.Option(metavar="WORKER", help="Who stops for this shift; repeat it, or use commas."),
    ] = None,
    team: Annotated[
        bool, typer.Option("--team", help="Plan all workers again, together, from now.")
    ] = False,
    repair: Annotated[
        bool,
        typer.Option("--repair", help="Place freed and added requests, and move no others."),
    ] = False,
    out: options.Out = "data/replan",
    time_limit_s: options.TimeLimit = DEFAULT_TIME_LIMIT_S,
    offline: options.Offline = False,
    osm: options.Osm = None,
    columns: table_options.Columns = None,
    saved_columns: table_options.SavedColumns = None,
    save_columns: table_options.SaveColumns = None,
    sheets: table_options.Sheets = None,
    encoding: table_options.Encoding = None,
    decimal: table_options.Decimal = None,
    crs: table_options.Crs = None,
    date: table_options.Date = None,
) -> None:
    """Plan again when a worker is late or off, or requests come and go.

    What is done or under way stands, and so do the plans of those who are not affected, unless
    --repair or --team is given.
    It writes DIR/instances and DIR/plans; give those to the next replan.
    """
    from detour.api import replan as replanning

    result = replanning.replan(
        instances,
        plans,
        out,
        position=position,
        time=time,
        done=done or (),
        worker=worker,
        instance=instance,
        algorithm=algorithm,
        deadline=deadline,
        add=add,
        cancel=cancel or (),
        off=off or (),
        team=team,
        repair=repair,
        time_limit_s=time_limit_s,
        offline=offline,
        columns=table_options.parse_columns(columns, saved_columns),
        save_columns=save_columns,
        sheet=(table_options.parse_sheets(sheets) or {}).get("requests"),
        encoding=encoding,
        decimal=decimal,
        crs=crs,
        date=date,
    )
    record(**vars(result), itinerary=None)
    _show_replan(
        result, is_personal=position is not None and not (team or repair), is_repaired=repair
    )


def _show_replan(result: "Replan", *, is_personal: bool, is_repaired: bool) -> None:
    from detour.cli.replan_text import describe_changes
    from detour.output.team_text import describe_team

    plans = result.plans.plans
    on_duty = set(plans.loc[plans["instance_id"] == result.instance_id, "worker_id"])
    if result.worker_id in on_duty:
        show_itinerary(
            result.instances, result.plans, worker=result.worker_id, instance=result.instance_id
        )
    if result.worker_id not in on_duty or (len(on_duty) > 1 and not is_personal):
        console.show_summary(describe_team(result.plans, result.instance_id))
    console.say()
    earned = result.done["reward"].sum()
    console.say(f"Done so far: {count(len(result.done), 'request')}, worth {earned:,.2f}.")
    if result.worker_id in on_duty:
        for title, request_ids in (
            ("Kept", result.kept),
            ("Added", result.added),
            ("Back in the pool", result.released),
        ):
            console.say(f"{title}: {some(request_ids, 20) or 'none'}")
    if on_duty != {result.worker_id}:
        console.show_summary(describe_changes(result, is_repaired=is_repaired))
    console.say(f"Instances: {result.instances.path}")
    console.say(f"Plans: {result.plans.path}")
    for warning in result.plans.manifest.warnings:
        console.warn(warning)
