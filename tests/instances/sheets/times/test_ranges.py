"""Windows and shifts as people type them."""

import pytest

from detour.core.errors import InputError
from tests.instances.typed import ANN, JOB

pytestmark = pytest.mark.slow

ON_THE_FOURTH = "source,destination,departs,deadline\na0,a0,2026-05-04 09:00,2026-05-04 17:00\n"


def job(header, cells):
    return f"attraction,reward,service_min,{header}\na0,5,5,{cells}\n"


def shift(header, *rows):
    return f"id,source,destination,{header}\n" + "".join(f"ann,a0,a0,{row}\n" for row in rows)


@pytest.mark.parametrize("workers", [ANN, ON_THE_FOURTH], ids=["clock", "dated"])
@pytest.mark.parametrize(
    ("header", "cells", "windows"),
    [
        ("opens,closes", "09:00-12:00,", [(9, 12)]),
        ("Time window", "14:00 – 15:00", [(14, 15)]),
        ("Zeitfenster", "9-12 Uhr und 14-17 Uhr", [(9, 12), (14, 17)]),
        ("Opening hours,Deadline", '"9-12, 14-17",15:00', [(9, 12), (14, 15)]),
        ("opens,closes,opens 2,closes 2", "09:00,10:00,14:00,15:00", [(9, 10), (14, 15)]),
        ("When", "before noon", [(9, 12)]),
        ("opens,closes", "9.30,11.45", [(9.5, 11.75)]),
        ("Uhrzeit", "9.30-11.45", [(9.5, 11.75)]),
        ("opens,closes", "0930,1145", [(9.5, 11.75)]),
        ("opens,closes", "noon,2pm", [(12, 14)]),
        ("opens,closes", "06:00,midnight", [(6, 24)]),
        ("opens,closes", "上午9點半,下午2:00", [(9.5, 14)]),
    ],
)
def test_plain_windows_are_read_without_a_word(typed, workers, header, cells, windows):
    read = typed(job(header, cells), workers)
    assert (read.windows, read.warnings) == ([windows], [])


@pytest.mark.parametrize(
    ("header", "cells", "windows", "said"),
    [
        ("opens,closes", "12:30,1:30", [(12.5, 13.5)], "closes 1:30 was taken as 13:30"),
        ("opens,closes", "2:00,4:00 pm", [(14, 16)], "opens 2:00 was taken as 14:00"),
        ("opens,closes", "1:00,3:00", [(13, 15)], "so it was taken as 13:00 to 15:00"),
        ("opens", "2:00", [(14, 17)], "so it was taken as 14:00"),
        ("date,closes", "2026-05-04,3:00", [(0, 15)], "taken as 15:00"),
        ("date,opens", "2026-05-04,2:00", [(14, 24)], "so it was taken as 14:00"),
        ("opens,closes", "01:00,03:00", [(1, 3)], "meets no worker's shift; was 13:00 meant?"),
        ("opens,closes", "19:00,21:00", [(19, 21)], "19:00 to 21:00, meets no worker's shift"),
        ("opens,closes", "9,11", [(9, 11)], "taken as times of day"),
        ("opens,closes", "9.5,11.75", [(9.5, 11.75)], "taken as times of day"),
        ("opens,closes", "9.3,11", [(9.5, 11)], "such as 9.3 were taken as times of day (9:30)"),
        ("Start (h),End (h)", "9.30,11.45", [(9.5, 11.75)], "taken as times of day"),
        ("window", "9-12; 2-5", [(9, 12), (14, 17)], "2:00 was taken as 14:00"),
        ("window", "2-4pm", [(14, 16)], "2:00 was taken as 14:00"),
        ("window", "9-9:01; 10-11", [(10, 11)], "shorter than its service"),
        ("Appointment", "14:00", [(14, 845 / 60)], "must begin exactly then"),
        ("Date", "2026-05-04 14:00", [(14, 845 / 60)], "must begin exactly then"),
    ],
)
def test_what_had_to_be_inferred_is_said(typed, header, cells, windows, said):
    read = typed(job(header, cells))
    assert read.windows == [windows] and said in read.said


