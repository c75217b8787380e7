"""A city's attractions and real photos, for the benchmarks of matching and coverage."""

from pathlib import Path

import pandas as pd

from detour.dataset.photos.settings import PhotoSettings
from detour.dataset.photos.sources.file import read_photos

DRESDEN = Path(__file__).parent / "dresden"


def read_city(
    folder: Path, sights: str = "attractions.csv"
) -> tuple[str, pd.DataFrame, pd.DataFrame]:
    """Return the name, attractions and photos of the city that the folder is named after."""
    path = min(folder.glob("photos.csv*"), default=folder / "photos.csv")
    for file in (folder / sights, path):
        if not file.is_file():
            raise SystemExit(f"{file} is missing. For Dresden's photos, see docs/benchmarks.md.")
    attractions = pd.read_csv(folder / sights)
    cells = attractions.reindex(columns=["aliases"])["aliases"].astype("str").fillna("")
    aliases = cells.str.findall("[^;]+")
    attractions = attractions.assign(attraction_id=attractions["name"], aliases=aliases)
    photos, _ = read_photos(PhotoSettings(source="file", path=path), attractions)
    return folder.resolve().name.replace("-", " ").title(), attractions, photos
