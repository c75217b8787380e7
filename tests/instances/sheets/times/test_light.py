from datetime import date

import pytest
from astral import Observer, SunDirection, sun

from detour.core.errors import InputError
from tests.instances.typed import SIGHTS

pytestmark = pytest.mark.slow

ALL_DAY = "source,departs,deadline\na0,00:00,24:00\n"


def job(light, day="2026-05-04", window=""):
    return f"attraction,reward,date,window,light\na0,5,{day},{window},{light}\n"


def hours(*moments):
    return pytest.approx([m.hour + m.minute / 60 + m.second / 3600 for m in moments], abs=0.03)


@pytest.mark.parametrize(
    ("lat", "lon", "zone"),
    [
        (48.1, 11.5, "Europe/Berlin"),
        (-33.9, 151.2, "Australia/Sydney"),
        (1.9, -157.4, "Etc/GMT-14"),
    ],
)
def test_daylight_is_from_sunrise_to_sunset_at_that_place(typed, lat, lon, zone):
    sights = SIGHTS.assign(lat=lat, lon=lon)
    ((window,),) = typed(job("Daylight"), ALL_DAY, sights=sights, zone=zone).windows
    assert list(window) == hours(*sun.daylight(Observer(lat, lon), date(2026, 5, 4), zone))


def test_golden_hour_and_night_come_twice_and_narrow_the_window(typed):
    here, day = Observer(48.1, 11.5), date(2026, 5, 4)
    ((morning, evening),) = typed(job("golden hour"), ALL_DAY).windows
    for window, direction in ((morning, SunDirection.RISING), (evening, SunDirection.SETTING)):
        assert list(window) == hours(*sun.golden_hour(here, day, direction, "CET"))
    assert typed(job("golden", window="12-24"), ALL_DAY).windows == [[evening]]
    assert typed(job("sunrise"), ALL_DAY).windows == [[morning]]
    ((early, late),) = typed(job("night"), ALL_DAY).windows
    assert (early[0], late[1]) == (0, 24)
    assert [early[1], late[0]] == hours(
        *(at(here, day, tzinfo="CET") for at in (sun.dawn, sun.dusk))
    )


@pytest.mark.parametrize(
    ("light", "day", "reason"),
    [
        ("night", "2026-06-21", "no night on 2026-06-21: the sun does not set (polar day)"),
        ("daylight", "2026-12-21", "the sun does not rise (polar night)"),
        ("night", "2026-05-04", "the twilight lasts until morning"),
    ],
)
def test_polar_day_and_night_are_given_as_the_reason(typed, light, day, reason):
    read = typed(job(light, day), ALL_DAY, sights=SIGHTS.assign(lat=69.65, lon=18.96))
    assert read.request["unservable"].endswith(reason) and reason in read.said


def test_the_midnight_sun_is_daylight_all_day(typed):
    read = typed(job("day", "2026-06-21"), ALL_DAY, sights=SIGHTS.assign(lat=69.65, lon=18.96))
    assert read.windows == [[(0, 24)]]


def test_a_window_that_misses_its_light_says_when_that_is(typed):
    read = typed(job("sunset", window="9-12"), ALL_DAY)
    assert read.request["unservable"] == "too little sunset in its window"
    assert "on 2026-05-04, sunset is from 19:4" in read.said


def test_light_needs_a_date_which_an_option_can_give(typed):
    with pytest.raises(InputError, match=r"light depends on the date.*--date"):
        typed(job("night", day=""), ALL_DAY)
    dated = typed(job("night", day=""), ALL_DAY, date="2026-05-04")
    assert dated.windows == typed(job("night"), ALL_DAY).windows
