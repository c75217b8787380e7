"""The JSON of well-known publishers, where its keys alone would mislead."""

from typing import Any

from detour.io.reader.values.geometry import middle


def as_arrays(document: Any) -> list[Any] | None:
    """Return a header and rows, if the document holds its rows as arrays."""
    match document:
        case {"columns": [str(), *_] as names, "data": [list(), *_] as rows}:
            return [names, *rows]
        case {"meta": {"view": {"columns": [dict(), *_] as columns}}, "data": list() as rows}:
            return _socrata(columns, rows)
        case ([list(), *_] as rows) | {"values": [list(), *_] as rows}:
            return list(rows)
    return None


def _socrata(columns: list[dict[str, Any]], rows: list[Any]) -> list[Any]:
    """Socrata puts its own columns first, and packs a location's parts into one cell."""
    names = ["" if column.get("id") == -1 else column.get("name") for column in columns]
    rows = [row + [None] * (len(names) - len(row)) for row in rows if isinstance(row, list)]
    for at, column in enumerate(columns):
        for index, part in enumerate(column.get("subColumnTypes") or ()):
            if part in ("latitude", "longitude"):
                for row in rows:
                    cell = row[at] if isinstance(row[at], list) else []
                    row.insert(len(names), next(iter(cell[index:]), None))
                names.append(f"{names[at]}.{part}")
    return [names, *rows]


def plain_records(document: Any) -> Any:
    """Return the document with ArcGIS's shapes as GeoJSON, and Overpass's bounds as centres."""
    match document:
        case {"features": [{"attributes": dict()}, *_] as features}:
            for feature in features:
                match feature:
                    case {"geometry": {"rings": list() as rings}}:
                        feature["geometry"] = {"type": "Polygon", "coordinates": rings}
                    case {"geometry": {"paths": list() as paths}}:
                        feature["geometry"] = {"type": "MultiLineString", "coordinates": paths}
            document.pop("fields", None)  # They describe the columns, and each has a name.
        case {"osm3s": _, "elements": list() as elements}:
            for element in elements:
                match element:
                    case {"bounds": {"minlat": s, "minlon": w, "maxlat": n, "maxlon": e}}:
                        lat, lon = middle([(s, w), (n, e)]) or (s, w)
                        element.setdefault("center", {"lat": lat, "lon": lon})
                        del element["bounds"]
    return document


def declared_crs(document: Any) -> str | None:
    match document:
        case {"crs": {"properties": {"name": str() as name}}}:
            return name
        case {"spatialReference": {"latestWkid": int() as code} | {"wkid": int() as code}}:
            return f"{'ESRI' if code > 100_000 else 'EPSG'}:{code}"
    return None
