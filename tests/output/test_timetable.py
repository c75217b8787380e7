from hypothesis import given
from hypothesis import strategies as st

from detour.output.timetable import make_timetable

MINUTES = st.integers(0, 40)


def follow(leaves_s, jobs, last_leg_s):
    """Return the stops of a worker who leaves then, and their arrival."""
    stops, clock_s = [], leaves_s
    for travel_s, opens_s, service_s in jobs:
        start_s = max(clock_s + travel_s, opens_s)
        stops.append({"arrival_s": clock_s + travel_s, "start_s": start_s})
        clock_s = stops[-1]["end_s"] = start_s + service_s
    return stops, clock_s + last_leg_s


@given(
    st.lists(st.tuples(MINUTES, st.integers(0, 200), MINUTES), min_size=1, max_size=4),
    st.lists(MINUTES, min_size=6, max_size=6),
)
def test_each_departure_is_the_last_that_keeps_what_it_promises(jobs, spare):
    stops, arrival_s = follow(0, jobs, spare[4])
    closes_s = [stop["end_s"] + more for stop, more in zip(stops, spare, strict=False)]
    planned = [stop | {"closes_s": at} for stop, at in zip(stops, closes_s, strict=True)]
    travel_s, deadline_s = [job[0] for job in jobs] + [spare[4]], arrival_s + spare[5]
    timetable = make_timetable(planned, [], travel_s, arrival_s, deadline_s)

    trips = [(leaves_s, *follow(leaves_s, jobs, spare[4])) for leaves_s in range(300)]

    def last_departure(ends_s, end_s):
        return next(
            leaves_s
            for leaves_s, made, arrives_s in reversed(trips)
            if arrives_s <= end_s
            and all(stop["end_s"] <= at for stop, at in zip(made, ends_s, strict=True))
        )

    assert timetable.leaves_s == last_departure([stop["end_s"] for stop in stops], arrival_s)
    assert timetable.same_end_s == last_departure(closes_s, arrival_s)
    assert timetable.latest_s == last_departure(closes_s, deadline_s)


def test_a_break_comes_before_the_first_leg_if_that_leaves_time_and_else_binds_the_departure():
    stop = {"arrival_s": 10, "start_s": 100, "end_s": 120, "closes_s": 300}

    def timetable(start_s):
        pause = {"position": 0, "start_s": start_s, "end_s": start_s + 30, "closes_s": start_s + 35}
        made = make_timetable([stop], [pause], [10, 10], 130, 400)
        return [one.kind for one in made.activities[:2]], made.leaves_s, made.latest_s

    assert timetable(60) == (["break", "travel"], 90, 270)
    assert timetable(61) == (["travel", "break"], 51, 56)
