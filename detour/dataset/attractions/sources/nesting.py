"""Refusing a page that is nested too deeply, since parsing takes time by the square of that."""

import re
from collections import defaultdict

from detour.core import limits

_TAG = re.compile(
    r"<!--.*?(?:-->|\Z)|<(script|style)\b.*?(?:</\1|\Z)|<(/?)([a-z][^\s/<>]*+)[^<>]*+>", re.I | re.S
)
_VOID = {
    "area", "base", "br", "col", "embed", "hr", "img", "input", "link", "meta", "param", "source",
    "track", "wbr",
}  # fmt: skip
# Without an end tag, one of these is closed by the next of its kind in the same list or table.
_END_IS_OPTIONAL = {"a", "dd", "dt", "li", "option", "p", "td", "th", "tr"}
_LISTS = ("dl", "ol", "select", "table", "ul")
_DRAWINGS = ("svg", "math")


def check_nesting(html: str, subject: str) -> None:
    """Raise if more elements are open at once than the limit allows."""
    opened: list[str] = []
    depths: dict[str, list[int]] = defaultdict(lambda: [-1])

    def close(name: str) -> None:
        for _ in range(len(opened) - depths[name][-1]):
            depths[opened.pop()].pop()

    for tag in _TAG.finditer(html):
        name = (tag[3] or "").lower()
        if not name or name in _VOID:
            continue
        if tag[2]:
            if depths[name][-1] >= 0:
                close(name)
        elif not (tag[0].endswith("/>") and any(depths[one][-1] >= 0 for one in _DRAWINGS)):
            if name in _END_IS_OPTIONAL and all(depths[name][-1] > depths[x][-1] for x in _LISTS):
                close(name)
            depths[name].append(len(opened))
            opened.append(name)
            if len(opened) > limits.PAGE_DEPTH.most:
                raise limits.PAGE_DEPTH.exceeded(subject)
