"""A team's plans, for the terminal."""

from collections import Counter
from dataclasses import replace

import pandas as pd

from detour.core.algorithms import TEAM
from detour.core.text import count, some
from detour.instances.clock import clock_of, format_time
from detour.io.storage.folders import PlansFolder
from detour.output.summaries import Summary
from detour.planning.dispatch.planned_instance import Row

_MOST_WORKERS = 60
_MOST_INSTANCES = 20


def describe_teams(plans: PlansFolder) -> list[Summary]:
    """Return each team with a row per worker or, if there are many, a row per team."""
    algorithms, tables = plans.manifest.configuration["algorithms"], plans.manifest.tables
    has_teams = tables["plans"].rows > tables["teams"].rows
    if not (has_teams or (TEAM in algorithms and tables["teams"].rows)):
        return []
    shown = next(name for name in (TEAM, "dp", *algorithms) if name in algorithms)
    teams = plans.teams[plans.teams["algorithm"] == shown]
    if len(teams) == 1 or (has_teams and tables["plans"].rows <= _MOST_WORKERS * len(algorithms)):
        parts = [describe_team(plans, name, shown) for name in teams["instance_id"]]
    else:
        parts = [_describe_many(teams, shown)]
    if has_teams and shown == "dp":
        hint = "dp plans workers one after another; --algorithm team plans them together."
        parts[-1] = replace(parts[-1], lines=[*parts[-1].lines, hint])
    return parts


def describe_team(plans: PlansFolder, instance_id: str, algorithm: str | None = None) -> Summary:
    """Return a row per worker, and the team's profit, gap and requests served."""
    teams = plans.teams[plans.teams["instance_id"] == instance_id]
    algorithm = algorithm or teams["algorithm"].iloc[0]

    def own_rows(table: pd.DataFrame) -> list[Row]:
        is_own = (table["instance_id"] == instance_id) & (table["algorithm"] == algorithm)
        return table[is_own].to_dict("records")

    (team,), own = own_rows(teams), own_rows(plans.plans)
    num_stops = Counter(stop["worker_id"] for stop in own_rows(plans.stops))
    clock = clock_of(plans.manifest)
    rows = [
        [
            plan["worker_id"],
            f"{num_stops[plan['worker_id']]:,}",
            *(format_money(plan[name]) for name in ("reward", "cost", "profit")),
            "–" if pd.isna(plan["arrival_s"]) else format_time(clock, plan["arrival_s"]),
            {"infeasible": "no on-time plan", "late": "late"}.get(plan["status"], ""),
        ]
        for plan in sorted(own, key=lambda plan: plan["worker_id"])
    ]
    lines = []
    if reasons := Counter(row["reason"] for row in own_rows(plans.unserved)).most_common():
        lines.append(f"Unserved: {some(f'{n:,} {reason}' for reason, n in reasons)}.")
    lines.append(f"Team {_describe_total(team)}")
    lines += [
        f"By {other['algorithm']}: {_describe_total(other)}"
        for other in teams[teams["algorithm"] != algorithm].to_dict("records")
    ]
    headline = f"Instance {instance_id}: {count(len(own), 'worker')} by {algorithm}"
    return Summary(
        headline, lines, ["worker", "stops", "reward", "cost", "profit", "arrives", ""], rows
    )


def _describe_many(teams: pd.DataFrame, algorithm: str) -> Summary:
    rows = [
        [
            team["instance_id"],
            team["status"],
            format_money(team["profit"]),
            _gap(team),
            *(f"{team[name]:,}" for name in ("served", "requests")),
        ]
        for team in teams.head(_MOST_INSTANCES).to_dict("records")
    ]
    lines = []
    if len(teams) > len(rows):
        lines.append(f"These are the first {len(rows)}; teams.parquet has all.")
    sums = teams[["profit", "served", "requests"]].sum()
    total = {
        "status": "optimal" if (teams["status"] == "optimal").all() else "feasible",
        "profit": sums["profit"],
        "upper_bound": teams.loc[teams["status"] != "infeasible", "upper_bound"].sum(skipna=False),
        **{name: int(sums[name]) for name in ("served", "requests")},
    }
    headers = ["instance", "status", "profit", "gap", "served", "requests"]
    headline = f"{count(len(teams), 'team')} by {algorithm}"
    return Summary(headline, [*lines, f"Total {_describe_total(total)}"], headers, rows)


def _describe_total(team: Row) -> str:
    served = f"{team['served']:,} of {count(team['requests'], 'request')} served"
    if team["status"] == "optimal":
        proof = "proven optimal, gap 0%"
    elif pd.isna(team["upper_bound"]):
        proof = "gap unknown"
    else:
        proof = f"gap {_gap(team)} (no plan earns more than {format_money(team['upper_bound'])})"
    return f"profit {format_money(team['profit'])}, {proof}; {served}."


def _gap(team: Row) -> str:
    """Return how far the bound is above the profit, as a share of the profit."""
    if pd.isna(team["upper_bound"]):
        return "–"
    gap = team["upper_bound"] - team["profit"]
    return f"{gap / team['profit']:z.2%}" if team["profit"] > 0 else format_money(gap)


def format_money(value: float) -> str:
    return "–" if pd.isna(value) else f"{value:z,.2f}"
