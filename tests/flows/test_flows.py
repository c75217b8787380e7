import pytest

from detour.pipeline import run_city
from detour.storage.folders import load_dataset, load_instances, load_plans
from tests.cities import (
    SIGHTS,
    assert_same_tables,
    instance_tables,
    synthetic_photos,
    write_city,
    write_photos,
    write_tables,
)

pytestmark = pytest.mark.xdist_group("prefect")


@pytest.fixture
def config(tmp_path):
    return write_city(tmp_path / "city")


def assert_same_run(out, expected):
    assert_same_tables(load_dataset(out / "testville"), expected.dataset)
    assert_same_tables(load_instances(out / "instances"), expected.instances)
    assert_same_tables(load_plans(out / "plans"), expected.plans)


def test_the_whole_job_as_a_flow_gives_the_tables_of_the_plain_run(api, detour, config, tmp_path):
    outcome = detour("run", config, "--out", tmp_path / "flow", "--count", 3, "--time-limit", "inf")
    assert outcome.code == 0
    assert_same_run(tmp_path / "flow", run_city(config, tmp_path / "plain", count=3))

    run = api.last_run("detour-run")
    assert run["state_type"] == "COMPLETED"
    assert {task["name"] for task in api.tasks(run, 13)} == {
        *("Attractions", "Spots", "Matrix", "Instances", "Report"),
        *(f"Photos: {name}" for name in SIGHTS.name),
        *(f"Plan: shard {number}" for number in range(3)),
    }
    assert "Testville: 5 attractions, 100 photos, 10 spots" in api.summary(run)


def test_each_stage_as_its_own_flow_gives_them_too(api, detour, config, tmp_path):
    out = tmp_path / "flow"
    detour("build", config, "--out", out)
    detour("instances", out / "testville", "--out", out / "instances", "--count", 2)
    detour("plan", out / "instances", "--out", out / "plans")
    assert_same_run(out, run_city(config, tmp_path / "plain", count=2, algorithms="dp"))
    for stage in ("build", "instances", "plan"):
        assert str(out.name) in api.summary(api.last_run(f"detour-{stage}"))


def test_names_stay_text_in_task_names_and_summaries(api, detour, config, tmp_path):
    SIGHTS[:1].assign(name="{0} <b>|x").to_csv(config.parent / "sights.csv", index=False)
    assert detour("build", config, "--out", tmp_path / "out").code == 0
    run = api.last_run("detour-build")
    assert "Photos: {0} <b>|x" in {task["name"] for task in api.tasks(run, 4)}
    assert r"| {0} \<b\>\|x |" in api.summary(run)


def test_a_task_is_retried_after_an_outage(api, config, tmp_path, monkeypatch):
    from detour.flows import build_flow, tasks

    from detour.datasets import draft
    from detour.errors import ServiceError

    outages, route_spots = [ServiceError("down")] * 2, draft.route_spots

    def flaky(*arguments):
        if outages:
            raise outages.pop()
        return route_spots(*arguments)

    monkeypatch.setattr(draft, "route_spots", flaky)
    monkeypatch.setattr(tasks, "step", tasks.step.with_options(retry_delay_seconds=0.01))
    assert len(build_flow(config, tmp_path / "out").matrix) == 100
    attempts = {t["name"]: t["run_count"] for t in api.tasks(api.last_run("detour-build"), 8)}
    assert (attempts["Spots"], attempts["Matrix"]) == (1, 3)


def test_bad_input_is_not_retried_and_is_still_one_line(api, detour, config, tmp_path):
    (config.parent / "sights.csv").write_text("colour\nred\n")
    outcome = detour("build", config, "--out", tmp_path / "out")
    assert (outcome.code, outcome.err.count("\n")) == (2, 1)
    assert [task["run_count"] for task in api.tasks(api.last_run("detour-build"), 1)] == [1]


def test_a_held_refresh_fails_its_run_and_says_why(api, detour, config, tmp_path):
    assert detour("refresh", config, "--out", tmp_path / "out").code == 0
    write_photos(config.parent, synthetic_photos(10))
    outcome = detour("refresh", config, "--out", tmp_path / "out")
    run = api.last_run("detour-refresh")
    assert (outcome.code, run["state_type"]) == (1, "FAILED")
    assert "Photos fell by 50%" in outcome.err
    assert "Photos fell by 50%" in api.summary(run)


def test_a_bad_instance_fails_the_run_once_the_rest_are_written(api, detour, tmp_path):
    tables = instance_tables(2)
    tables["workers"].loc[0, "source"] = "moon"
    outcome = detour("plan", write_tables(tmp_path / "in", tables), "--out", tmp_path / "out")
    assert (outcome.code, api.last_run("detour-plan")["state_type"]) == (1, "FAILED")
    assert len(load_plans(tmp_path / "out").plans) == 1