@pytest.mark.parametrize(
    ("header", "cells", "windows"),
    [
        ("opens", "2026-05-05 09:00-12:00; 14:00-17:00", [(33, 36), (38, 41)]),
        ("opens", "2026-05-05 09:00-12:00", [(33, 36)]),
        ("opens,closes", "2026-05-04T03:00-05:00,2026-05-04T05:00-05:00", [(10, 12)]),
        ("opens", "2026-05-04 03:00:00-05:00", [(10, 17)]),
        ("window", "2026-05-04T09:00/2026-05-05T12:00", [(9, 36)]),
        ("Start (UTC),End (UTC)", "2026-05-04 08:00,2026-05-04 09:00", [(10, 11)]),
        (
            "Start date,Start time,End date,End time",
            "2026-05-04,10:00,2026-05-05,11:00",
            [(10, 35)],
        ),
        ("Start,End", "2026-05-04,2026-05-05", [(0, 48)]),
        ("Start date,End time", "2026-05-05,11:00", [(24, 35)]),
        ("due_date,from", "2026-05-05,11:00", [(35, 48)]),
        ("Due date,from", "2026-05-05,11:00", [(11, 17)]),  # as the fifth has no shift
        ("Due date", "2026-05-05", [(9, 48)]),
        ("Shoot date,Due date,from,to", "2026-05-04,2026-05-09,10:00,11:00", [(10, 11)]),
        ("Date,from,to", "mardi 5 mai 2026,10h,11h30", [(34, 35.5)]),
        ("Date,from,to", '"Di, 05.05.2026",10:00,11:00', [(34, 35)]),
        ("Shoot date,from,to", "Tue 5 May,10:00,11:00", [(34, 35)]),
        ("Datum,von,bis", "5.5.,10:00,11:00", [(34, 35)]),
        ("From date,To date,Hours", "2026-05-04,2026-05-05,9-12", [(9, 12), (33, 36)]),
        ("opens (UTC+8),closes (UTC+8)", "16:00,17:00", [(10, 11)]),
        ("opens (CET),closes (CET)", "10:00,11:00", [(10, 11)]),
        ("opens,closes,Time zone", "04:00,05:00,America/New_York", [(10, 11)]),
        ("Date,from,to", "46147,10:00,11:00", [(34, 35)]),
        ("Date,opens_min,closes_min", "20260505,600,660", [(34, 35)]),
        ("opens_ms,closes_ms", "1777881600000,1777885200000", [(10, 11)]),
    ],
)
def test_dates_ranges_and_offsets_are_told_apart(typed, header, cells, windows):
    assert typed(job(header, cells), ON_THE_FOURTH).windows == [windows]


@pytest.mark.parametrize(
    ("header", "rows", "shifts"),
    [
        ("departs,deadline", ["18:00,07:00"], [(18, 31)]),
        ("departs,deadline", ["9:00,5:00"], [(9, 17)]),
        ("departs,deadline", ["1:00,5:00"], [(13, 17)]),
        ("departs,deadline", ["4:30,8:00"], [(4.5, 8)]),
        ("From,To", ["9,17"], [(9, 17)]),
        ("Working hours", ["10-2am"], [(22, 26)]),
        ("Shift", ["09:00-12:00 / 14:00-17:00"], [(9, 12), (14, 17)]),
        ("departs,deadline", ["09:00,12:00", "14:00,17:00"], [(9, 12), (14, 17)]),
        ("Start 1,End 1,Start 2,End 2", ["09:00,12:00,14:00,17:00"], [(9, 12), (14, 17)]),
        ("departs,deadline", ["09:00,12:00", "11:00,17:00"], [(9, 12)]),
    ],
)
def test_night_shifts_and_split_shifts(typed, header, rows, shifts):
    read = typed(JOB, shift(header, *rows))
    assert read.shifts == shifts
    assert [worker["worker_id"] for worker in read.workers] == ["ann", "ann-2"][: len(shifts)]


def test_a_window_between_two_shifts_is_pointed_out(typed):
    read = typed(job("window", "12:15-13:45"), shift("shift", "9-12; 14-17"))
    assert "meets no worker's shift" in read.said


def test_the_small_hours_are_a_dated_night_shifts(typed):
    workers = shift("date,departs,deadline", "2026-05-04,22:00,04:00")
    assert typed(job("window", "1:00-3:00"), workers).windows == [[(25, 27)]]


def test_many_doubts_of_one_kind_hide_no_other(typed):
    rows = "a0,5,5,19-20,\n" * 40 + "a0,5,5,9-10,drone\n"
    said = typed(job("window,skills", "9-10,") + rows).said
    assert "Likewise 39 more rows" in said and "no worker has the skill 'drone'" in said


def test_small_numbers_beside_counts_of_seconds_stay_seconds(typed):
    read = typed(job("opens,closes", "0,900"), shift("departs,deadline", "0,28800"))
    assert read.windows == [[(0, 0.25)]]
    dated = shift("date,departs,deadline", "2026-05-04,0,28800")
    assert typed(job("date,opens,closes", "2026-05-05,0,900"), dated).windows == [[(24, 24.25)]]


@pytest.mark.parametrize(
    "cells", ["540,1020", "9-12 or later maybe,", "Mon-Fri 9-17,", "9-25:99,", "9.5-11,"]
)
def test_what_cannot_be_known_is_refused(typed, cells):
    with pytest.raises(InputError, match="No request can be used"):
        typed(job("opens,closes", cells))


@pytest.mark.parametrize(
    ("header", "cell", "seconds"),
    [
        ("service", "1h30", 5400),
        ("service", "1 Std. 30 Min.", 5400),
        ("service", "1½ hours", 5400),
        ("service", "1時間30分", 5400),
        ("Duration (hours)", "1.5", 5400),
        ("Duration (days)", "0.0625", 5400),
        ("Duration (hh:mm)", "1:30", 5400),
        ("Duration (mm:ss)", "1:30", 90),
        ("Shoot time", "90 min", 5400),
        ("Service (min)", "90 s", 90),
    ],
)
def test_lengths_of_service(typed, header, cell, seconds):
    read = typed(f"attraction,reward,window,{header}\na0,5,9-17,{cell}\n")
    assert (read.request["service_s"], read.warnings) == (seconds, [])
