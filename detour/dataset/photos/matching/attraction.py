"""An attraction as matching sees it."""

from dataclasses import dataclass

from detour.core.shapes import Shape
from detour.core.text import is_called
from detour.dataset.photos.matching.names import AttractionName


@dataclass(frozen=True, eq=False)
class NamedAttraction:
    attraction_id: str
    display_name: str
    name: AttractionName
    shape: Shape

    def is_called(self, given: str) -> bool:
        return is_called(given, self.attraction_id, self.display_name)
