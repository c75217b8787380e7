import pytest

from detour.dataset.photos.dumps import parts, writer
from detour.io.reader.formats import decoding


@pytest.fixture(autouse=True)
def small_pieces(monkeypatch):
    """Make 700 rows a dump of many blocks, and an index of several parts."""
    monkeypatch.setattr(decoding, "BLOCK_BYTES", 12_000)
    monkeypatch.setattr(writer, "PART_BYTES", 20_000)
    monkeypatch.setattr(parts, "GROUP_ROWS", 32)
