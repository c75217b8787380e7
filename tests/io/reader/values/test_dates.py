from datetime import date, datetime

import pytest

from detour.io.reader.values import dates


@pytest.mark.parametrize(
    "text",
    ["2020:06:13", "20200613", "13.06.2020", "6/13/2020", "13 June 2020", "1592049600", "43995.75"],
)
def test_a_day_is_read_in_any_form(text):
    assert dates.parse_day(text) == "2020-06-13"


@pytest.mark.parametrize("text", ["", "01/02/2020", "June 2020", "13 June", "2021-02-29", "soon"])
def test_a_partial_ambiguous_or_impossible_day_is_none(text):
    assert dates.parse_day(text) is None


def test_one_date_shows_the_order_of_a_column():
    assert dates.parse_days(["01/02/2020", "31/12/2021"]) == ["2020-02-01", "2021-12-31"]
    assert dates.parse_days(["01/02/2020", "12/31/2021"]) == ["2020-01-02", "2021-12-31"]


@pytest.mark.parametrize(
    ("text", "day"),
    [
        ("Taken on 5 May 2019, at noon", "2019-05-05"),
        ("7 Septembre 2019", "2019-09-07"),
        ("Exif 2019:05:07 10:00", "2019-05-07"),
        ("5 Monday 2019", None),
        ("circa 1920", None),
    ],
)
def test_a_day_is_found_in_a_longer_text(text, day):
    assert dates.find_day(text) == day


def test_a_numeric_date_comes_with_the_pattern_that_writes_it():
    assert dates.parse_numeric_date("04/05/26", True) == (date(2026, 5, 4), "%d/%m/%Y")
    assert dates.parse_numeric_date("04/05/26", False) == (date(2026, 4, 5), "%m/%d/%Y")
    assert dates.parse_numeric_date("30.02.2026", False) == (None, "%d.%m.%Y")


def test_a_serial_number_is_rounded_to_the_second():
    assert dates.from_serial(46146.3958333) == datetime(2026, 5, 4, 9, 30)
