import pandas as pd
import pytest
from scipy import stats

from detour.api.folders import Dataset
from detour.api.generate import generate_instances
from detour.api.plan import plan_instances
from detour.core.errors import InputError
from detour.io.storage.links import follow_link
from detour.planning.batch.job import load_index
from tests.cities import assert_same_tables
from tests.instances.towns import write_town


def test_paper_instances_follow_the_protocol(town, tmp_path):
    made = generate_instances(town, tmp_path, count=1500, attractions=4, deadline_hours=2)
    requests, workers = made.requests, made.workers
    by_instance = requests.groupby("instance_id")
    assert (by_instance.attraction_id.nunique() == 4).all() and len(requests) == 6000
    assert (requests.service_s == 180).all() and "posted_s" not in requests
    gaps_s = requests.opens_s - by_instance.opens_s.shift(fill_value=0)
    for values, law in (
        (gaps_s, stats.expon(scale=900)),
        (requests.closes_s - requests.opens_s, stats.uniform(3600, 5 * 3600)),
        (requests.reward, stats.uniform(1, 39)),
    ):
        assert stats.kstest(values, law.cdf).pvalue > 0.001
    assert stats.chisquare(requests.attraction_id.value_counts()).pvalue > 0.001
    assert list(workers.instance_id) == sorted(set(requests.instance_id))
    assert requests.instance_id.is_monotonic_increasing
    assert (workers[["departs_s", "deadline_s", "cost_per_km"]] == [0, 7200, 0.2]).all(axis=None)


def test_a_stream_posts_requests_for_25_hours_and_sends_a_worker_every_hour(town, tmp_path):
    made = generate_instances(town, tmp_path, count=200, attractions=3, protocol="stream")
    requests, workers = made.requests, made.workers
    sizes = requests.groupby("instance_id").size()
    assert sizes.mean() == pytest.approx(100, abs=2.5)
    assert sizes.var() == pytest.approx(100, abs=35)
    assert (requests.groupby("instance_id").attraction_id.nunique() == 3).all()
    assert requests.posted_s.equals(requests.opens_s)
    assert 24.9 * 3600 < requests.posted_s.max() < 25 * 3600
    assert list(workers.departs_s) == list(range(0, 25 * 3600, 3600)) * 200
    assert (workers.deadline_s - workers.departs_s == 8 * 3600).all()


@pytest.mark.parametrize("protocol", ["paper", "stream"])
def test_an_instance_depends_on_the_seed_but_not_on_the_count(town, tmp_path, protocol):
    few, many, other = (
        generate_instances(
            town, tmp_path / f"{count}-{seed}", count=count, seed=seed, protocol=protocol
        )
        for count, seed in ((3, 1), (1100, 1), (3, 2))
    )
    for table in ("requests", "workers"):
        head = getattr(few, table)
        pd.testing.assert_frame_equal(head, getattr(many, table)[: len(head)])
    assert not few.requests.reward[:5].equals(other.requests.reward[:5])
    assert many.requests.groupby("instance_id").reward.agg(tuple).is_unique


def test_more_attractions_and_a_longer_deadline_keep_the_same_requests_and_trips(town, tmp_path):
    small = generate_instances(town, tmp_path / "a", attractions=2, deadline_hours=1)
    large = generate_instances(town, tmp_path / "b", attractions=5, cost_per_km=0)
    assert len(small.requests.merge(large.requests)) == len(small.requests) == 48
    assert small.workers[["source", "destination"]].equals(large.workers[["source", "destination"]])
    assert (large.workers.cost_per_km == 0).all()


def test_unroutable_attractions_are_left_out_and_a_small_city_is_used_whole(town, tmp_path):
    made = generate_instances(town, tmp_path)
    assert set(made.requests.attraction_id) == {f"a{number}" for number in range(6)}
    assert "a6" not in set(made.spots.attraction_id)
    assert "only 6 routable attractions" in made.manifest.warnings[0]


def test_end_points_have_the_legs_of_the_spots_that_they_lie_on(town, tmp_path):
    made = generate_instances(town, tmp_path, count=200, deadline_hours=0.03)
    twins = made.spots.merge(town.spots, on=["lat", "lon"]).set_index("spot_id_x").spot_id_y
    ends = made.spots.spot_id[made.spots.attraction_id.isna()]
    assert {*made.workers.source, *made.workers.destination} <= set(ends)
    legs = made.matrix.assign(
        **{end: made.matrix[end].map(twins) for end in ("origin", "destination")}
    )
    assert len(legs.merge(town.matrix)) == len(legs) == len(made.spots) ** 2
    direct = made.workers.rename(columns={"source": "origin"}).merge(made.matrix)
    assert direct.duration_s.between(1, 108).all()


def test_instances_keep_their_datasets_credits_and_label(town, tmp_path):
    made = generate_instances(town.path, tmp_path)
    assert made.manifest.sources == town.manifest.sources
    assert made.manifest.facts["routing"]["is_estimate"]
    assert follow_link(made, Dataset).path == town.path


@pytest.mark.parametrize(
    ("option", "said"),
    [
        ({"count": 0}, "instances is 0"),
        ({"seed": -1}, "seed is -1"),
        ({"attractions": 0}, "attractions is 0"),
        ({"deadline_hours": float("nan")}, "deadline is nan"),
        ({"cost_per_km": -1}, "per km is -1"),
        ({"protocol": "steam"}, "paper or stream"),
    ],
)
def test_a_bad_option_is_named_and_nothing_is_written(town, tmp_path, option, said):
    with pytest.raises(InputError, match=said):
        generate_instances(town, tmp_path / "out", **option)
    assert not (tmp_path / "out").exists()


def test_the_command_says_what_it_wrote(town, tmp_path, detour):
    run = detour("instances", town.path, "--out", tmp_path, "--count", 3, "--attractions", 2)
    assert run.code == 0
    assert "6 requests and 3 workers" in run.out and run.out.count("Travel times: estimate") == 1


@pytest.mark.slow
def test_a_large_citys_folder_holds_only_the_spots_that_its_instances_use(tmp_path, monkeypatch):
    city = write_town(tmp_path / "city", [f"Sight {number}" for number in range(130)])
    small = generate_instances(city, tmp_path / "small", count=2, attractions=3)
    assert set(small.spots.attraction_id.dropna()) == set(small.requests.attraction_id)
    assert len(small.matrix) == len(small.spots) ** 2 <= (2 * 6 + 16) ** 2
    many = generate_instances(city, tmp_path / "many", count=1100, attractions=3)
    assert len(many.requests) == 3300 and many.requests[:6].equals(small.requests)

    monkeypatch.setattr("detour.instances.seeded.study_area.FEW_SPOTS", 999)
    whole = generate_instances(city, tmp_path / "whole", count=2, attractions=3)
    assert len(whole.spots) > 250 and len(load_index(whole).spot_ids) <= 2 * 6 + 4
    a, b = (plan_instances(one, tmp_path / f"{one.path.name}-plans") for one in (small, whole))
    assert_same_tables(a, b)
