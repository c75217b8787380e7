from contextlib import suppress
from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st

from detour.instances.clock import Clock, format_time
from detour.instances.sheets.times.time_cell import TimeCell
from detour.instances.sheets.times.timeline import Timeline, infer_timeline, zone_at
from detour.io.reader.values.times import UnreadableError, parse_duration_s

HOUR = 3600


def timeline_of(*texts, unit_s=None):
    return infer_timeline([TimeCell(text, unit_s) for text in texts], lambda: "Europe/Berlin")


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("14:30", "14:30:00"),
        ("14:30:00.000", "14:30:00"),
        ("14h30", "14:30:00"),
        ("14.30 Uhr", "14:30:00"),
        ("１４：３０", "14:30:00"),
        ("2:30 pm", "02:30:00 PM"),
        ("2:30 p.m.", "02:30:00 PM"),
        ("2026-05-24T14:30", "2026-05-24T14:30:00"),
        ("20260524T143000", "2026-05-24T14:30:00"),
        ("2026-05-24 14:30:00", "2026-05-24 14:30:00"),
        ("2026-05-24T12:30:00Z", "2026-05-24T14:30:00+02:00"),
        ("2026-05-24T07:00:00-0530", "2026-05-24T14:30:00+02:00"),
        ("2026-05-24T14:30+02:00[Europe/Berlin]", "2026-05-24T14:30:00+02:00"),
        ("2026-05-25T02:30+14", "2026-05-24T14:30:00+02:00"),
        ("2026-05-24 14:30 CEST", "2026-05-24 14:30:00"),
        ("24.5.2026 14:30", "24.05.2026 14:30:00"),
        ("24/05/26, 14:30", "24/05/2026 14:30:00"),
        ("5/24/2026 2:30:00 PM", "05/24/2026 02:30:00 PM"),
        ("2026年5月24日 14:30", "2026-05-24 14:30:00"),
        ("Sun, 24 May 2026 12:30:00 GMT", "24 May 2026 14:30:00+02:00"),
        ("May 24, 2026 at 2:30 PM", "24 May 2026 02:30:00 PM"),
    ],
)
def test_half_past_two_is_read_however_written_and_shown_alike(text, shown):
    timeline = timeline_of(text)
    assert timeline.seconds(TimeCell(text)) == 14.5 * HOUR
    assert timeline.clock.format(14.5 * HOUR) == shown
    assert not timeline.warnings


@pytest.mark.parametrize(
    ("text", "hours"), [("12 am", 0), ("12pm", 12), ("24:00", 24), ("25:30", 25.5)]
)
def test_noon_and_midnight(text, hours):
    assert timeline_of(text).seconds(TimeCell(text)) == hours * HOUR


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("soon", "not a time"),
        ("May 4", "not a time"),
        ("2026-05-04T09:61", "not a time of day"),
        ("2026-05-04 13:00 pm", "not a time of day"),
        ("2026-02-30T09:00", "not a date"),
        ("0026-02-03T09:00", "year 26"),
        ("2026-03-29T02:30", "clocks go forward"),
        ("2026-05-04T09:00 PST", "not in the time of Europe/Berlin"),
        ("09:00", "span several days"),
        ("9", "bare number"),
    ],
)
def test_a_time_that_cannot_be_known_is_refused(text, said):
    with pytest.raises(UnreadableError, match=said):
        timeline_of("2026-03-28T09:00", "2026-05-04T09:00", text).seconds(TimeCell(text))


def test_seconds_are_real_ones_when_the_clocks_change():
    timeline = timeline_of("2026-10-25T00:00")
    assert timeline.seconds(TimeCell("2026-10-25T04:00")) == 5 * HOUR
    assert timeline.seconds(TimeCell("2026-10-25T02:30")) == 2.5 * HOUR
    assert "comes twice" in timeline.warnings["twice"]
    assert timeline.clock.format(3.5 * HOUR) == "2026-10-25T02:30:00+01:00"


def test_a_bare_date_is_the_whole_day():
    timeline, day = timeline_of("2026-05-04"), TimeCell("2026-05-04")
    assert (timeline.seconds(day), timeline.seconds(day, is_end=True)) == (0, 24 * HOUR)


def test_the_order_of_day_and_month_comes_from_the_other_dates_or_with_a_warning():
    sure = timeline_of("05/04/2026 09:00", "05/13/2026 09:00")
    assert sure.clock.day == date(2026, 5, 4) and not sure.warnings
    unsure = timeline_of("05/04/2026 09:00", "05/05/2026 09:00")
    assert unsure.clock.day == date(2026, 5, 4) and "04 May 2026" in unsure.warnings["order"]


def test_numbers_are_seconds_unless_they_may_be_hours():
    assert timeline_of("0", "28800").seconds(TimeCell("28,800")) == 28800
    assert timeline_of("9", unit_s=1).seconds(TimeCell("9", 1)) == 9
    assert timeline_of("1.5", unit_s=HOUR).seconds(TimeCell("1,5", HOUR)) == 5400
    for texts in (("9", "17"), ("0930", "1700"), ("46146.375", "46146.5")):
        with pytest.raises(UnreadableError, match="bare number"):
            timeline_of(*texts).seconds(TimeCell(texts[0]))


def test_unix_times_join_dates():
    assert timeline_of("2026-01-01T09:00").seconds(TimeCell("1767225600", 1)) == HOUR


@given(
    seconds=st.integers(-(10**6), 4 * 10**7),
    pattern=st.sampled_from(["%Y-%m-%dT%H:%M:%S", "%d.%m.%Y %I:%M:%S %p", "%Y-%m-%d %H:%M:%S%z"]),
    zone=st.sampled_from(["Europe/Berlin", "America/Santiago", "Australia/Lord_Howe", None]),
)
def test_whatever_a_clock_writes_reads_back_as_the_same_second(seconds, pattern, zone):
    clock = Clock(pattern, date(2026, 9, 6), zone) if zone else Clock()
    assert Timeline(clock).seconds(TimeCell(clock.format(seconds))) == seconds


@given(st.text("0123456789:.,-+/ TZhapmd年", max_size=24))
def test_any_text_is_a_time_or_is_refused_as_unreadable(text):
    for read in (
        lambda: timeline_of(text).seconds(TimeCell(text)),
        lambda: parse_duration_s(text, 1),
    ):
        with suppress(UnreadableError):
            assert isinstance(read(), int)


def test_without_a_clock_times_are_hours_since_the_start():
    assert [format_time(None, s) for s in (0, 93_784, -61)] == ["0:00:00", "26:03:04", "-0:01:01"]


def test_a_citys_zone_is_found_from_its_position():
    assert [zone_at(25.03, 121.56), zone_at(49.28, -123.12)] == ["Asia/Taipei", "America/Vancouver"]
