"""A text file of any size, as blocks of whole lines in UTF-8."""

import codecs
from collections.abc import Callable, Iterator

from detour.io.reader.formats.decoding import ByteBlock, blocks, check_chosen, guess_encoding
from detour.io.reader.formats.grid import Bookmark, TableFile

Cut = Callable[[bytearray], int]
"""Where the last whole record of some data ends. If none does, 0."""


def after_last_line(data: bytearray, end: int | None = None) -> int:
    # A carriage return at the very end may be half of a Windows line end.
    end = len(data) if end is None else end
    newline = data.rfind(b"\n", 0, end) + 1
    return data.rfind(b"\r", newline, min(end, len(data) - 1)) + 1 or newline


def line_blocks(
    file: TableFile, encoding: str, start: Bookmark, cut: Cut
) -> Iterator[tuple[bytearray, Bookmark]]:
    """Yield blocks with Unix line ends, each with the place after it. Its `line` is left at 0."""
    encoding = codecs.lookup(encoding).name.removesuffix("-sig")
    is_like_ascii = "\n".encode(encoding) == b"\n"
    source = blocks(file, start.anchor) if is_like_ascii else _transcoded(file, encoding)
    fallback = None
    for data, end in _cut(source, start, cut):
        if is_like_ascii and encoding != "utf-8":
            data[:] = _to_utf8(file, data, encoding)
        elif not _is_utf8(data):
            # Only the start of a dump is surveyed, and that may be plain ASCII.
            fallback = fallback or file.settings.encoding or guess_encoding(file, bytes(data))
            data[:] = _to_utf8(file, data, fallback)
        if b"\r" in data:
            data[:] = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        if data.startswith(codecs.BOM_UTF8):
            del data[: len(codecs.BOM_UTF8)]
        yield data, end


def _cut(
    source: Iterator[ByteBlock], start: Bookmark, cut: Cut
) -> Iterator[tuple[bytearray, Bookmark]]:
    data, anchor, offset = bytearray(), start.anchor, 0
    for block in source:
        offset = (offset if block.anchor == anchor else 0) + len(block.data)
        anchor, num_held = block.anchor, len(data)
        num_new = offset - start.offset if anchor == start.anchor else offset
        if num_new <= 0:
            continue
        data += block.data[-num_new:]
        # A bookmark cannot point into an earlier block.
        if (end := cut(data)) > num_held:
            whole, data = data, data[end:]
            del whole[end:]
            yield whole, Bookmark(0, anchor, offset - len(data), block.share)
    if data:
        yield data if data.endswith(b"\n") else data + b"\n", Bookmark(0, anchor, offset, 1)


def _transcoded(file: TableFile, encoding: str) -> Iterator[ByteBlock]:
    """UTF-16 can be decoded only from its start, so all of its blocks have that as their anchor."""
    decoder = codecs.getincrementaldecoder(encoding)("replace")
    for block in blocks(file):
        yield ByteBlock(decoder.decode(block.data).encode(), 0, block.share)


def _is_utf8(data: bytearray) -> bool:
    try:
        return data.isascii() or bool(data.decode())
    except UnicodeDecodeError:
        return False


def _to_utf8(file: TableFile, data: bytearray, encoding: str) -> bytes:
    try:
        return data.decode(encoding).encode()
    except UnicodeError:
        check_chosen(file, bytes(data))
        return data.decode(encoding, "detour-cp1252").encode()
