from datetime import date

import pytest

from detour.instances.sheets.values.dates import parse_dates


@pytest.mark.parametrize(
    ("text", "days"),
    [
        ("10.-12.05.2027", [10, 11, 12]),
        ("10-12 May 2027", [10, 11, 12]),
        ("2027-05-10 - 2027-05-12", [10, 11, 12]),
        ("10.05.2027, 12.05.2027", [10, 12]),
        ("Mon, 10 May 2027", [10]),
        ("10.05.2027, soon", []),
    ],
)
def test_several_dates_in_one_cell(text, days):
    assert parse_dates(text) == tuple(date(2027, 5, day) for day in days)
