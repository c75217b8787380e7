"""Whole rosters and weekly job sheets. Hours count from the midnight before the first day."""

import pytest

import detour
from detour.io.storage.tables import read_frame
from tests.instances.towns import read_files, write_town
from tests.instances.typed import JOB, SIGHTS, Typed

WEEK = "Name,Start,End,Days,Hours\nAnn,Old Mill,home,Mon-Wed,8-17\n"
MONDAY = "2027-05-10"


def daily(start_h, end_h, *days):
    return [(24 * day + start_h, 24 * day + end_h) for day in days]


def jobs(header, *cells):
    return f"Sight,Fee,{header}\n" + "".join(f"Amber Tower,25,{cell}\n" for cell in cells)


def breaks(read):
    return [[tuple(s / 3600 for s in one) for one in row["breaks"]] for row in read.workers]


def test_weekdays_are_those_of_the_jobs_week_and_one_person_s(tmp_path):
    read = Typed(tmp_path, jobs("Day,Hours", "Tue 11.05.2027,9-12"), WEEK)
    assert read.shifts == daily(8, 17, 0, 1, 2) and read.windows == [daily(9, 12, 1)]
    assert [row["worker_id"] for row in read.workers] == ["Ann", "Ann-2", "Ann-3"]
    assert {(row["person"], row["destination"]) for row in read.workers} == {("Ann", (48.12, 11.5))}
    assert "taken as those from 2027-05-10 to 2027-05-16" in read.said


@pytest.mark.parametrize(
    "roster",
    [
        "Name,Start,Hours\nAnn,Old Mill,Mon-Wed 8-5",
        'Name,Start,Days,From,To\nAnn,Old Mill,"Mon, Tue, Wed",08:00,17:00',
        "Name,Wohnort,Arbeitstage,Arbeitszeit\nAnn,Old Mill,Mo-Mi,8-17 Uhr",
        "Name,Start,Date,Hours\nAnn,Old Mill,10.-12.05.2027,8-17",
        "Name,Start,Mon,Tue,Wed,Thu,Fri\nAnn,Old Mill,8-17,8-17,8-17,off,",
        "Name,Start,Hours,Mo 10.05.,Di 11.05.,Mi 12.05.,Do 13.05.\nAnn,Old Mill,8-17,x,x,x,",
        "Name,Start,Mo,Di,Mi,Do,Fr\nAnn,Old Mill,8-17,8-17,8-17,frei,Urlaub",
        "Name,Start,From,To,Mon,Tue,Wed,Thu\nAnn,Old Mill,08:00,17:00,yes,yes,yes,no",
        "Name,Base,Mon in,Mon out,Tue in,Tue out,Wed in,Wed out\nAnn,Old Mill" + ",08:00,17:00" * 3,
        "Name,Start,Days,Morning,Afternoon\nAnn,Old Mill,Mon-Wed,8-12,12-17",
        "Name,Start,Days,Morning,Afternoon\nAnn,Old Mill,Mon-Wed,,8-17",
    ],
)
def test_one_week_in_many_layouts(tmp_path, roster):
    read = Typed(tmp_path, jobs("Day", "2027-05-11"), roster)
    assert read.shifts == daily(8, 17, 0, 1, 2)


@pytest.mark.parametrize(
    ("header", "cell", "windows"),
    [
        ("Hours", "9-12", daily(9, 12, 0, 1, 2)),
        ("opens,closes", "09:00,12:00", daily(9, 12, 0, 1, 2)),
        ("Day,Hours", "any day,9-12", daily(9, 12, 0, 1, 2)),
        ("Day,Hours", "Tue,afternoon", daily(12, 18, 1)),
        ("Day", "Wed morning", daily(6, 12, 2)),
        ("Day", "Tue-Wed", [(24, 72)]),
        ("Hours", "Tue-Sun 10-18", daily(10, 18, 1, 2)),
        ("Day,Hours", "2027-05-12,Tue-Sun 10-18", daily(10, 18, 2)),
        ("Hours,Due by", "9-12,2027-05-11", daily(9, 12, 0, 1)),
        ("Hours,Due by", "9-12,Tue", daily(9, 12, 0, 1)),
        ("Hours,closes", "9-12,2027-05-11 10:00", [(9, 12), (33, 34)]),
        ("Time window,Opening hours", "9-12,Tue-Sun 10-18", daily(10, 12, 1, 2)),
        ("When accessible", "Tue-Sun 10-18", daily(10, 18, 1, 2)),
        ("Open days,Opens,Closes", "Tue-Sun,10:00,18:00", daily(10, 18, 1, 2)),
        ("Mo,Di,Mi,Do", "geschlossen,10-18,x,", [(34, 42), (48, 72)]),
        ("Opening hours", "always open", [(8, 65)]),
        ("Hours", "Sat 9-12", daily(9, 12, 5)),
    ],
)
def test_a_job_s_hours_hold_on_each_working_day_that_it_allows(tmp_path, header, cell, windows):
    assert Typed(tmp_path, jobs(header, cell), WEEK, date=MONDAY).windows == [windows]


