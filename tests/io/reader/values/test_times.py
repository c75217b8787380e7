import pytest

from detour.core.times import zone_key
from detour.io.reader.values.times import UnreadableError, parse_duration_s, serials_as_iso, unit_of


@pytest.mark.parametrize(
    "text", ["5400", "5 400", "90 min", "1h 30m", "1,5 h", "PT1H30M", "01:30:00"]
)
def test_lengths_of_time(text):
    assert parse_duration_s(text, 1) == 5400


@pytest.mark.parametrize("text", ["3:00", "1.500", "0.123.456", "-5", "3 days", "quick"])
def test_a_doubtful_length_is_refused(text):
    with pytest.raises(UnreadableError):
        parse_duration_s(text, 1)


def test_a_header_may_name_the_unit():
    headers = ["service_s", "Service (min)", "serviceMinutes", "opens [h]", "opens", "Service time"]
    assert [unit_of(header) for header in headers] == [1, 60, 60, 3600, None, None]


def test_serial_numbers_are_told_from_seconds_by_their_fractions():
    assert serials_as_iso(["46146.375", "soon"]) == {"46146.375": "2026-05-04T09:00:00"}
    assert serials_as_iso(["0.375"]) == {"0.375": "09:00:00"}
    assert serials_as_iso(["46146", "50000"]) == {}


def test_only_an_iana_name_is_a_zone():
    assert [*map(zone_key, ["Europe/Lisbon", "Lisbon", "../UTC"])] == ["Europe/Lisbon", None, None]
