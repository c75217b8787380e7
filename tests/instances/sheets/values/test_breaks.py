import pytest

from detour.instances.sheets.values.breaks import parse_breaks


@pytest.mark.parametrize(
    ("text", "breaks"),
    [
        *((text, [(1800, None)]) for text in ("30", "0:30", "0.5", "30 min", "half an hour")),
        *(
            (text, [(2700, ("12:00", "14:00"))])
            for text in ("45 min between 12:00 and 14:00", "12-14 (45 min)", "45min, 12:00–14:00")
        ),
        ("1h 12-2pm", [(3600, ("12:00", "2pm"))]),
        ("10:00-10:15; lunch 12-1", [(None, ("10:00", "10:15")), (None, ("12:00", "1:00"))]),
        ("no", []),
        ("yes", None),
    ],
)
def test_breaks(text, breaks):
    assert parse_breaks(text) == breaks
