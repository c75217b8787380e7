"""Which legacy code page some text is in."""

import codecs
import re

_WINDOWS = (
    "cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp874",
    "cp932", "cp949", "cp950", "gb18030",
)  # fmt: skip
_RARE = ("mac_roman", "cp850", "cp866", "koi8_r", "iso8859_2", "euc_jis_2004")
_WESTERN_ODDS = 1.4  # by far the commonest code page wins a close call
# What Mac and DOS accents look like in cp1252: a sign or a capital in the middle of a word.
_GARBLED = re.compile(r"[a-z][À-ÞŠŽŸˆƒ\ufffd]|[a-z][^\w\x00-\x7f’–—´·\xa0\xad][a-z]")
_NOT_LATIN = r"[\u0370-\u1dff\u2e80-\ufffd]"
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
    """Return the likeliest code page. Rare ones are tried only for long or garbled text."""
    import chardet

    is_garbled = _GARBLED.search(data.decode("cp1252", "replace"))
    pages = _WINDOWS + (_RARE if is_garbled or len(data) > 500 else ())
    confidence = {
        codecs.lookup(found["encoding"] or "cp1252").name: found["confidence"]
        for found in chardet.detect_all(data, ignore_threshold=True, include_encodings=pages)
    }
    confidence["cp1252"] = confidence.get("cp1252", 0) * (1 if is_garbled else _WESTERN_ODDS)
    name = max(confidence, key=lambda page: (not _mixes_scripts(data, page), confidence[page]))
    return WIDER.get(name, name)


def _mixes_scripts(data: bytes, page: str) -> bool:
    """Tell a reading such as "Cafι", whose letters of another script sit in Latin words."""
    text = data.decode(page, "replace")
    inside_words = re.findall(f"(?<=[a-z]){_NOT_LATIN}|{_NOT_LATIN}(?=[a-z])", text)
    return len(inside_words) > len(re.findall(_NOT_LATIN, text)) / 2
