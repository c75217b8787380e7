from datetime import date, time

import pytest

from detour.core.errors import InputError
from detour.instances.clock import Clock
from detour.instances.sheets.times.time_options import read_time_option

HOUR = 3600


@pytest.mark.parametrize(
    ("when", "hours"),
    [
        ("1037", 10 + 37 / 60),
        ("10.30", 10.5),
        ("2:30", 14.5),
        ("6:30", 6.5),
        ("4 May 10:30", 10.5),
        ("05/04/2026 10:30", 10.5),
        (time(10, 30), 10.5),
    ],
)
def test_an_option_is_read_as_a_sheets_time_is(when, hours):
    clock = Clock(day=date(2026, 5, 4), timezone="Europe/Berlin")
    assert read_time_option(when, "--time", clock, [(9 * HOUR, 17 * HOUR)]) == round(hours * HOUR)


def test_over_several_days_an_option_needs_its_date():
    clock, shifts = Clock(day=date(2026, 5, 4)), [(14 * HOUR, 17 * HOUR), (33 * HOUR, 36 * HOUR)]
    with pytest.raises(InputError, match="several days; write it as '2026-05-04 10:30'"):
        read_time_option("10:30", "--time", clock, shifts)
    assert read_time_option("10:30", "--time", clock, shifts, date(2026, 5, 5)) == 34.5 * HOUR
