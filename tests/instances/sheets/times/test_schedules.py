"""One schedule gives the same clock times, however it is written and whatever the day."""

import json
import zoneinfo
from datetime import date, datetime, time, timedelta

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from detour.core import times
from detour.io.reader.values.times import parse_duration_s

HOUR = 3600
DAYS = [
    ("Europe/Berlin", date(2026, 5, 13)),
    ("Europe/Berlin", date(2026, 3, 28)),  # the clocks go forward that night
    ("Europe/Berlin", date(2026, 3, 29)),
    ("Europe/Berlin", date(2026, 10, 24)),  # and back
    ("Europe/Berlin", date(2026, 10, 25)),
    ("America/Santiago", date(2026, 9, 6)),  # which has no midnight
    ("Australia/Lord_Howe", date(2026, 10, 3)),  # by half an hour
    ("Asia/Kathmandu", date(2027, 12, 31)),
]
STYLES = {
    "clock": lambda a, b, _: [f"{a:%H:%M}", f"{b:%H:%M}"],
    "halves": lambda a, b, _: [f"{a:%I:%M %p}", f"{b:%I:%M %p}"],
    "joined": lambda a, b, _: [f"{a:%H%M}", f"{b:%H%M}"],
    "range": lambda a, b, _: [f"{a:%H:%M}-{b:%H:%M}", None],
    "dotted": lambda a, b, _: [f"{a:%d.%m.%Y %H:%M}", f"{b:%d.%m.%Y %H:%M}"],
    "times": lambda a, b, _: [a.time(), b.time()],
    "naive": lambda a, b, _: [a, b],
    "offset": lambda a, b, zone: [one.replace(tzinfo=zone).isoformat() for one in (a, b)],
}
FORMATS = {
    "csv": lambda frame, path: frame.to_csv(path, index=False, date_format="%Y-%m-%d %H:%M:%S"),
    "xlsx": lambda frame, path: frame.to_excel(path, index=False),
    "parquet": lambda frame, path: frame.to_parquet(path),
    "json": lambda frame, path: path.write_text(json.dumps(frame.to_dict("records"), default=str)),
}


@pytest.mark.slow
@settings(max_examples=40)
@given(
    place=st.sampled_from(DAYS),
    hours=st.sampled_from(
        [(8, 9.5, 11.25, 17), (22, 28, 29.5, 30), (21, 23, 28.25, 31), (16, 20, 24, 24)]
    ),
    styles=st.tuples(*[st.sampled_from(sorted(STYLES))] * 2),
    kind=st.sampled_from([*FORMATS, "frame"]),
)
def test_a_schedule_keeps_its_clock_times(typed, tmp_path, place, hours, styles, kind):
    zone, day = place
    walls = [datetime.combine(day, time()) + timedelta(hours=hour) for hour in hours]
    departs, opens, closes, deadline = walls
    window = STYLES[styles[0]](opens, closes, times.load_zone(zone))
    shift = STYLES[styles[1]](departs, deadline, times.load_zone(zone))
    tables = [
        pd.DataFrame([["a0", 5, *window]], columns=["attraction", "reward", "opens", "closes"]),
        pd.DataFrame([["a0", *shift]], columns=["source", "departs", "deadline"]),
    ]
    for at, table in enumerate(tables if kind in FORMATS else ()):
        tables[at] = tmp_path / f"{at}.{kind}"
        FORMATS[kind](table, tables[at])
    read = typed(*tables, zone=zone, date=day)
    seconds = (read.worker["departs_s"], *read.request["windows"][0], read.worker["deadline_s"])
    assert [read.timeline.clock.moment(one).replace(tzinfo=None) for one in seconds] == walls


@pytest.mark.parametrize(
    ("opens", "closes", "window"),
    [
        ("2026-05-04", "2026-05-05", (0, 48)),
        ("2026-05-04 16:00", "2026-05-04", (16, 24)),
        ("2026-05-04 16:00", "2026-05-05", (16, 24)),
    ],
)
def test_a_frames_midnights_are_dates_unless_they_end_an_evening(typed, opens, closes, window):
    ends = {"opens": pd.Timestamp(opens), "closes": pd.Timestamp(closes)}
    jobs = pd.DataFrame({"attraction": ["a0"], "reward": 5, **ends})
    assert typed(jobs, date="2026-05-04").windows == [[window]]


def test_a_shift_may_end_in_the_hour_that_the_clocks_skip(typed):
    read = typed(workers="source,shift\na0,22:00-02:30\n", date="2026-03-28")
    assert read.shifts == [(22, 26)] and "it was taken as 03:00" in read.said


@pytest.mark.parametrize(
    ("window", "shifts", "hours"),
    [
        ("4:30-5:30", "3:45-7:30", [(4.5, 5.5), (3.75, 7.5)]),
        ("from 4:30", "5:00-11:00", [(4.5, 11), (5, 11)]),
        ("2:00-3:00", "1:00-5:00\na0,9:00-5:00", [(14, 15), (13, 17)]),
    ],
)
def test_times_that_agree_as_written_stay_unless_others_lack_their_pm(typed, window, shifts, hours):
    read = typed(f"attraction,reward,window\na0,5,{window}\n", f"source,shift\na0,{shifts}\n")
    assert [read.windows[0][0], read.shifts[0]] == hours


@pytest.mark.parametrize("pair", [["13:00", "16:00"], [46800, 57600], [["1:00 pm", "4:00 pm"]]])
def test_a_list_of_two_times_is_a_start_and_an_end(typed, tmp_path, pair):
    (path := tmp_path / "jobs.json").write_text(
        json.dumps([{"attraction": "a0", "reward": 5, "time_window": pair}])
    )
    assert typed(path).windows == [[(13, 16)]]


@pytest.mark.parametrize(
    ("text", "seconds"),
    [("1,800 s", 1800), ("1.800 s", 1800), ("1 800 s", 1800), ("1,500 h", 5400), ("90.000 s", 90)],
)
def test_a_mark_in_a_length_of_time_is_read_the_likely_way(text, seconds):
    assert parse_duration_s(text, 1) == seconds


@pytest.mark.parametrize(("version", "offset_h"), [("2001a", 9), ("2999a", 0)])
def test_the_newer_time_zone_rules_are_used(tmp_path, version, offset_h):
    (tmp_path / "Asia").mkdir()
    (tmp_path / "Asia" / "Dili").write_bytes(
        b"TZif" + bytes(32) + b"\0\0\0\1\0\0\0\4" + bytes(6) + b"UTC\0"
    )
    (tmp_path / "tzdata.zi").write_text(f"# version {version}\n")
    zoneinfo.reset_tzpath([tmp_path])
    try:
        zone = times.load_zone.__wrapped__("Asia/Dili")
    finally:
        zoneinfo.reset_tzpath()
        zoneinfo.ZoneInfo.clear_cache(only_keys=["Asia/Dili"])
    assert zone.utcoffset(datetime(2026, 1, 1)) == timedelta(hours=offset_h)
