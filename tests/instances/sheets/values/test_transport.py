import pytest

from detour.instances.sheets.values.transport import parse_transport


@pytest.mark.parametrize(
    ("text", "ways"),
    [("zu Fuß", ["foot"]), ("E-Bike", ["bicycle"]), ("own van", ["car"]), ("no car", [])],
)
def test_ways_of_travelling(text, ways):
    assert parse_transport(text) == ways
