"""The rows that were skipped or corrected, counted by reason."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from detour.core.errors import InputError
from detour.core.text import count, some
from detour.io.reader.formats.grid import CRS_SETTING, TableFile

_SHOWN = 5


@dataclass
class Tally:
    """How many rows have something in common, the first of their lines, and the first's value."""

    rows: int = 0
    lines: list[int] = field(default_factory=list)
    example: str = ""

    def add(self, lines: NDArray[np.int64], example: str = "") -> None:
        self.example = self.example if self.rows else example[:60]
        self.rows += len(lines)
        self.lines = sorted(self.lines + lines[:_SHOWN].tolist())[:_SHOWN]

    def where(self, unit: str) -> str:
        more = f" and {self.rows - _SHOWN:,} more" if self.rows > _SHOWN else ""
        noun = f"{unit}s" if self.rows > 1 else unit
        return f"{noun} {some(self.lines)}{more}"


@dataclass
class Findings:
    """What a file's rows have shown so far. It does not grow with their number."""

    unit: str
    kept: int = 0
    skipped: dict[str, Tally] = field(default_factory=dict)
    corrected: dict[str, Tally] = field(default_factory=dict)
    is_in_grid: bool = False
    has_city: bool = False
    """Whether positions were corrected by where the city is said to be."""

    @property
    def num_skipped(self) -> int:
        return sum(tally.rows for tally in self.skipped.values())

    @property
    def num_corrected(self) -> int:
        return sum(tally.rows for tally in self.corrected.values())

    def of_corrected(self, name: str) -> list[str]:
        warnings = []
        for mistake, tally in self.corrected.items():
            # When a whole file disagrees with the city, either of them may be the wrong one.
            is_doubtful = self.has_city and tally.rows > (self.kept + self.num_skipped) / 2
            doubt = ", so check that the city's own position is right" if is_doubtful else ""
            where = tally.where(self.unit)
            warnings.append(f"{name}: {mistake} on {where}; read as if put right{doubt}.")
        return warnings

    def of_skipped(self, name: str) -> list[str]:
        summary = f"{name}: skipped {count(self.num_skipped, 'row')}: {self._reasons()}."
        return [summary] if self.skipped else []

    def refusal(self, file: TableFile) -> InputError | None:
        """Return the error for a file whose every row was skipped."""
        if self.kept or not self.skipped:
            return None
        mend = "correct those"
        if self.is_in_grid:
            mend = file.mend("convert them", CRS_SETTING)
        return file.error(f"no row can be used: {self._reasons()}; {mend}")

    def _reasons(self) -> str:
        reasons = []
        for reason, tally in sorted(self.skipped.items()):
            verb, rest = reason.split(" ", 1)
            verb = verb if tally.rows == 1 else {"has": "have", "is": "are"}[verb]
            shown = f" ({tally.example!r})" if tally.example else ""
            reasons.append(f"{tally.where(self.unit)} {verb} {rest}{shown}")
        return "; ".join(reasons)
