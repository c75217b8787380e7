"""bzip2 on every core, and from any of its blocks.

The blocks are packed independently, and each begins with a 48-bit mark at any bit. So each can be
wrapped as a file of its own for the standard library, which then checks its CRC.
"""

import bz2
from collections.abc import Iterator
from itertools import pairwise
from typing import BinaryIO, NamedTuple

from detour.core.concurrency.threads import map_ahead

_BLOCK, _END = 0x314159265359, 0x177245385090
_MARK_BITS, _CRC_BITS = 48, 32
_MOST_END_BITS = _MARK_BITS + _CRC_BITS + 7 + 32  # with padding, and the next stream's header
_READ_BYTES = 2**22  # more than any packed block
_MOST_THREADS = 32  # more would only wait for the parser


class _Piece(NamedTuple):
    """The bits from one mark to the next."""

    start_bit: int
    num_bits: int
    bits: int

    def first(self, num_bits: int) -> int:
        return self.bits >> max(self.num_bits - num_bits, 0)


def unpack_blocks(stream: BinaryIO, start_bit: int = 0) -> Iterator[tuple[int, bytes]]:
    """Yield the bit at which each block begins, and its content. Damage raises `EOFError`."""
    unpacked = map_ahead(lambda one: (one, _unpack(one)), _pieces(stream, start_bit), _MOST_THREADS)
    for piece, content in unpacked:
        # Once in some 20 TB, packed data looks like a mark by chance.
        if content is None and (following := next(unpacked, None)):
            rest = following[0]
            bits = piece.bits << rest.num_bits | rest.bits
            content = _unpack(_Piece(piece.start_bit, piece.num_bits + rest.num_bits, bits))
        if content is None:
            raise EOFError
        yield piece.start_bit, content


def _pieces(stream: BinaryIO, start_bit: int) -> Iterator[_Piece]:
    stream.seek(start_bit // 8)
    data, base_bit = b"", start_bit // 8 * 8
    marks: list[tuple[int, int]] = []
    while len(data) < _READ_BYTES and (more := stream.read(_READ_BYTES)):
        data += more
        marks = sorted((bit, mark) for mark in (_BLOCK, _END) for bit in _find(data, mark))
        for (start, _), (end, _) in pairwise(marks):
            yield _Piece(base_bit + start, end - start, _bits(data, start, end))
        used = marks[-1][0] // 8 if marks else 0
        data, base_bit = data[used:], base_bit + 8 * used
    if not marks or marks[-1][1] != _END or stream.read(1):
        raise EOFError


def _find(data: bytes, mark: int) -> Iterator[int]:
    for shift in range(8):
        whole_bytes = (mark << (8 - shift)).to_bytes(7)[1:6]
        at = 0
        while (at := data.find(whole_bytes, at + 1)) > 0:
            start = 8 * (at - 1) + shift
            if _bits(data, start, start + _MARK_BITS) == mark:
                yield start


def _bits(data: bytes, start: int, end: int) -> int:
    number = int.from_bytes(data[start // 8 : (end + 7) // 8]) >> (-end % 8)
    return number & ((1 << (end - start)) - 1)


def _unpack(piece: _Piece) -> bytes | None:
    if piece.first(_MARK_BITS) == _END:
        return b"" if piece.num_bits <= _MOST_END_BITS else None
    # A file of one block has that block's CRC as its own.
    crc = piece.first(_MARK_BITS + _CRC_BITS) % 2**_CRC_BITS
    bits = (piece.bits << _MARK_BITS | _END) << _CRC_BITS | crc
    num_bits = piece.num_bits + _MARK_BITS + _CRC_BITS
    try:
        return bz2.decompress(b"BZh9" + (bits << (-num_bits % 8)).to_bytes((num_bits + 7) // 8))
    except (OSError, ValueError):
        return None
