import pandas as pd
import pytest

import detour

pytestmark = pytest.mark.slow

IDS = [1, 2, 3]


@pytest.fixture
def tables():
    times = {"opens_s": 0, "closes_s": 900, "service_s": 60}
    return {
        "spots": pd.DataFrame({"spot_id": IDS, "attraction_id": [None, "pier", "pier"]}),
        "matrix": pd.DataFrame([[0, 500, 99.2], [500, 0, None], [200, None, 0]], IDS, IDS),
        "requests": pd.DataFrame([{"attraction_id": "pier", "reward": 20, **times}] * 2),
        "workers": pd.DataFrame(
            [{"source": 1, "destination": 1, "departs_s": 0, "deadline_s": 600}]
        ),
    }


def test_a_square_matrix_and_bare_tables_are_planned(tables, tmp_path, caplog):
    tables["requests"]["due"] = "Friday"
    instances = detour.instances_from_tables(**tables, out=tmp_path / "in")
    assert "travel costs nothing" in caplog.text and "does not use due in requests" in caplog.text
    plans = detour.plan_instances(instances, tmp_path / "out")
    assert plans.stops[["spot_id", "arrival_s"]].to_numpy().tolist() == [["3", 100], ["3", 160]]
    assert plans.plans[["profit", "arrival_s"]].to_numpy().tolist() == [[40, 420]]
    assert detour.check_plans(instances, plans).is_valid and instances.rejected.empty


def test_a_list_of_legs_gains_its_diagonal_and_points_give_positions(tables, tmp_path):
    import geopandas

    points = geopandas.points_from_xy([13.7, 13.71, 13.72], [51.0] * 3, crs=4326).to_crs(25833)
    tables["spots"] = geopandas.GeoDataFrame(tables["spots"].set_index("spot_id"), geometry=points)
    legs = {"origin": [1, 3], "destination": [3, 1], "duration_s": 100, "distance_m": 1000}
    tables["matrix"], tables["workers"]["cost_per_km"] = pd.DataFrame(legs), 0.5
    instances = detour.instances_from_tables(**tables, out=tmp_path / "in")
    assert instances.spots["lon"].tolist() == pytest.approx([13.7, 13.71, 13.72])
    assert instances.manifest.warnings == ["The matrix has no leg for 1 spot: 2."]
    assert detour.plan_instances(instances, tmp_path / "out").plans["profit"].tolist() == [39]


@pytest.mark.parametrize(
    ("name", "spoil", "said"),
    [
        ("requests", lambda it: it.drop(columns="reward"), "no column reward"),
        ("requests", lambda it: it.assign(attraction_id="tower"), "tower is not in spots"),
        ("requests", lambda it: it.assign(instance_id="x"), "No worker has the instance_id x"),
        ("workers", lambda it: it.assign(source=9), "source 9 is not in spots"),
        ("matrix", lambda it: it.reset_index(drop=True), "names 0, which the spots lack"),
        ("matrix", lambda it: -it, "duration_s is negative"),
        ("spots", lambda it: it.assign(lat=5e6, lon=4e5), "not degrees"),
    ],
)
def test_a_wrong_table_is_refused_and_nothing_is_written(tables, tmp_path, name, spoil, said):
    with pytest.raises(detour.InputError, match=said):
        detour.instances_from_tables(**tables | {name: spoil(tables[name])}, out=tmp_path / "in")
    assert not (tmp_path / "in").exists()


def test_spots_without_positions_are_replanned_by_id_and_give_no_gpx(tmp_path, caplog):
    ids, times = ["home", "pier"], {"opens_s": 0, "closes_s": 900, "service_s": 60}
    instances = detour.instances_from_tables(
        pd.DataFrame({"spot_id": ids, "attraction_id": [None, "bridge"]}),
        pd.DataFrame([[0, 300], [420, 0]], index=ids, columns=ids),
        pd.DataFrame([{"attraction_id": "bridge", "reward": 20, **times}]),
        pd.DataFrame(
            [{"source": "home", "destination": "home", "departs_s": 0, "deadline_s": 999}]
        ),
        tmp_path / "in",
    )
    day = instances, detour.plan_instances(instances, tmp_path / "out", jobs=1), tmp_path / "new"
    new = detour.replan(*day, time=100, position="bridge")
    assert new.plans.plans["arrival_s"].tolist() == [100 + 60 + 420]
    with pytest.raises(detour.InputError, match="no positions; give --position a spot id: home"):
        detour.replan(*day, time=100, position=(51, 13))
    detour.export_tables(new.plans, tmp_path / "export", formats="gpx")
    assert "No GPX is written" in caplog.text