def test_a_due_date_or_the_roster_says_which_week(tmp_path):
    by_job = Typed(tmp_path, jobs("Due", "2027-05-11"), WEEK)
    by_roster = Typed(tmp_path, JOB, f"Week commencing,Start,Hours\n{MONDAY},Old Mill,Mon-Wed 8-17")
    assert all("from 2027-05-10 to" in read.said for read in (by_job, by_roster))
    assert by_job.windows == [[(8, 48)]]


@pytest.mark.parametrize(
    "cells",
    [
        "Day ends at\nlast job",
        "Ends at last job\nyes",
        "return_home\nfalse",
        "Returns home?\nno (car)",
    ],
)
def test_an_open_end_in_words_or_as_a_yes_or_no(tmp_path, cells):
    roster = "Start,Hours," + cells.replace("\n", "\nOld Mill,9-17,")
    assert Typed(tmp_path, JOB, roster).worker["destination"] is None


def test_a_roster_without_days_holds_on_the_days_of_the_jobs(tmp_path):
    read = Typed(tmp_path, jobs("Day", "2027-05-10", "2027-05-12"))
    assert read.shifts == daily(9, 17, 0, 2) and "hold on each of the 2 days" in read.said


def test_weekly_hours_keep_to_the_clock_when_it_changes(tmp_path):
    read = Typed(tmp_path, JOB, WEEK.replace("Mon-Wed", "Sat-Sun"), date="2027-03-27")
    assert read.shifts == [(8, 17), (31, 40)] and read.windows == [[(9, 12), (32, 35)]]


@pytest.mark.parametrize(
    ("requests", "workers", "said"),
    [
        (jobs("Day,Hours", "2027-05-10,Tue-Sun 10-18"), WEEK, "has no hours on its dates"),
        (jobs("Hours", "Tue-Sun 10-18"), "Start,Hours\nOld Mill,9-17", "give --date"),
        (JOB, "Start,Hours\nOld Mill,Mon mornings", "gives no hours"),
        (JOB, "Start,Hours,mode\nOld Mill,9-17,horse", "is not car, bicycle or foot"),
        (JOB, "Start,Hours,break\nOld Mill,9-17,long", "is not a break"),
    ],
)
def test_what_cannot_be_followed_is_named(tmp_path, requests, workers, said):
    with pytest.raises(detour.InputError, match=said):
        Typed(tmp_path, requests, workers)


@pytest.mark.parametrize(
    ("header", "cell", "taken"),
    [
        ("Lunch", "12:00-12:45", [(12, 12.75, 0.75)]),
        ("Lunch break", "1-2pm", [(13, 14, 1)]),
        ("Break", "30 min between 11:30 and 2", [(11.5, 14, 0.5)]),
        ("Break (min)", "45", [(11, 14, 0.75)]),
        ("Break (min),Break window", "30,12-14", [(12, 14, 0.5)]),
        ("Break start,Break end", "12:00,12:30", [(12, 12.5, 0.5)]),
        ("Lunch (min),Lunch earliest,Lunch finished by", "30,11:30,14:00", [(11.5, 14, 0.5)]),
        ("Pause", "10:00-10:15; 16:30-17:30", [(10, 10.25, 0.25), (16.5, 17, 0.5)]),
        ("Break", "18:00-18:30", []),
    ],
)
def test_a_break_is_fixed_or_has_a_window(tmp_path, header, cell, taken):
    assert breaks(Typed(tmp_path, JOB, f"Start,Hours,{header}\nOld Mill,8-17,{cell}")) == [taken]


@pytest.mark.parametrize(("cell", "num_taken"), [("60 min", 0), ("10 min; 60 min", 1)])
def test_a_break_that_is_too_long_for_its_shift_is_said_to_be_left_out(tmp_path, cell, num_taken):
    read = Typed(tmp_path, JOB, f"Start,Hours,Break\nOld Mill,9:00-10:15,{cell}")
    assert len(read.worker["breaks"]) == num_taken and "a break has no room" in read.said
    assert ("middle third" in read.said) == bool(num_taken)


def test_a_break_recurs_with_its_shifts_and_may_be_at_night(tmp_path):
    roster = "Start,Hours,Break\nOld Mill,Mon-Tue 22:00-06:00,02:00-02:30"
    assert breaks(Typed(tmp_path, JOB, roster, date=MONDAY)) == [
        [(26, 26.5, 0.5)],
        [(50, 50.5, 0.5)],
    ]


