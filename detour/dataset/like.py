"""A city's configuration, made from another city's."""

import os
import re
from collections.abc import Iterator, MutableMapping
from pathlib import Path
from typing import Any

import tomlkit

from detour.core.text import slug, some
from detour.dataset.config import load_config, read_text

# What is true of one place alone, by section.
_OWN_KEYS = {
    "": ("timezone",),
    "attractions": ("title", "bbox", "exclude"),
    "attractions.also": ("title",),
    "photos": ("ban",),
    "spots": ("drop", "pin"),
}
_PATH_KEYS = ("path", "osm")


def copy_config(like: Path, city: str, folder: Path, contact: str | None) -> tuple[str, list[str]]:
    """Return the text for a file in `folder`, with the model's comments, and any warnings."""
    model, document = load_config(like).city, tomlkit.parse(read_text(like))
    document["city"] = city
    if contact:
        document["contact"] = contact
    dropped, suspect = [], []
    for name, section in list(_sections(document)):
        for key in _OWN_KEYS.get(name, ()):
            if section.pop(key, None) is not None:
                dropped.append(f"{name}.{key}".lstrip("."))
        is_list = name.startswith("attractions") and section.get("source") in ("file", "page")
        for key in (*_PATH_KEYS, "url"):
            if not isinstance(value := section.get(key), str):
                continue
            own = None if "://" in value else _own_file(value, like.parent, model, city)
            if not own and (is_list or _name_pattern(model).search(Path(value).name)):
                suspect.append(f"{name}.{key}")
            if "://" not in value:
                section[key] = _relative_to(folder, own or value, like.parent)
    warnings = []
    if dropped:
        warnings.append(f"Not copied, being {model}'s own: {some(dict.fromkeys(dropped), 10)}.")
    if suspect:
        warnings.append(
            f"{some(dict.fromkeys(suspect))} may still name {model}'s data; "
            "change it in each new file."
        )
    return tomlkit.dumps(document), warnings


def _sections(table: Any, name: str = "") -> Iterator[tuple[str, MutableMapping[str, Any]]]:
    if isinstance(table, MutableMapping):
        yield name, table
        for key, inner in table.items():
            yield from _sections(inner, f"{name}.{key}".lstrip("."))
    elif isinstance(table, list):
        for inner in table:
            yield from _sections(inner, name)


def _name_pattern(city: str) -> re.Pattern[str]:
    words = "[-_ ]?".join(map(re.escape, slug(city.partition(",")[0]).split("-")))
    return re.compile(rf"(?<![^\W_]){words}(?![^\W_])", re.IGNORECASE)


def _own_file(path: str, folder: Path, model: str, city: str) -> str | None:
    """Return the path with this city's name for the model's, if there is such a file."""
    short = city.partition(",")[0].strip()
    for name in (slug(city), slug(short), slug(short).replace("-", "_"), short):
        own = name.join(_name_pattern(model).split(path))
        if own != path and os.path.exists(folder / Path(own).expanduser()):  # noqa: PTH110
            return own
    return None


def _relative_to(folder: Path, path: str, origin: Path) -> str:
    if Path(path).expanduser().is_absolute() or folder.resolve() == origin.resolve():
        return path
    try:
        return Path(os.path.relpath(origin.resolve() / path, folder.resolve())).as_posix()
    except ValueError:  # another drive
        return str(origin.resolve() / path)
