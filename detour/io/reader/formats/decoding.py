"""Bytes to text: by what the file declares, else as UTF-8, else by a guess that is announced."""

import bz2
import codecs
import io
import lzma
import re
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import islice
from typing import BinaryIO, NamedTuple, TextIO, cast
from zipfile import BadZipFile

from detour.io.reader.formats.bzip2 import unpack_blocks
from detour.io.reader.formats.codepages import WIDER, guess_code_page
from detour.io.reader.formats.grid import MAX_DOCUMENT_BYTES, TableFile

BLOCK_BYTES = 2**22
_HEAD_BYTES = 100_000
_MAX_RATIO = 1000
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_DECLARED = re.compile(rb"""<(?:\?xml[^>]*encoding|meta[^>]*charset)\s*=\s*["']?([\w-]+)""", re.I)
_BEYOND_ASCII = re.compile(rb"[ -~]{0,12}(?:[\x80-\xff][ -~]{0,12})+")
_SAVE_AS_UTF8 = "save it as UTF-8"
_STRAYS = "has stray bytes among its UTF-8, read as cp1252; check its accented names"


def _as_cp1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("detour-cp1252", _as_cp1252)


class ByteBlock(NamedTuple):
    """Unpacked bytes, the anchor that leads to them, and the share of the file read with them."""

    data: bytes
    anchor: int
    share: float


def blocks(file: TableFile, anchor: int = 0) -> Iterator[ByteBlock]:
    """Yield a file's bytes, unpacked, and stop one that unpacks past the limit."""
    size_bytes, packed_bytes = 0, file.path.stat().st_size
    with _naming_damage(file), file.open_packed() as packed:
        for start, data in _unpack(file, packed, anchor):
            size_bytes += len(data)
            file.check_size(size_bytes)
            check_ratio(file, size_bytes, packed_bytes)
            yield ByteBlock(data, start, packed.tell() / max(packed_bytes, 1))


def _unpack(file: TableFile, packed: BinaryIO, anchor: int) -> Iterator[tuple[int, bytes]]:
    unpacker = file.unpacker()
    if unpacker is bz2.open:
        unpacked = unpack_blocks(packed, anchor)
        for start, first in unpacked:
            contents = [first]
            while sum(map(len, contents)) < BLOCK_BYTES and (more := next(unpacked, None)):
                contents.append(more[1])
            yield start, b"".join(contents)
        return
    stream = cast(BinaryIO, unpacker(packed, "rb")) if unpacker else packed
    stream.seek(anchor)
    while data := stream.read(BLOCK_BYTES):
        yield anchor, data
        anchor += len(data)


@contextmanager
def _naming_damage(file: TableFile) -> Iterator[None]:
    try:
        yield
    except (
        OSError,
        zlib.error,
        lzma.LZMAError,
        EOFError,
        BadZipFile,
        NotImplementedError,
    ) as error:
        if getattr(error, "errno", None) or "memory" in str(error).lower():
            raise
        raise file.error("is damaged or cut short; copy it again") from None


def check_ratio(file: TableFile, size_bytes: int, packed_bytes: int) -> None:
    """Refuse early what would take long to unpack as far as the limit of size."""
    if size_bytes > max(MAX_DOCUMENT_BYTES, _MAX_RATIO * packed_bytes):
        raise file.error(f"unpacks to over {_MAX_RATIO:,} times its size; give it unpacked")


def first_text(file: TableFile) -> str:
    """Return enough of a file's start, roughly decoded, to tell what kind of file it is."""
    head = _head(file)
    return head.decode(_by_byte_order(head) or "utf-8", "replace").replace("\r", "\n")


def _head(file: TableFile) -> bytes:
    with _naming_damage(file), file.open() as stream:
        return stream.read(_HEAD_BYTES)


def find_encoding(file: TableFile) -> str:
    """Return the encoding of a text file. That of a dump is told by its first block."""
    content = (block.data for block in islice(blocks(file), 1 if file.is_dump else None))
    return encoding_of(file, _head(file), content)