@pytest.mark.parametrize(
    ("rows", "shifts", "taken"),
    [
        (["Amber Tower,8-12; 13-17"], [(8, 17)], [[(12, 13, 1)]]),
        (["Amber Tower,13-17", "Amber Tower,8-12"], [(8, 17)], [[(12, 13, 1)]]),
        (["last job,8-12; 13-17"], [(8, 17)], [[(12, 13, 1)]]),
        (["home,8-12; 13-17"], [(8, 12), (13, 17)], [[], []]),
    ],
)
def test_parts_of_a_day_that_would_not_join_are_one_route(tmp_path, rows, shifts, taken):
    roster = "Name,Start,End,Hours\n" + "".join(f"Ann,Old Mill,{row}\n" for row in rows)
    read = Typed(tmp_path, JOB, roster)
    assert (read.shifts, breaks(read)) == (shifts, taken)


def test_home_is_the_source_unless_a_column_has_it(tmp_path):
    roster = "Name,Start,End,Home,Hours\nAnn,Old Mill,home,Amber Tower,9-17\nBo,Old Mill,open,,9-17"
    assert [row["destination"] for row in Typed(tmp_path, JOB, roster).workers] == [
        (48.1, 11.5),
        None,
    ]


def test_a_depot_that_is_part_of_a_place_s_name_is_that_place(tmp_path):
    sights = SIGHTS.assign(name=["Amber Tower", "Tram Depot", "Home of Mozart"])
    read = Typed(tmp_path, JOB, "Start,End,Hours\nDepot,home,9-17", sights)
    assert read.worker["source"] == read.worker["destination"] == (48.11, 11.5)


def test_a_job_that_is_due_on_a_day_off_is_served_before_it(tmp_path):
    roster = WEEK.replace("Mon-Wed", "Mon/Wed")
    read = Typed(tmp_path, jobs("Hours,Due", "9-12,Tue"), roster, date=MONDAY)
    assert read.windows == [daily(9, 12, 0)]


def test_only_a_priority_of_must_makes_a_request_required(tmp_path):
    read = Typed(tmp_path, jobs("Priority,Notes", "MUST,Ask for Kim", "high,", "1,"))
    assert [row["required"] for row in read.requests] == [True, False, False]
    assert read.request["notes"] == "Ask for Kim" and "'high' changes nothing" in read.said


@pytest.mark.slow
def test_a_week_is_planned_and_replanned_in_each_worker_s_mode(town, tmp_path):
    roster = (
        "Name,Start,End,Days,Hours,Transport,Break\n"
        "Ann,a0,home,Mon-Tue,9-12,car,10:00-10:30\nFinn,a0,last job,Mon,9-12,on foot,\n"
    )
    sheet = "Sight,Fee,Hours,Minutes,Assigned to\na1,50,9-12,60,Finn\n" + "a2,50,9-12,80,Ann\n" * 2
    instances = read_files(town, tmp_path, sheet, roster, date=MONDAY)
    plans = detour.plan_instances(instances, tmp_path / "plans", algorithms="team", jobs=1)
    assert sorted(plans.stops.worker_id) == ["Ann", "Ann-2", "Finn"]
    walk = detour.make_itinerary(instances, plans, worker="Finn")
    assert walk.steps.travel_s[1] == pytest.approx(1112 / 5 * 3.6, abs=2)
    assert "5 km/h" in walk.travel_label

    (more := tmp_path / "more.csv").write_text(sheet + "a3,90,Mon 9-12,5,Finn\n")
    now = {"time": f"{MONDAY} 09:05", "position": (48.105, 11.5), "worker": "Finn", "add": more}
    new = detour.replan(instances, plans, tmp_path / "new", repair=True, time_limit_s=1, **now)
    assert detour.check_plans(new.instances, new.plans).is_valid
    assert (len(new.instances.requests), len(new.added)) == (4, 1)
    assert len(read_frame(new.instances, "matrix_foot")) == len(new.instances.matrix)


def test_a_roster_of_the_dataset_s_mode_needs_no_later_format(town, tmp_path):
    instances = read_files(town, tmp_path, JOB, "Start,Hours,Transport\na0,9-12,van")
    assert instances.manifest.format_version == 1 and "mode" not in instances.workers


def test_a_mode_that_the_provider_lacks_is_an_error(tmp_path):
    routing = {"provider": "osrm", "base_url": "http://127.0.0.1:9", "count_walk": True}
    town = write_town(tmp_path / "town", routing=routing)
    with pytest.raises(detour.InputError, match=r'line 2: Finn goes by foot.*"car" alone'):
        read_files(town, tmp_path, JOB, "Name,Start,Hours,Transport\nFinn,a0,9-12,walks")
