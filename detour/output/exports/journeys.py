"""Plans as people outside Detour want them: with names, positions, lines and local times."""

from dataclasses import dataclass
from datetime import datetime
from itertools import groupby

from detour.dataset.routing.providers.provider import Point
from detour.instances.clock import Clock
from detour.output.roads import TracedRoads
from detour.output.rows import Row
from detour.output.selection import PlannedRoute, Selection

_MONEY = ("reward", "cost", "profit", "upper_bound", "cost_per_km")
_ASKED = ("attraction_id", "reward", "skills", "light", "notes")


@dataclass(frozen=True)
class Journeys:
    selection: Selection
    roads: TracedRoads
    clock: Clock | None
    usual_travel_label: str | None
    planned_at: datetime | None = None
    has_money: bool = True

    def stops(self, route: PlannedRoute) -> list[Row]:
        """Return a route's stops, each with its attraction, its window and where it is."""
        described = []
        for stop in route.stops:
            request, spot = self.selection.request_of(stop), self.selection.spots[stop["spot_id"]]
            asked = {key: request[key] for key in _ASKED if key in request}
            asked["opens_s"], asked["closes_s"] = self.selection.window_of(stop)
            place = {
                "name": self.selection.name_of(request),
                "lat": spot["lat"],
                "lon": spot["lon"],
            }
            described.append(self.shown(stop | asked | place))
        return described

    def is_shown(self, column: str) -> bool:
        return self.has_money or column not in _MONEY

    def shown(self, row: Row) -> Row:
        return {column: value for column, value in row.items() if self.is_shown(column)}

    def line(self, route: PlannedRoute) -> list[Point]:
        """Return the whole way, along the roads where they are known and otherwise straight."""
        points = [self.selection.position(route.worker["source"])] if route.legs else []
        for leg in route.legs:
            points += [*self.roads.lines.get(leg, []), self.selection.position(leg.destination)]
        return [point for point, _ in groupby(points) if point]

    def follows_roads(self, route: PlannedRoute) -> bool:
        position = self.selection.position
        moves = [leg for leg in route.legs if position(leg.origin) != position(leg.destination)]
        return bool(moves) and all(leg in self.roads.lines for leg in moves)

    def travel_label(self, route: PlannedRoute) -> str | None:
        routing = self.selection.routings[route.worker.get("mode")]
        return routing["label"] if routing else self.usual_travel_label
