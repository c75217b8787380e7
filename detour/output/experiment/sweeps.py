"""The settings of the paper's evaluation: one of three factors varies at a time."""

from typing import NamedTuple

MOST_ATTRACTIONS = 25
_DEADLINES_HOURS = (1.0, 2.0, 4.0, 8.0, 16.0)
_COSTS_PER_KM = (0.0, 0.06, 0.12, 0.24, 0.48)


class Setting(NamedTuple):
    deadline_hours: float
    attractions: int
    cost_per_km: float

    def __str__(self) -> str:
        return f"{self.deadline_hours:g} h, {self.attractions} attractions, {self.cost_per_km:g}/km"


class SweepPoint(NamedTuple):
    """A setting, as part of the sweep that varies one of its fields."""

    sweep: str
    setting: Setting

    @property
    def value(self) -> float:
        return float(getattr(self.setting, self.sweep))


def base_setting(num_attractions: int) -> Setting:
    return Setting(8.0, min(10, num_attractions), 0.12)


def sweep_points(num_attractions: int) -> list[SweepPoint]:
    """Return the points of all three sweeps, with no more attractions than the city has."""
    base = base_setting(num_attractions)
    sizes = sorted({min(size, num_attractions) for size in (5, 10, 15, 20, MOST_ATTRACTIONS)})
    return [
        *(SweepPoint("deadline_hours", base._replace(deadline_hours=h)) for h in _DEADLINES_HOURS),
        *(SweepPoint("attractions", base._replace(attractions=size)) for size in sizes),
        *(SweepPoint("cost_per_km", base._replace(cost_per_km=rate)) for rate in _COSTS_PER_KM),
    ]
