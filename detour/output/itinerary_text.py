"""An itinerary in words and tables, narrow enough for a terminal."""

from collections.abc import Callable, Iterator

import pandas as pd

from detour.core.text import count, duration
from detour.output.directions import (
    BY_MODE,
    describe_job,
    describe_leeway,
    describe_spot,
    describe_way,
    job_label,
    map_link,
    place_of_break,
    times_of_day,
)
from detour.output.summaries import Summary
from detour.output.timetable import Timetable, make_timetable
from detour.planning.batch.unserved import NO_TIME, NOT_WORTH_IT, RELEASED
from detour.planning.dispatch.itinerary import Itinerary
from detour.planning.dispatch.planned_instance import Row

_MOST_LEFT_OUT = 5


def timetable_of(itinerary: Itinerary) -> Timetable | None:
    """Return the itinerary's times, unless no route leads to its destination."""
    _, *stops, last = steps = itinerary.steps.to_dict("records")
    if pd.isna(last["arrival_s"]):
        return None
    travel_s = [step["travel_s"] or 0 for step in steps[1:]]
    breaks = itinerary.breaks.to_dict("records")
    return make_timetable(stops, breaks, travel_s, last["arrival_s"], itinerary.deadline_s)


def describe_route(itinerary: Itinerary, *, money: bool = True) -> Summary:
    """Return the steps. A date is given once, and times on later days end in +1d and so on."""
    steps, clock, timetable = itinerary.steps, itinerary.clock, timetable_of(itinerary)
    leaves_s = timetable.leaves_s if timetable else steps["end_s"].iloc[0]
    lines = []
    if clock and clock.origin:
        lines.append(f"Leaves at {clock.format(leaves_s)}; times are those of {clock.timezone}.")
    time = times_of_day(clock, leaves_s, "%H:%M:%S")
    if timetable and len(steps) > 2:
        lines += describe_leeway(timetable, time)
    lines.append(_describe_arrival(itinerary, time(itinerary.deadline_s)))
    if money and itinerary.profit is not None:
        lines.append(_describe_profit(itinerary))
    if itinerary.travel_label:
        lines.append(f"Travel times: {itinerary.travel_label}")
    headline = (
        f"Worker {itinerary.worker_id} of instance {itinerary.instance_id}: "
        f"{count(len(steps) - 2, 'stop')} by {itinerary.algorithm}, {itinerary.status}"
    )
    if itinerary.mode in BY_MODE and itinerary.mode != "car":
        headline += f", {BY_MODE[itinerary.mode]}"
    headers = ["place", "position", "km", "arrive", "wait", "leave"]
    if money:
        headers.append("reward")
    rows = [row[: len(headers)] for row in _rows(itinerary, timetable, time)]
    return Summary(headline, lines, headers, rows, itinerary.warnings, list(_directions(itinerary)))


def _rows(
    itinerary: Itinerary, timetable: Timetable | None, time: Callable[[int], str]
) -> Iterator[list[str]]:
    source, *steps = itinerary.steps.to_dict("records")

    def place(step: Row, title: str) -> list[str]:
        km: str = "" if pd.isna(step["distance_m"]) else f"{step['distance_m'] / 1000:.1f}"
        return [title, f"{step['lat']:.4f},{step['lon']:.4f}", km]

    if timetable is None:
        yield [*place(source, source["name"]), "", "", time(source["end_s"]), ""]
        yield [*place(steps[-1], steps[-1]["name"]), "", "", "", ""]
        return
    arrived_s = rested_s = 0
    for activity in timetable.activities:
        kind, number, start_s, end_s, _ = activity
        step = steps[number]
        if kind == "break":
            title = f"Break {place_of_break(timetable, activity)}"
            yield [title, "", "", time(start_s), "", time(end_s), ""]
            rested_s += end_s - start_s
        elif kind == "stop":
            title = f"{number + 1}. {job_label(step['name'], step['request_id'])}"
            wait_s = start_s - arrived_s - rested_s
            times = [time(arrived_s), duration(wait_s) if wait_s else "", time(end_s)]
            yield [*place(step, title), *times, f"{step['reward']:,.2f}"]
        else:
            arrived_s, rested_s = end_s, 0
            if not number:
                yield [*place(source, source["name"]), "", "", time(start_s), ""]
            if step is steps[-1]:
                yield [*place(step, step["name"]), time(end_s), "", "", ""]


def describe_left_out(itinerary: Itinerary, *, list_all: bool, money: bool = True) -> Summary:
    """Return the requests left out. Of many, unless `list_all`, the best that were in reach."""
    left_out = itinerary.left_out.assign(required=itinerary.left_out["required"].eq(True))
    listed = left_out.sort_values(["required", "reward"], ascending=False, kind="stable")
    lines = []
    if len(listed) > _MOST_LEFT_OUT and not list_all:
        was_offered = listed["reason"].isin([NOT_WORTH_IT, NO_TIME, RELEASED])
        listed = listed[was_offered][:_MOST_LEFT_OUT]
        tally = ", ".join(
            f"{n:,} {reason}" for reason, n in left_out["reason"].value_counts().items()
        )
        lines = [f"In all: {tally}. `detour itinerary --all` lists every one."]
    rows = [
        [
            job_label(row["name"], row["request_id"]),
            *([f"{row['reward']:,.2f}"] if money else []),
            row["reason"],
            row["detail"],
        ]
        for row in listed.to_dict("records")
    ]
    headline = f"Left out: {count(len(left_out), 'request')}"
    headers = ["request", "reward", "reason", ""] if money else ["request", "reason", ""]
    return Summary(headline, lines, headers, rows)


def _directions(itinerary: Itinerary) -> Iterator[str]:
    """Yield a line for each step with something to say. Those of real days link to a map."""
    for number, step in enumerate(itinerary.steps[1:].to_dict("records"), 1):
        way = describe_way(step["travel_s"] or 0, step["walk_s"], step["has_ferry"], itinerary.mode)
        is_stop = pd.notna(step["request_id"])
        sentences = [*describe_job(step), way, *describe_spot(step, step["attraction_m"])]
        if is_stop and itinerary.clock and pd.notna(step["lat"]):
            sentences.append(map_link((step["lat"], step["lon"]), itinerary.mode))
        if text := " ".join(filter(None, sentences)):
            yield f"Stop {number}: {text}" if is_stop else f"{step['name']}: {text}"


def _describe_arrival(itinerary: Itinerary, deadline: str) -> str:
    arrival_s = itinerary.steps["arrival_s"].iloc[-1]
    if pd.isna(arrival_s):
        return "No on-time plan: there is no route from the source to the destination."
    spare_s = itinerary.deadline_s - arrival_s
    margin = f"{duration(abs(spare_s))} {'before' if spare_s >= 0 else 'after'}"
    opening = "Finishes" if itinerary.has_open_end else "Arrives"
    if itinerary.status == "infeasible":
        opening = "No on-time plan: the direct trip ends"
    return f"{opening} {margin} the deadline of {deadline}."


def _describe_profit(itinerary: Itinerary) -> str:
    line = (
        f"Profit {itinerary.profit:,.2f}: rewards of {itinerary.reward:,.2f} less "
        f"{itinerary.cost:,.2f} for {itinerary.steps['distance_m'].sum() / 1000:,.1f} km."
    )
    if itinerary.status == "feasible" and itinerary.upper_bound is not None:
        line += f" No plan earns more than {itinerary.upper_bound:,.2f}."
    return line
