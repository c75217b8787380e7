"""The places on the page's map, in the compact form that its scripts read."""

from typing import Any

import numpy as np
import pandas as pd
import polyline
import pyarrow as pa
from numpy.typing import ArrayLike

from detour.core.errors import InputError
from detour.core.text import TERM_SEPARATOR
from detour.dataset.diff import compare_spots
from detour.dataset.overrides import lines_to_ban, lines_to_drop, lines_to_pin
from detour.dataset.routing.walks import LONG_WALK_S
from detour.io.storage.folders import DatasetFolder
from detour.io.storage.tables import Folder, has_table, read_arrow
from detour.output.directions import LOW_CONFIDENCE, example_of, facing
from detour.output.lineage import Lineage
from detour.output.report.streets import read_streets
from detour.output.rows import Row, rows_of
from detour.output.selection import Selection

_SPOT_COLUMNS = (
    *("photos", "photographers", "days", "spread_m", "snap_m", "walk_s", "bearing_deg"),
    *("confidence", "share", "distance_m", "routable", "is_fallback", "is_pinned"),
)
_MOST_TERMS = 6


class MapData:
    """Numbered attractions and spots. Longitudes are unwrapped, so none jumps at 180 degrees."""

    def __init__(self, lineage: Lineage, selection: Selection) -> None:
        self._lineage = lineage
        spots = selection.spots | _rows_by_id("spot", lineage.dataset)
        placed = [spot for spot in spots.values() if _is_placed(spot)]
        self._reference_lon = placed[0]["lon"] if placed else 0.0
        self._spots = [spot for spot in placed if spot["attraction_id"] is not None]
        self._attractions = _rows_by_id("attraction", lineage.dataset, lineage.instances)
        rows = [*self._spots, *selection.requests.values()]
        ids = dict.fromkeys([*self._attractions, *(row["attraction_id"] for row in rows)])
        self.numbers = {attraction_id: number for number, attraction_id in enumerate(ids)}

    def position(self, row: Row) -> list[float] | None:
        if not _is_placed(row):
            return None
        (point,) = self._unwrapped([row["lat"], row["lon"]])
        return [round(degrees, 6) for degrees in point]

    def line(self, points: ArrayLike) -> str:
        """Return (lat, lon) pairs as an encoded polyline, which keeps them to about a metre."""
        return str(polyline.encode(self._unwrapped(points)))

    def describe(self) -> dict[str, Any]:
        dataset, streets = self._lineage.dataset, read_streets(self._lineage)
        return {
            "attractions": self._describe_attractions(),
            "spots": [self._describe_spot(spot) for spot in self._spots],
            "low_confidence": LOW_CONFIDENCE,
            "long_walk_s": LONG_WALK_S,
            "photos": self._describe_photos(dataset) if dataset else [],
            "streets": streets
            and {kind: list(map(self.line, ways)) for kind, ways in streets.items()},
        }

    def describe_changes(self, earlier: DatasetFolder | None) -> list[Row]:
        """Return the spots that went, came and moved since then, the furthest moved first."""
        if earlier is None:
            return []
        if self._lineage.dataset is None:
            raise InputError("--since has no dataset to compare with; name one with --dataset.")
        earlier_spots = _rows_by_id("spot", earlier)
        spots = compare_spots(earlier, self._lineage.dataset)
        spots = spots.sort_values("moved_m", ascending=False, kind="stable")
        return [
            {
                "change": word,
                "name": row["name"],
                "id": row["spot_id"],
                "at": self.position(row),
                "from": row["moved_m"] and self.position(earlier_spots[row["spot_id"]]),
                "said": f"moved {row['moved_m']:,.0f} m" if row["moved_m"] else word,
            }
            for change, word in (("removed", "removed"), ("added", "added"), ("changed", "moved"))
            for row in rows_of(pa.Table.from_pandas(spots[spots["change"] == change]))
        ]

    def _describe_spot(self, spot: Row) -> Row:
        terms = spot["terms"].split(TERM_SEPARATOR)[:_MOST_TERMS] if spot.get("terms") else []
        # Only a dataset's own spots have photos, and only they can be overruled.
        is_of_dataset = self._lineage.dataset and "photos" in spot
        return {
            "id": spot["spot_id"],
            "attraction": self.numbers[spot["attraction_id"]],
            "at": self.position(spot),
            **{column: spot.get(column) for column in _SPOT_COLUMNS},
            "example": example_of(spot),
            "terms": terms,
            "facing": facing(spot.get("distance_m"), spot.get("bearing_deg")),
            "overrides": _overrides(spot, terms) if is_of_dataset else [],
        }

    def _unwrapped(self, points: ArrayLike) -> list[Any]:
        pairs = np.array(points, dtype=np.float64).reshape(-1, 2)
        pairs[:, 1] -= 360 * np.round((pairs[:, 1] - self._reference_lon) / 360)
        return list(pairs.tolist())

    def _describe_attractions(self) -> list[Row]:
        spots_of: dict[str, list[Row]] = {attraction_id: [] for attraction_id in self.numbers}
        for spot in self._spots:
            spots_of[spot["attraction_id"]].append(spot)
        described = []
        for attraction_id, spots in spots_of.items():
            known = self._attractions.get(attraction_id, {})
            exact = self.position(known)
            described.append(
                {
                    "name": known.get("name") or str(attraction_id),
                    # Without a position of its own, its name goes beside its first spot.
                    "at": exact or (self.position(spots[0]) if spots else None),
                    "is_exact": exact is not None,
                    "photos": sum(spot.get("photos") or 0 for spot in spots),
                }
            )
        return described

    def _describe_photos(self, dataset: DatasetFolder) -> list[tuple[int, str]]:
        """Return the photos of each spot; those of no spot come under -1."""
        photos = dataset.photos[["spot_id", "lat", "lon"]].dropna(subset=["lat", "lon"])
        spot_ids = pd.Index([spot["spot_id"] for spot in self._spots])
        # Neighbours in this order are close together, so their differences are short.
        ordered = photos.assign(spot=spot_ids.get_indexer(pd.Index(photos["spot_id"])))
        groups = ordered.sort_values(["lat", "lon"]).groupby("spot")[["lat", "lon"]]
        return [(int(str(spot)), self.line(rows.to_numpy())) for spot, rows in groups]


def _overrides(spot: Row, terms: list[str]) -> list[tuple[str, str]]:
    """Return each way to overrule a spot, with the lines to paste into the configuration."""
    attraction_id, position = spot["attraction_id"], (spot["lat"], spot["lon"])
    return [
        ("Drop this spot", lines_to_drop(attraction_id, *position)),
        ("Pin a spot here", lines_to_pin(attraction_id, *position)),
        *((f"Ban “{term}”", lines_to_ban(attraction_id, term)) for term in terms),
    ]


def _is_placed(row: Row) -> bool:
    lat, lon = row.get("lat"), row.get("lon")
    return lat is not None and lon is not None and abs(lat) <= 90


def _rows_by_id(noun: str, *folders: Folder | None) -> dict[str, Row]:
    return {
        row[f"{noun}_id"]: row
        for folder in folders
        if folder and has_table(folder, f"{noun}s")
        for row in rows_of(read_arrow(folder, f"{noun}s"))
    }
