"""The real OSRM, run on loopback over the user's road file or roads from Overpass."""

import math
import re
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from pydantic import JsonValue

from detour.core.arrays import Floats
from detour.core.concurrency.processes import child_process
from detour.core.errors import DetourError
from detour.core.provenance import Notes
from detour.dataset.routing.executables.osrm_tools import (
    FERRIES,
    OSRM_WHEEL,
    ROAD_CELLS,
    build_graph,
    failure_reason,
    osrm_home,
)
from detour.dataset.routing.islands import LandMasses, RoadCells
from detour.dataset.routing.maps.choice import RoadMap, new_road_map, stored_road_map
from detour.dataset.routing.maps.overpass_roads import OverpassRoads
from detour.dataset.routing.providers.osrm import Osrm, SnappedPoint
from detour.dataset.routing.providers.provider import rounded
from detour.dataset.routing.settings import RoutingSettings
from detour.io.extracts import check_extract, content_digest
from detour.io.http.client import Client
from detour.io.http.overpass import PUBLIC_URL
from detour.io.http.service import Service

_TIMEOUT_S = 900
_POINTS_TO_LOCATE = 1000
_ROADS_TO_TRY = 100
_BRIDGE = "[bridge]"  # as profile.lua names them
_BESIDE_BRIDGE_M = 50
_OTHER_LEVEL_M = 500


class LocalOsrm(Osrm):
    is_local = True
    max_cells = 1000 * 1000
    caveat = None

    def __init__(self, settings: RoutingSettings) -> None:
        super().__init__(settings)
        self.service = Service(self.name, None, is_cached=False, min_timeout_s=_TIMEOUT_S)
        self.table_service = self.service

    @property
    def label(self) -> str:
        return f"{super().label}, run locally"

    def identity(self) -> JsonValue:
        source = self.settings.osm or self.settings.overpass.base_url or PUBLIC_URL
        return [OSRM_WHEEL, content_digest(source) if isinstance(source, Path) else source]

    def check(self, client: Client) -> None:
        osrm_home(offline=client.offline)
        if self.settings.osm:
            check_extract(self.settings.osm, client)
        else:
            OverpassRoads(self.settings, client).check()

    def fetch_road_map(self, points: Floats, client: Client, folder: Notes | None) -> RoadMap:
        osrm_home(offline=client.offline)
        if folder is None:
            road_map = new_road_map(self.settings, points, client)
        else:
            road_map = stored_road_map(self.settings, points, client, folder)
        self._road_file = road_map.file
        return road_map

    @contextmanager
    def running(self, client: Client) -> Iterator[None]:
        self.client = client
        settings, home = self.settings, osrm_home(offline=client.offline)
        graph = build_graph(
            home, self._road_file, settings.profile, stop_anywhere=settings.stop_anywhere
        )
        self._road_cells = RoadCells.load(graph.with_name(ROAD_CELLS))
        self._has_ferries = graph.with_name(FERRIES).exists()
        side = math.isqrt(settings.max_cells or self.max_cells) + 1
        with serve(home, graph, max(side, _POINTS_TO_LOCATE)) as self.url:
            yield

    def snap_points(self, points: Floats) -> None:
        """Keep each point on its own land mass, and off a bridge that it may be under.

        The graph keeps it out of tunnels, motorways and flyovers.
        """
        if self.settings.stop_anywhere or not len(points):
            return
        lands = LandMasses(self._road_cells, points)
        for some in np.array_split(points, math.ceil(len(points) / _POINTS_TO_LOCATE)):
            # OSRM leaves points where they are if all those of a call share an island.
            usual = self.locate(some, lands.point_on_largest() if lands.count else some[0]) or []
            for point, snap in zip(some, usual, strict=False):
                ends = np.array([point, snap.position])
                own, reached = lands.of(ends) if lands.count > 1 else (0, 0)
                if own != reached:
                    self.snaps[rounded(point)] = self._snap_on(lands, own, point)
                elif snap.road == _BRIDGE and (below := self._snap_below(point, snap)):
                    self.snaps[rounded(point)] = below

    def _snap_below(self, point: Floats, on_bridge: SnappedPoint) -> SnappedPoint | None:
        """Return a street that is nearly as near as a bridge, but a long way from it by road."""
        others = self.nearest(point, _ROADS_TO_TRY) or []
        below = next((snap for snap in others if snap.road != _BRIDGE), None)
        if not below or below.snap_m > on_bridge.snap_m + _BESIDE_BRIDGE_M:
            return None
        ends = np.array([on_bridge.position, below.position])
        legs = self.table(ends, ends)
        # A yard that is joined to nothing is no street: OSRM moves its point away.
        is_street = legs and legs.origin_snap_m[1] < 1
        return below if legs and is_street and legs.distance_m.max() > _OTHER_LEVEL_M else None

    def _snap_on(self, lands: LandMasses, land: int, point: Floats) -> SnappedPoint:
        for snap in self.nearest(point, _ROADS_TO_TRY) or []:
            if lands.of(np.array([snap.position]))[0] == land:
                return snap._replace(is_pinned=True)
        return SnappedPoint(rounded(point), math.inf)  # as for a car on an island of footpaths

    def durations_avoiding_ferries(self, origins: Floats, destinations: Floats) -> Floats | None:
        if not self._has_ferries:
            return None
        return super().durations_avoiding_ferries(origins, destinations)


@contextmanager
def serve(home: Path, graph: Path, max_table_size: int) -> Iterator[str]:
    """Serve a graph on a free port of loopback for the length of a block, and give its address."""
    options = ["--algorithm", "MLD", "--max-table-size", str(max_table_size)]
    address = ["--ip", "127.0.0.1", "--port", "0", "--max-header-size", str(1 << 20)]
    with tempfile.TemporaryDirectory(prefix="detour-osrm-") as scratch:
        log_file = Path(scratch, "osrm.log")
        with child_process(
            [home / "bin" / "osrm-routed", graph, *options, *address], log_file
        ) as child:
            deadline = time.monotonic() + _TIMEOUT_S
            while not (port := _port_when_ready(log_file)):
                if child.poll() is not None or time.monotonic() > deadline:
                    raise DetourError(
                        f"OSRM did not start ({failure_reason(log_file, child.returncode or 0)}); "
                        f"delete {graph.parent} to have its graph built again."
                    )
                time.sleep(0.01)
            yield f"http://127.0.0.1:{port}"


def _port_when_ready(log_file: Path) -> str | None:
    said = log_file.read_text(errors="replace")
    found = re.search(r"127\.0\.0\.1:([1-9]\d*).*waiting for requests", said, re.DOTALL)
    return found[1] if found else None