def encoding_of(file: TableFile, head: bytes, content: Iterable[bytes]) -> str:
    """Return the encoding of some of a file's text, given as its start and as all its blocks."""
    if marked := _by_byte_order(head):
        return marked
    if chosen := file.settings.encoding:
        check_chosen(file, _first_fault(file, content, chosen))
        return chosen
    if head[:4096].count(0) > len(head[:4096]) // 5 or re.search(rb"[\x01-\x06].*\0", head[:512]):
        raise file.error("is not a kind of file that Detour reads; save it as CSV or xlsx")
    if not (doubtful := _first_fault(file, content, "utf-8")):
        return "utf-8"
    return _legacy_encoding(_declared_label(head)) or guess_encoding(file, doubtful)


def check_chosen(file: TableFile, fault: bytes) -> None:
    if fault and (chosen := file.settings.encoding):
        raise file.error(f"is not {chosen} text; correct or remove the setting encoding")


def guess_encoding(file: TableFile, doubtful: bytes) -> str:
    """Return the encoding of bytes that are not UTF-8, and warn of the guess once."""
    encoding = _guess(doubtful)
    if any(_SAVE_AS_UTF8 in said or _STRAYS in said for said in file.warnings):
        return encoding
    if encoding == "utf-8":
        file.warn(_STRAYS)
    else:
        file.detected["encoding"] = encoding
        example = _sample(doubtful)[0].decode(encoding, "replace")[:40].strip()
        mend = file.mend(_SAVE_AS_UTF8, "encoding")
        file.warn(f"not UTF-8, so read as {encoding}, which gives {example!r}; if wrong, {mend}")
    return encoding


def open_text(file: TableFile, encoding: str) -> TextIO:
    return io.TextIOWrapper(file.open(), encoding, errors="detour-cp1252")


def read_text(file: TableFile, encoding: str | None = None) -> str:
    """Return the whole of a text file, with Unix line ends."""
    if not file.unpacker():
        file.check_size(file.path.stat().st_size, MAX_DOCUMENT_BYTES)
    if file.is_dump:
        encoding = find_encoding(replace(file, max_bytes=MAX_DOCUMENT_BYTES))
    with open_text(file, encoding or find_encoding(file)) as stream:
        text = stream.read(MAX_DOCUMENT_BYTES + 1)
    file.check_size(len(text), MAX_DOCUMENT_BYTES)
    return text.replace("\0", "")


def decode_page(content: bytes, charset: str | None) -> str:
    """Return the text of a web page, given the charset of its Content-Type."""
    if marked := _by_byte_order(content):
        return content.decode(marked, "replace")
    try:
        return content.decode()
    except UnicodeDecodeError:
        encoding = (
            _legacy_encoding(charset)
            or _legacy_encoding(_declared_label(content))
            or _guess(content)
        )
        return content.decode(encoding, "detour-cp1252")


def _by_byte_order(head: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    # UTF-16 without a mark shows by the zero half of each ASCII character.
    even, odd = head[:512:2].count(0), head[1:512:2].count(0)
    if max(even, odd) > max(1, len(head[:512]) // 8, 8 * min(even, odd)):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _declared_label(head: bytes) -> str | None:
    found = _DECLARED.search(head[:4096])
    return found[1].decode() if found else None


def _legacy_encoding(label: str | None) -> str | None:
    """Return the legacy encoding that a label names. Decoding as UTF-8 has already failed."""
    try:
        name = codecs.lookup(label or "").name
        "".encode(name)
    except (LookupError, ValueError):
        return None
    return None if name.startswith("utf") else WIDER.get(name, name)


def _first_fault(file: TableFile, content: Iterable[bytes], encoding: str) -> bytes:
    """Return the first block that is not in an encoding, if any."""
    decoder, data = codecs.getincrementaldecoder(encoding)(), b""
    try:
        for data in content:
            decoder.decode(data)
        decoder.decode(b"", final=not file.is_dump)
    except UnicodeError:
        return data
    return b""


def _sample(data: bytes) -> list[bytes]:
    return [found[0] for found in islice(_BEYOND_ASCII.finditer(data), 2000)] or [data[:100]]


def _guess(data: bytes) -> str:
    pieces = list(dict.fromkeys(_sample(data)))
    text = b"\n".join(pieces).decode(errors="replace")
    strays = text.count("\ufffd")
    if sum(letter > "\x7f" for letter in text) - strays >= strays:
        return "utf-8"
    return guess_code_page(b"\n".join(pieces))
