from pathlib import Path

import pandas as pd

from detour.api.folders import Dataset, Plans, load_dataset
from detour.core.provenance import Notes
from detour.io.storage.tables import write_folder
from detour.output.summaries import of_dataset, of_plans
from tests.output.report import town

FORMAT_1 = Path(__file__).parents[1] / "formats" / "1" / "testville"


def test_warnings_are_grouped_by_kind_with_their_counts_of_spots(tmp_path):
    spots = pd.DataFrame(
        {
            "spot_id": ["a1", "a2", "a3", "b1", "b2"],
            "attraction_id": ["a", "a", "a", "b", "b"],
            "routable": [True, False, False, True, False],
        }
    ).assign(lat=0.0, lon=0.0, photos=1, photographers=2, spread_m=0.0, snap_m=5.0)
    tables = {
        "attractions": spots.iloc[[0, 3]].assign(name=["Arch", "Bridge"]),
        "photos": spots.assign(photo_id=spots.spot_id, photographer=spots.spot_id),
        "spots": spots,
        "matrix": load_dataset(FORMAT_1).matrix,
    }
    dataset = write_folder(Dataset, tmp_path, tables, configuration={}, notes=Notes())
    assert of_dataset(dataset).lines[:2] == [
        "Few photos: Arch, Bridge",
        "Unroutable spots: Arch (2), Bridge (1)",
    ]


def test_a_dataset_of_format_1_is_summarised_as_its_quality_table_has_it():
    dataset = load_dataset(FORMAT_1)
    stored = dataset.quality.sort_values("photos", ascending=False, kind="stable")
    assert [row[:2] for row in of_dataset(dataset).rows] == [
        [name, str(photos)] for name, photos in zip(stored.name, stored.photos, strict=True)
    ]


def test_plans_are_summarised_without_the_optional_table_of_failures(tmp_path):
    plans = write_folder(Plans, tmp_path, town.plan_tables(), configuration={}, notes=Notes())
    assert (of_plans(plans).headline, of_plans(plans).warnings) == ("4 plans", [])
