"""What a caller asks of a table."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from detour.io.reader.values.contents import Check

Topic = Literal["dates", "times", "money", "positions", "ids"]

_LAT = (
    "lat", "latitude", "latitud", "latitudine", "breitengrad", "breite", "breedtegraad",
    "enlem", "широта", "緯度", "纬度", "위도", "decimal latitude", "geo lat", "gps lat",
    "gps latitude", "lat dd", "py", "y", "y coord", "coord y", "point y",
)  # fmt: skip
_LON = (
    "lon", "lng", "long", "longitude", "longitud", "longitudine", "längengrad", "laengengrad",
    "länge", "lengtegraad", "boylam", "долгота", "經度", "经度", "経度", "경도",
    "decimal longitude", "geo lon", "gps lon", "gps longitude", "lon dd", "px", "x", "x coord",
    "coord x", "point x",
)  # fmt: skip
_CELL = (
    "position", "geo point 2d", "geo point", "geometry", "geom", "the geom", "wkt", "coordinates",
    "coordinate", "coords", "lat lon", "lat lng", "lat long", "lon lat", "lng lat", "location",
    "geolocation", "point", "gps", "geo",
)  # fmt: skip


_AROUND_AN_AXIS = "coordinate place job worker taken reward first minutes"  # "m" is also metres


@dataclass(frozen=True)
class Field:
    """A column of the result, and how to know it in a user's file.

    A column is sought by its whole name, then by the words of its name, then by its cells.
    """

    name: str
    usual: tuple[str, ...] = ()
    """Other names, best first, whatever their case, accents, spacing or bracketed unit."""
    kind: Literal["text", "number", "money", "list"] = "text"
    """`text` is trimmed; `number` and `money` give float64; `list` joins its items by ";"."""
    required: bool = False
    """A row that leaves it blank is skipped."""
    hints: tuple[str, ...] = ()
    """Any name with one of these words will do, as "park_name" for "name"."""
    separators: str = ";|,"
    """A list is split at the first of these that its column makes use of."""
    means: tuple[str, ...] = ()
    """Sets of meanings from `vocabulary`, best first. A name must have all of one set."""
    allows: str = ""
    """The meanings that the name's other words may have."""
    allows_unknown: bool = True
    """Whether a name with an unknown word or two is taken, with a warning."""
    holds: Check | None = None
    """What the cells must be, whatever the name."""
    confirms: Check | None = None
    """What they must also be, unless the name is a usual one."""
    shows: Check | None = None
    """Cells that are enough by themselves, under a name that says nothing else."""
    also: tuple[str, ...] = ()
    """Further columns, which add to a list or fill a text's blanks."""
    per: Literal["", "km"] = ""
    """What money is for. Other units are converted or refused."""
    topic: Topic | None = None
    """An unused column that looks like this is offered for the field."""

    @property
    def keys(self) -> tuple[str, ...]:
        return (self.name,)


@dataclass(frozen=True)
class Position:
    """A latitude and a longitude, from two columns or from one cell.

    `Position()` gives the columns `lat` and `lon`. `Position("source", ("origin", "from"))` gives
    `source_lat` and `source_lon`, from columns such as "From lng", "lat_origin" or "source".
    A label of "" stands for the bare names, such as "latitude". `means` does for the words of a
    name what `labels` does for the whole.
    """

    name: str = "position"
    labels: tuple[str, ...] = ()
    required: bool = False
    means: tuple[str, ...] = ("",)

    @property
    def keys(self) -> tuple[str, ...]:
        return (self.name, self.lat.name, self.lon.name)

    @cached_property
    def lat(self) -> Field:
        return self._axis("lat", _LAT, ("lat", "latitude", "緯度", "纬度"))

    @cached_property
    def lon(self) -> Field:
        return self._axis("lon", _LON, ("lon", "lng", "long", "longitude", "經度", "经度", "経度"))

    @cached_property
    def cell(self) -> Field:
        usual = self._labelled(_CELL) + tuple(filter(None, self.labels))
        means = tuple(f"{label} {one}" for label in self.means for one in ("coordinate", "place"))
        return Field(self.name, usual, means=means, allows=_AROUND_AN_AXIS, topic="positions")

    @property
    def is_plain(self) -> bool:
        return self.name == "position"

    def _axis(self, axis: str, usual: tuple[str, ...], hints: tuple[str, ...]) -> Field:
        words = (axis, "y", "northing") if axis == "lat" else (axis, "x", "easting")
        return Field(
            axis if self.is_plain else f"{self.name}_{axis}",
            self._labelled(usual),
            hints=hints if self.is_plain else (),
            means=tuple(f"{label} {word}" for label in self.means for word in words),
            allows=" ".join([_AROUND_AN_AXIS, *words, *self.means]),
            topic="positions",
        )

    def _labelled(self, usual: tuple[str, ...]) -> tuple[str, ...]:
        labels = ("" if self.is_plain else self.name, *self.labels)
        return tuple(
            name for label in labels for n in usual for name in (f"{label} {n}", f"{n} {label}")
        )


Wanted = Field | Position
