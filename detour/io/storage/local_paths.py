"""Keeping the paths of this machine out of what is stored, since folders are handed to others."""

import re
from collections.abc import Iterator
from pathlib import PurePath, PurePosixPath, PureWindowsPath
from typing import Any, TypeVar, cast

T = TypeVar("T")


def without_local_paths(value: T) -> T:
    """Return nested lists and dictionaries in which each absolute path is only its last part.

    A text counts as a path if it is one from end to end. The folders above it are then taken
    out of all the other texts too, such as warnings about that file or its neighbours.
    """
    folders = {str(up) for text in _texts(value) if (path := _as_path(text)) for up in path.parents}
    longest_first = sorted(folders, key=len, reverse=True)
    pattern = "|".join(re.escape(one) for one in longest_first if one.strip("/\\"))
    in_text = re.compile(rf"(?<![\w/.:])(?:{pattern or '(?!)'})[/\\]")

    def shortened(inner: Any) -> Any:
        if isinstance(inner, dict):
            return {key: shortened(one) for key, one in inner.items()}
        if isinstance(inner, list | tuple):
            return [shortened(one) for one in inner]
        if not isinstance(inner, str):
            return inner
        return whole.name if (whole := _as_path(inner)) else in_text.sub("", inner)

    return cast(T, shortened(value))


def _as_path(text: str) -> PurePath | None:
    path = PurePosixPath(text) if text.startswith("/") else PureWindowsPath(text)
    # A message may begin with a path, and then goes on after a colon or a comma.
    is_message = re.search(r"[:,] .* .*[.)]$|\n", text)
    return path if path.is_absolute() and path.name and not is_message else None


def _texts(value: object) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list | tuple):
        for inner in value.values() if isinstance(value, dict) else value:
            yield from _texts(inner)
