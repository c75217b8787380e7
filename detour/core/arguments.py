"""Checking the types of a public function's arguments against its annotations.

It accepts whatever works as the annotated type, such as NumPy's numbers or a Series for a list.
"""

import inspect
import numbers
import os
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from decimal import Decimal
from functools import cache, wraps
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, ParamSpec, TypeVar, Union, get_args, get_origin, get_type_hints

from detour.core.errors import InputError

P = ParamSpec("P")
R = TypeVar("R")

_PAIR = tuple[float, float]
_NOUNS: dict[object, str] = {
    NoneType: "None",
    bool: "True or False",
    int: "a whole number",
    float: "a number",
    str: "text",
    os.PathLike: "a path",
    Path: "a path",
    Mapping: "a dictionary",
    Sequence: "a list",
    Callable: "a function",
}


def checks_types(function: Callable[P, R]) -> Callable[P, R]:
    """Make a function raise `InputError` for an argument of the wrong type, before it starts."""
    signature, hints = inspect.signature(function), cache(lambda: get_type_hints(function))

    @wraps(function)
    def checked(*arguments: P.args, **options: P.kwargs) -> R:
        try:
            bound = signature.bind(*arguments, **options)
        except TypeError:
            bound = None
        if bound is None:
            return function(*arguments, **options)  # Python's own message names the fault better
        for name, value in bound.arguments.items():
            bound.arguments[name] = _converted(value, hint := hints()[name])
            if not _fits(bound.arguments[name], hint):
                nouns = dict.fromkeys(_noun(one) for one in _choices(hint))
                raise InputError(
                    f"{function.__name__}: {name} is {_describe(value)}; give {' or '.join(nouns)}."
                )
        return function(*bound.args, **bound.kwargs)

    return checked


def _choices(hint: Any) -> tuple[Any, ...]:
    return get_args(hint) if get_origin(hint) in (Union, UnionType) else (hint,)


def _converted(value: Any, hint: Any) -> Any:
    """Return a number, a pair or a list as the annotated type, if it loses nothing by that."""
    choices = _choices(hint)
    takes_list = any(get_origin(one) is Sequence for one in choices)
    if takes_list and _has_items(value) and not _fits(value, hint):
        return list(value)
    if isinstance(value, Decimal) and not value.is_snan():
        value = float(value)
    if int in choices and float not in choices and isinstance(value, float) and value.is_integer():
        return int(value)
    if _PAIR in choices and _has_items(value):
        return tuple(_converted(one, float) for one in value)
    return value


def _has_items(value: object) -> bool:
    is_one_thing = isinstance(value, str | bytes) or hasattr(value, "columns")
    return isinstance(value, Iterable) and not is_one_thing


def _fits(value: Any, hint: Any) -> bool:
    return any(_fits_one(value, one) for one in _choices(hint))


def _fits_one(value: Any, hint: Any) -> bool:
    kind = get_origin(hint) or hint
    if kind is Any:
        return True
    if kind is bool:
        return value is None or (_is_scalar(value) and value in (0, 1))
    if kind in (int, float):
        return isinstance(value, numbers.Integral if kind is int else numbers.Real)
    if kind in (os.PathLike, Path):
        return isinstance(value, os.PathLike) or hasattr(value, "joinpath")
    if kind is Mapping:
        return isinstance(value, Mapping) and all(
            _fits(one, get_args(hint)[1]) for one in value.values()
        )
    if hint == _PAIR:
        return isinstance(value, tuple) and [_fits(one, float) for one in value] == [True, True]
    if kind in (Sequence, tuple):
        is_list = isinstance(value, Sequence) and _has_items(value)
        return is_list and all(_fits(one, get_args(hint)[0]) for one in value)
    return isinstance(value, kind)


def _is_scalar(value: object) -> bool:
    numpy = sys.modules.get("numpy")
    return isinstance(value, numbers.Integral) or bool(numpy and isinstance(value, numpy.bool_))


def _noun(hint: Any) -> str:
    kind = get_origin(hint) or hint
    if hint == _PAIR:
        return "two numbers"
    if kind is Sequence:
        return "a list of those"
    name = kind.__name__.removesuffix("Folder")  # users know a `DatasetFolder` as a `Dataset`
    return _NOUNS.get(kind) or f"{'an' if name[0] in 'AEIOU' else 'a'} {name}"


def _describe(value: object) -> str:
    is_short = isinstance(value, str | numbers.Number | NoneType) and len(str(value)) <= 40
    return repr(value) if is_short else f"of type {type(value).__name__}"
