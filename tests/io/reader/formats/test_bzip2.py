import bz2
import io
import random

import pytest

from detour.io.reader.formats import bzip2

CONTENT = random.Random(0).randbytes(250_000)
# Three blocks in one stream, an empty stream, and another, as pbzip2 and `cat` join them.
PACKED = bz2.compress(CONTENT, 1) + bz2.compress(b"") + bz2.compress(b"end")


def unpack(packed, start_bit=0):
    return list(bzip2.unpack_blocks(io.BytesIO(packed), start_bit))


@pytest.mark.parametrize("read_bytes", [110_000, 2**22])
def test_unpacking_may_begin_at_any_block(monkeypatch, read_bytes):
    monkeypatch.setattr(bzip2, "_READ_BYTES", read_bytes)
    blocks = unpack(PACKED)
    assert b"".join(content for _, content in blocks) == CONTENT + b"end"
    assert any(bit % 8 for bit, _ in blocks)
    for number, (bit, _) in enumerate(blocks):
        assert unpack(PACKED, bit) == blocks[number:]


@pytest.mark.parametrize(
    "damaged",
    [
        PACKED[:150_000],
        PACKED[:-12],
        PACKED[:150_000] + b"xx" + PACKED[150_002:],
        PACKED + PACKED.replace(b"1AY&SY", b"1AY&SZ", 1),
    ],
    ids=["cut", "cut at the end", "changed", "a mark lost"],
)
def test_damage_is_never_passed_over(damaged):
    with pytest.raises(EOFError):
        unpack(damaged)


def test_data_that_looks_like_a_mark_is_data(monkeypatch):
    find = bzip2._find
    monkeypatch.setattr(
        bzip2, "_find", lambda data, mark: [*find(data, mark), *[9001] * (mark == bzip2._BLOCK)]
    )
    assert b"".join(content for _, content in unpack(PACKED)) == CONTENT + b"end"
