import pytest

from detour.io.reader.values.ranges import split_ranges
from detour.io.reader.values.times import UnreadableError, parse_time


def hours(text):
    return [
        tuple(end and parse_time(end, True).second / 3600 for end in one)
        for one in split_ranges(text)
    ]


@pytest.mark.parametrize(
    "text",
    [
        *(
            "09:00-12:00",
            "9-12",
            "0900-1200",
            "9.00 – 12.00",
            "9h-12h",
            "9am to noon",
            "9:00~12:00",
        ),
        *("von 9 bis 12 Uhr", "de 9h à 12h", "between 9 and 12", "09:00/12:00", "9時から12時まで"),
        *("09:00:00-12:00:00", "2026-05-04 09:00-12:00", "2026-05-04T09:00 - 2026-05-04T12:00"),
    ],
)
def test_a_range_however_written(text):
    assert hours(text) == [(9, 12)]


@pytest.mark.parametrize("between", ["; ", ",", " ", " / ", " & ", " and ", "\n", "|", "、"])
def test_several_ranges(between):
    assert hours(f"09:00-12:00{between}14:00-17:00") == [(9, 12), (14, 17)]


def test_open_ends_and_counts():
    assert [hours(text) for text in ("by 12:00", "ab 14 Uhr", "all day")] == [
        [(None, 12)],
        [(14, None)],
        [(None, None)],
    ]
    assert split_ranges("[[0, 3600], [7200, 9000]]") == (("0", "3600"), ("7200", "9000"))
    assert split_ranges("540-720", has_unit=True) == (("540", "720"),)


@pytest.mark.parametrize(
    "text",
    ["09:00", "2026-05-04", "04-05-2026", "2026-05-04 09:00:00-05:00", "9/12", "A-7", "5-10 min"],
)
def test_other_cells_are_no_ranges(text):
    assert split_ranges(text) == ()


def test_a_range_is_never_a_time_with_an_offset():
    with pytest.raises(UnreadableError, match="is a range"):
        parse_time("09:00-12:00", True)
