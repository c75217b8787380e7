"""Cells that name days of the week."""

from datetime import date

import pytest

from detour.instances.sheets.values.weekly_hours import in_one_language, parse_weekly_hours

DRESDEN = (51.05, 13.74)


def week(text, monday=10):
    """Return a week of May 2027: "-" is closed, and "+" has no hours stated."""
    days = (parse_weekly_hours(text).on(date(2027, 5, monday + n), DRESDEN) for n in range(7))
    short = ("-" if day is None else day.replace(":00", "").replace(" ", "") or "+" for day in days)
    return " ".join(short)


@pytest.mark.parametrize(
    "text",
    [
        *("Mon-Fri", "Mo–Fr", "M-F", "Monday to Friday", "weekdays", "daily except Sat, Sun"),
        *(
            "Mo. bis Fr.",
            "du lundi au vendredi",
            "L-V",
            "seg-sex",
            "ma t/m vr",
            "月-金",
            "周一至周五",
        ),
    ],
)
def test_the_working_week_in_many_spellings(text):
    assert week(text) == "+ + + + + - -"


@pytest.mark.parametrize(
    "text",
    [
        *("Tue-Sun 10-18", "Tu-Su 10:00-18:00", "10-18 (closed Mon)", "10-18 (Tue-Sun)"),
        *("closed Mon, Tue-Sun 10-18", "Mon closed; Tue-Sun 10-18", "daily except Mon 10-18"),
        *("Di-So: 10-18", "mar-dom 10-18", "Apr-Oct Tue-Sun 10-18; Nov-Mar Sat 10-12"),
    ],
)
def test_a_museum_s_hours_in_many_spellings(text):
    assert week(text) == "-" + " 10-18" * 6


@pytest.mark.parametrize(
    ("text", "hours"),
    [
        ("Mon-Thu 9-12, 14-18; Sat 10am-2pm", "9-12;14-18 " * 4 + "- 10am-2pm -"),
        ("Mon/Wed 9-5 Sat 10-2", "9-5 - 9-5 - - 10-2 -"),
        ("Mon-Fri 8-17, Fri until 14:00", "8-17 8-17 8-17 8-17 8-14 - -"),
        ("Sat-Mon 22:00-06:00", "22-06 - - - - 22-06 22-06"),
        ("Tue afternoon", "- 12-18 - - - - -"),
        ("by Wed", "+ + + - - - -"),
    ],
)
def test_days_with_hours_of_their_own(text, hours):
    assert week(text) == hours


@pytest.mark.parametrize("text", ["Mo-Fr 09:00-17:00; PH off", "Mon-Fri 09-17, holidays closed"])
def test_a_public_holiday_is_that_of_the_city_s_country(text):
    """The Thursday is Ascension Day."""
    assert week(text, monday=3) == "09-17 09-17 09-17 - 09-17 - -"


@pytest.mark.parametrize(
    "text",
    ["May", "Ann", "So what", "Tue 11.05.2027", "Mon 10.05.", "9 am - 5 pm", "Mon-Fri 9ish", "off"],
)
def test_anything_else_is_not_weekly(text):
    assert parse_weekly_hours(text) is None


def test_a_column_settles_whether_di_is_tuesday_or_sunday():
    assert (in_one_language(["Di", "Lu", "Je"]), in_one_language(["Di", "Mi"])) == (
        {"Di": "Su"},
        {},
    )
