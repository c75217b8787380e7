import json
import os
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pandas as pd
import pytest
import requests

from detour.api.build import build_dataset
from detour.api.folders import load_dataset, load_instances, load_plans
from detour.core import steps
from detour.core.errors import InputError
from detour.core.text import slug
from detour.output.experiment.run import run_experiment
from detour.output.experiment.sweeps import Setting
from detour.pipeline import run_city
from tests.cities import (
    SIGHTS,
    assert_same_tables,
    complaints,
    instance_tables,
    synthetic_photos,
    write_city,
    write_photos,
    write_tables,
)
from tests.conftest import ROOT
from tests.processes import wait_for
from tests.standins.flickr import ENVIRONMENT, KEY, SECRET, Flickr, failure
from tests.standins.server import Answer, StandIn

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("prefect")]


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


def test_the_demo_runs_as_a_flow(api, detour, tmp_path):
    assert detour("demo", "--out", tmp_path).code == 0
    assert "The photos are synthetic" in api.summary(api.last_run("detour-demo"))
    assert (tmp_path / "report.html").exists()


def test_the_experiment_as_a_flow_gives_the_same_plans(api, detour, config, tmp_path, monkeypatch):
    dataset = build_dataset(config, tmp_path)
    assert detour("experiment", dataset.path, "--out", tmp_path / "flow", "--runs", 2).code == 0
    monkeypatch.setattr("detour.output.experiment.figures.draw_figures", lambda *_: {})
    plain = run_experiment(dataset, tmp_path / "plain", runs=2).plans.drop(columns="solve_ms")
    flowed = pd.read_parquet(tmp_path / "flow" / "plans.parquet")
    pd.testing.assert_series_equal(flowed.profit, plain.profit, check_exact=True)

    run = api.last_run("detour-experiment")
    num_settings = len(plain[list(Setting._fields)].drop_duplicates())
    names = [task["name"] for task in api.tasks(run, num_settings + 1)]
    assert sum(name.startswith("Setting: ") for name in names) == num_settings
    assert "Testville" in api.summary(run)


@pytest.fixture
def flickr(config, monkeypatch):
    """The city's photos, served by the stand-in to a client that tries each call once."""
    for name, value in ENVIRONMENT.items():
        monkeypatch.setenv(name, value)
    with Flickr(synthetic_photos()) as service:
        photos = f'source = "flickr"\nbase_url = "{service.url}"\nrequests_per_second = 1000'
        write_city(config.parent, photos=photos)
        config.write_text(config.read_text().replace("[http]", "[http]\nattempts = 1"))
        yield service


def test_an_attractions_task_is_retried_after_an_outage(api, config, flickr, tmp_path, monkeypatch):
    from detour.flows import build_flow, tasks

    monkeypatch.setattr(tasks, "step", tasks.step.with_options(retry_delay_seconds=0.01))
    flickr.faults.extend([Answer("Bad gateway", 502)] * 2)
    assert len(build_flow(config, tmp_path / "out").photos) == 100
    attempts = {t["name"]: t["run_count"] for t in api.tasks(api.last_run("detour-build"), 9)}
    assert [attempts[f"Photos: {name}"] for name in SIGHTS.name] == [3, 1, 1, 1, 1]
    rates = {one["name"]: one["slot_decay_per_second"] for one in api.find("v2/concurrency_limits")}
    assert rates[f"detour-{slug(flickr.url.removeprefix('http://'))}"] == 1000


def test_no_secret_reaches_prefect_though_a_service_repeats_it(
    api, detour, config, flickr, tmp_path
):
    assert detour("refresh", config, "--out", tmp_path / "out").code == 0
    flickr.faults.append(Answer(failure(100, f"Never heard of {KEY} or {SECRET}")))
    assert detour("refresh", config, "--out", tmp_path / "out").code == 1
    run = {"flow_run_id": {"any_": [api.last_run("detour-refresh")["id"]]}}
    wait_for(lambda: "Finished in state Failed" in str(api.find("logs", logs=run)), every_s=0.5)

    files = [file for file in Path(os.environ["PREFECT_HOME"]).rglob("*") if file.is_file()]
    stored = b"".join(file.read_bytes() for file in files)
    assert b"Never heard of [hidden]" in stored
    assert KEY.encode() not in stored
    assert SECRET.encode() not in stored


def test_a_password_in_a_stores_address_is_not_among_a_flows_parameters(api, config):
    from detour.flows import build_flow

    with pytest.raises(InputError):
        build_flow(config, "nostore://me:Pa55word@host/data?sig=S1gnature")
    run = api.last_run("detour-build")
    assert run["parameters"]["out"] == "nostore://me@host/data?[hidden]"
    assert "Pa55word" not in str(run) and "S1gnature" not in str(run)


