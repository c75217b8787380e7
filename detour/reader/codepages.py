"""Which legacy code page some text is in."""

import codecs
import re

_WINDOWS = (
    "cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp874",
    "cp932", "cp949", "cp950", "gb18030",
)  # fmt: skip
_RARE = ("mac_roman", "cp850", "cp866", "koi8_r", "iso8859_2", "euc_jp")
# What Mac and DOS accents look like in cp1252: a sign or a capital in the middle of a word.
_GARBLED = re.compile(r"[a-z][À-ÞŠŽŸˆƒ\ufffd]|[a-z][^\w\x00-\x7f’–—´·\xa0\xad][a-z]")
# These extend the encodings that the detector names.
WIDER = {
    "ascii": "cp1252",
    "iso8859-1": "cp1252",
    "big5": "cp950",
    "big5hkscs": "cp950",
    "gb2312": "gb18030",
    "shift_jis": "cp932",
    "euc_kr": "cp949",
}


def guess_code_page(data: bytes) -> str:
    """Return the likeliest code page. A few names are thin evidence, so rare ones need a cause."""
    import chardet

    is_garbled = _GARBLED.search(data.decode("cp1252", "replace")) or len(data) > 500
    found = chardet.detect(data, include_encodings=_WINDOWS + (_RARE if is_garbled else ()))
    name = codecs.lookup(found["encoding"] or "cp1252").name
    return WIDER.get(name, name)
