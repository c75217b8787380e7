import pandas as pd
import pytest

from detour.instances.seeded.study_area import make_study_area
from detour.instances.settings import InstanceSettings
from detour.output.experiment.teams import draw_teams, summarise_gains


def test_a_team_pools_requests_and_leaves_evenly(town):
    tables = draw_teams(make_study_area(town, 0), InstanceSettings(count=5), size=4)
    requests, workers = tables["requests"], tables["workers"]
    departures = workers.groupby("instance_id").departs_s.agg(list)
    assert departures.tolist() == [[0, 3600, 7200, 10800]] * 5
    assert (workers.deadline_s - workers.departs_s == 3600).all()
    assert set(requests.instance_id) == set(departures.index) and requests.request_id.is_unique
    assert len(requests) / len(workers) == pytest.approx(16, rel=0.2)


def test_gains_are_paired_by_instance():
    teams = pd.DataFrame(
        {
            "workers": 3,
            "instance_id": ["a", "b", "b", "a"],
            "algorithm": ["dp", "dp", "team", "team"],
            "status": ["feasible"] * 2 + ["optimal"] * 2,
            "profit": [100.0, 200, 200, 110],
            "upper_bound": [None, None, 200, 110],
        }
    )
    (row,) = summarise_gains(teams).to_numpy().tolist()
    assert row == pytest.approx([3, 150, 155, 5, 0, 68.53, 2, 5], abs=0.01)