def test_many_attractions_share_a_few_tasks(api, detour, config, tmp_path, monkeypatch):
    monkeypatch.setattr(steps, "MOST_BATCHES", 2)
    assert detour("build", config, "--out", tmp_path / "out").code == 0
    names = {task["name"] for task in api.tasks(api.last_run("detour-build"), 5)}
    assert {name for name in names if name.startswith("Photos")} == {
        "Photos: Amber Tower and 2 more",
        "Photos: Dune Bridge and 1 more",
    }


def test_bad_input_is_not_retried_and_is_still_one_line(api, detour, config, tmp_path):
    (config.parent / "sights.csv").write_text("colour\nred\n")
    outcome = detour("build", config, "--out", tmp_path / "out")
    assert (outcome.code, len(complaints(outcome.err))) == (2, 1)
    run = api.last_run("detour-build")
    assert [task["run_count"] for task in api.tasks(run, 1)] == [1]
    assert complaints(outcome.err) == [f"Error: {run['state']['message']}"]


@pytest.fixture
def webhook(api, monkeypatch):
    """A webhook, with the manual's recipe set up to call it."""
    manual = (ROOT / "docs" / "operations.md").read_text(encoding="utf-8")
    recipe = manual.partition("### Alerts")[2].partition("```python")[2].partition("```")[0]
    with StandIn(lambda call: {}) as hook:
        monkeypatch.setenv("WEBHOOK_URL", hook.url)
        exec(recipe, {})
        yield hook
    for automation in api.find("automations"):
        requests.delete(f"{api.url}/automations/{automation['id']}", timeout=30)


def test_a_held_refresh_fails_its_run_and_alerts_a_webhook(api, detour, config, webhook, tmp_path):
    assert detour("refresh", config, "--out", tmp_path / "out").code == 0
    write_photos(config.parent, synthetic_photos(10))
    outcome = detour("refresh", config, "--out", tmp_path / "out")
    run = api.last_run("detour-refresh")
    assert (outcome.code, run["state_type"]) == (1, "FAILED")
    assert "Photos fell by 50%" in outcome.err
    assert "Photos fell by 50%" in api.summary(run)
    (alert,) = wait_for(lambda: webhook.calls)
    assert run["name"] == "Testville"
    assert "Testville held: Photos fell by 50%" in json.loads(alert.body)["text"]


def test_machines_with_caches_of_their_own_share_a_rate_limit(api):
    from detour.flows.rate_limits import wait_for_global_limit

    began = time.monotonic()
    with ThreadPoolExecutor(3) as machines:
        list(machines.map(lambda _: wait_for_global_limit(api.url, "a.example", 5), range(6)))
    assert time.monotonic() - began >= 5 / 5


def test_a_bad_instance_fails_the_run_once_the_rest_are_written(api, detour, tmp_path):
    tables = instance_tables(2)
    tables["workers"].loc[0, "source"] = "moon"
    outcome = detour("plan", write_tables(tmp_path / "in", tables), "--out", tmp_path / "out")
    assert (outcome.code, api.last_run("detour-plan")["state_type"]) == (1, "FAILED")
    assert len(load_plans(tmp_path / "out").plans) == 1


def test_own_sheets_are_read_in_a_flow_with_their_options(api, detour, config, tmp_path):
    dataset, jobs, staff = build_dataset(config, tmp_path), tmp_path / "a.csv", tmp_path / "b.csv"
    jobs.write_text("attraction,reward,Q\nCedar Hall,1,40\n")
    staff.write_text("source,departs,deadline\nElm Garden,09:00,12:00\n")
    sheets = ["--requests", jobs, "--workers", staff, "--column", "reward=Q"]
    assert detour("instances", dataset.path.parent, "--out", tmp_path / "own", *sheets).code == 0
    assert load_instances(tmp_path / "own").requests["reward"].tolist() == [40]
    assert api.last_run("detour-instances")["parameters"]["requests"] == str(jobs)


def test_cities_side_by_side_are_tasks_that_keep_the_global_limit(api, detour, config, flickr):
    assert detour("build", config, "--out", config.parent / "out", "--jobs", 2).code == 0
    tasks = api.tasks(api.last_run("detour-build-cities"), 1)
    assert [task["name"] for task in tasks] == ["City: Testville"]
    limits = [one["name"] for one in api.find("v2/concurrency_limits")]
    assert f"detour-{slug(flickr.url.removeprefix('http://'))}" in limits
