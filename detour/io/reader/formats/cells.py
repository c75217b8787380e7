"""The typed values of workbooks, JSON and Parquet, as the text that a CSV file would hold."""

import json
from datetime import date, time, timedelta
from decimal import Decimal

from detour.io.reader.formats.grid import ITEM_SEPARATOR, Number
from detour.io.reader.values.geometry import wkb_as_text


def as_text(value: object) -> str:
    """Return whole numbers without a point, and dates and times in ISO form."""
    match value:
        case str():
            return value
        case None:
            return ""
        case float() if value != value:
            return ""
        case float():
            is_whole = value.is_integer() and abs(value) < 2**63
            return str(int(value)) if is_whole else Number(float(value))
        case Decimal():
            return Number(value)
        case bool():
            return str(value).lower()
        case date() | time():
            return value.isoformat()
        case timedelta():
            minutes, seconds = divmod(round(abs(value.total_seconds())), 60)
            sign = "-" if value < timedelta() else ""
            return f"{sign}{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
        case bytes():
            return wkb_as_text(value) or value.decode(errors="replace")
        case list() | dict():
            return _nested_as_text(value)
    return str(value)


def unwrap(value: dict[str, object]) -> object:
    """Return the lone value in an object, as Flickr and SPARQL results wrap theirs."""
    is_term = "type" in value and value.keys() <= {"type", "value", "datatype", "xml:lang"}
    return value.get("value" if is_term else "_content")


def _nested_as_text(value: list[object] | dict[str, object]) -> str:
    if isinstance(value, dict):
        if (inner := unwrap(value)) is not None:
            return as_text(inner)
    elif not any(isinstance(item, float | list | tuple) for item in value):
        return "".join(as_text(item) + ITEM_SEPARATOR for item in value)
    return json.dumps(value, default=str, ensure_ascii=False)
