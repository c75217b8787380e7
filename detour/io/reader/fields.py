"""What a caller asks of a table."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from detour.io.reader.values.contents import ContentTest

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
_ALLOWED_BESIDE_AN_AXIS = "coordinate place job worker taken reward first minutes m"


@dataclass(frozen=True)
class Field:
    """A column of the result, and the signs by which `ColumnMatcher` knows it in a user's file."""

    name: str
    usual: tuple[str, ...] = ()
    """Other names, best first, whatever their case, accents, spacing or remark in brackets."""
    kind: Literal["text", "number", "money", "list", "date", "time", "duration"] = "text"
    """`number` and `money` give float64, `list` joins its items by ";", and the rest are text."""
    required: bool = False
    """A row that leaves it blank is skipped."""
    hints: tuple[str, ...] = ()
    """Any name with one of these words will do, as "park_name" for "name"."""
    separators: str = ";|,"
    """A list is split at the first of these that its column makes use of."""
    means: tuple[str, ...] = ()
    """Patterns of `Header.means`, best first, for names that can only be this field."""
    prefers: tuple[str, ...] = ()
    """Such patterns that even outrank the usual names."""
    may_mean: tuple[str, ...] = ()
    """Patterns for names that may be something else. Every cell must then fit."""
    allows: str = ""
    """The meanings that a name's other words may have."""
    picks: Callable[[Sequence[str]], Sequence[str]] | None = None
    """Chooses among all of a table's names, for a field that no list of words describes."""
    holds: ContentTest | None = None
    """What the cells must be, unless the name is exactly the field's."""
    confirms: ContentTest | None = None
    """What they must also be, unless the name is a usual one."""
    shows: ContentTest | None = None
    """Cells that suggest the field by themselves."""
    is_strict: bool = False
    """Whether a remark can change what a name means, as in "Duration (video)"."""
    unless: tuple[str, ...] = ()
    """Sets of fields that say the same. Beside one, only the field's own name counts."""
    guessed_unless: tuple[str, ...] | None = ()
    """The fields that make a guess at this one needless, or None if it is never guessed."""
    is_label: bool = False
    """Whether it only names a row, so that of several guesses the first will do."""
    also: tuple[str, ...] = ()
    """Further columns, which add to a list or fill a text's blanks."""
    per: Literal["", "km"] = ""
    """What money is for. Other units are converted or refused."""

    @property
    def is_numeric(self) -> bool:
        return self.kind in ("number", "money")

    @cached_property
    def documented(self) -> tuple[str, ...]:
        """Its own name, and that with an ending, as in "service_min"."""
        return (self.name, *(name for name in self.usual if name.startswith(f"{self.name} ")))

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
    guessed_unless: tuple[str, ...] | None = None
    """As a field's. The guess is at the only two columns of degrees."""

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
        return Field(self.name, usual, means=means, allows=f"{_ALLOWED_BESIDE_AN_AXIS} lat lon")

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
            allows=" ".join([_ALLOWED_BESIDE_AN_AXIS, *words, *self.means]),
        )

    def _labelled(self, usual: tuple[str, ...]) -> tuple[str, ...]:
        labels = ("" if self.is_plain else self.name, *self.labels)
        return tuple(
            name for label in labels for n in usual for name in (f"{label} {n}", f"{n} {label}")
        )


Wanted = Field | Position
