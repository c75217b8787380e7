"""How quick the report stays as photos grow, beside Leaflet's own markers for the same photos.

    python -m benchmarks.report [--photos 20000 200000]

The photos are synthetic, around the demo's sights. It needs Chromium on PATH and the dev extra.
"""

import argparse
import json
import statistics
import tempfile
import time
from importlib.resources import files
from pathlib import Path

import numpy as np

from detour.api.folders import Dataset
from detour.demo.city import write_demo_city
from detour.io.storage.tables import notes_of, read_frame, write_folder
from detour.output.report.page import write_report
from detour.pipeline import run_city
from tests.output.report.chromium import chromium, visit

RUNS = 2
# Each action is timed from the click to the second frame after it, so painting is included.
TIME_CLICK = """async (selector) => {
    const frame = () => new Promise(requestAnimationFrame);
    const started = performance.now();
    document.querySelector(selector).click();
    await frame(); await frame();
    return performance.now() - started;
}"""
TIME_OPENING = """async () => {
    for (const _ of [1, 2]) await new Promise(requestAnimationFrame);
    return performance.now();
}"""
BASELINE = """<!doctype html><style>{css}</style><script>{js}</script><body class="ready">
<button id="next">Move</button><div id="map" style="width:820px;height:740px"></div><script>
const points = {points}, map = L.map("map", {{preferCanvas: true}}).fitBounds(points);
for (const point of points) L.circleMarker(point, {{radius: 1, stroke: false}}).addTo(map);
let step = 1;
next.onclick = () => map.setZoom(map.getZoom() + (step = -step), {{animate: false}});
</script>"""


def with_photos(dataset, total, folder):
    """Return the dataset with its photos resampled to `total`, each moved by about 30 m."""
    tables = {name: read_frame(dataset, name) for name in dataset.manifest.tables}
    photos = tables["photos"].sample(total, replace=True, random_state=0)
    photos[["lat", "lon"]] += np.random.default_rng(0).normal(0, 3e-4, (total, 2))
    described = {"configuration": dataset.manifest.configuration, "notes": notes_of(dataset)}
    return write_folder(Dataset, folder, tables | {"photos": photos}, **described)


def write_baseline(dataset, file):
    leaflet = files("xstatic.pkg.leaflet") / "data"
    parts = {kind: (leaflet / f"leaflet.{kind}").read_text("utf-8") for kind in ("css", "js")}
    points = json.dumps(dataset.photos[["lat", "lon"]].round(5).to_numpy().tolist())
    file.write_text(BASELINE.format(points=points, **parts), encoding="utf-8")
    return file


def time_page(browser, file):
    """Return the median milliseconds to open a page, and to move its map to another view."""
    openings, moves = [], []
    for _ in range(RUNS):
        page = visit(browser, file).page
        openings.append(page.evaluate(TIME_OPENING))
        moves += [page.evaluate(TIME_CLICK, "#next") for _ in range(3)]
        page.context.close()
    return statistics.median(openings), statistics.median(moves)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--photos", type=int, nargs="+", default=[20_000, 200_000])
    totals = parser.parse_args().photos
    print("| Photos | Page | Write, s | Size, MB | Open, ms | Redraw, ms |")
    print("|---:|---|---:|---:|---:|---:|")
    with tempfile.TemporaryDirectory() as scratch, chromium() as browser:
        folder = Path(scratch)
        run = run_city(write_demo_city(folder), folder, algorithms=["paper-dp", "hr", "cr"])
        for total in totals:
            dataset = with_photos(run.dataset, total, folder / str(total))
            writers = {
                "Detour's report": lambda it: write_report(
                    run.plans, folder, dataset=it, tiles=None
                ),
                "Leaflet canvas markers": lambda it: write_baseline(it, folder / "baseline.html"),
            }
            for name, write in writers.items():
                started = time.perf_counter()
                file = write(dataset)
                write_s, size_mb = time.perf_counter() - started, file.stat().st_size / 1e6
                open_ms, move_ms = time_page(browser, file)
                figures = f"{write_s:.1f} | {size_mb:.1f} | {open_ms:,.0f} | {move_ms:,.0f}"
                print(f"| {total:,} | {name} | {figures} |")


if __name__ == "__main__":
    main()
