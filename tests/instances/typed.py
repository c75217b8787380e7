"""Requests and workers as typed, read without routing them or writing a folder."""

import pandas as pd

from detour.instances.sheets.options import ReadingOptions
from detour.instances.sheets.reading import read_rows
from detour.instances.sheets.tables import warnings_of

SIGHTS = pd.DataFrame(
    {
        "attraction_id": ["a0", "a1", "a2"],
        "name": ["Amber Tower", "The Red House", "Old Mill"],
        "lat": [48.10, 48.11, 48.12],
        "lon": 11.5,
    }
)
JOB = "attraction,reward,opens,closes,service_min\nAmber Tower,25,09:00,12:00,5\n"
ANN = "worker_id,source,destination,departs,deadline\nann,Old Mill,Old Mill,09:00,17:00\n"


class Typed:
    """What was made of two tables. Times are in hours."""

    def __init__(self, folder, requests=JOB, workers=ANN, sights=SIGHTS, zone="CET", **options):
        sources = []
        for name, table in (("requests", requests), ("workers", workers)):
            if isinstance(table, str):
                (folder / f"{name}.csv").write_text(table, encoding="utf-8")
            sources.append(folder / f"{name}.csv" if isinstance(table, str) else table)
        read = read_rows(*sources, sights, ReadingOptions(**options), None, zone)
        self.requests, self.workers, self.sheets, self.timeline = read
        self.warnings = warnings_of(self.sheets, self.timeline)
        self.said = "\n".join(self.warnings)
        self.request, self.worker = self.requests[0], self.workers[0]
        self.windows = [[(a / 3600, b / 3600) for a, b in r["windows"]] for r in self.requests]
        self.shifts = [(w["departs_s"] / 3600, w["deadline_s"] / 3600) for w in self.workers]
