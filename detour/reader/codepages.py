"""Which legacy code page some text is in."""


def guess_code_page(pieces: list[bytes]) -> str:
    from charset_normalizer import from_bytes

    best = from_bytes(b"\n".join(pieces)).best()
    return best.encoding if best else "cp1252"
