import os
import signal
import subprocess
import sys
from contextlib import suppress
from datetime import UTC, datetime, timedelta

import psutil
import pytest
import requests

from detour.api.folders import load_dataset
from detour.core.concurrency.processes import free_port
from detour.io.storage.cities import open_city
from tests.cities import write_city
from tests.conftest import ROOT
from tests.flows.conftest import Api
from tests.processes import DETOUR, is_gone, started, wait_for

pytestmark = pytest.mark.slow

PREFECT = [sys.executable, "-m", "prefect"]
FLOWS = ["build", "instances", "plan", "run", "experiment"]
EVERY_5_S = "* * * * * */5"


def runs_of(api, deployment, *states):
    return api.find(
        "flow_runs",
        deployments={"name": {"any_": [deployment]}},
        flow_runs={"state": {"type": {"any_": states}}},
    )


def is_serving(api):
    with suppress(requests.ConnectionError):
        return api.find("deployments")


def test_a_schedule_fires_never_overlaps_and_publishes_after_a_power_cut(tmp_path):
    config, out, port = write_city(tmp_path / "city"), tmp_path / "out", free_port()
    api = Api(f"http://127.0.0.1:{port}/api")
    environment = os.environ | {
        "PREFECT_HOME": str(tmp_path / "home"),
        "PREFECT_RUNNER_POLL_FREQUENCY": "2",
    }
    command = [*DETOUR, "serve", config, "--out", out, "--cron", EVERY_5_S, "--port", port]

    # The lock keeps the first run going until it is killed, with its server.
    with open_city(out, "Testville").locked(), started(*command, env=environment):
        (deployment,) = wait_for(lambda: is_serving(api), every_s=1)
        wait_for(lambda: runs_of(api, "testville", "RUNNING"), every_s=1)
        wait_for(lambda: runs_of(api, "testville", "CANCELLED"), every_s=1)
        assert len(runs_of(api, "testville", "PENDING", "RUNNING")) == 1
        api.post(f"deployments/{deployment['id']}/pause_deployment")  # as Ctrl-C would leave it

    with started(*command, env=environment, stderr=subprocess.PIPE, text=True) as serving:
        wait_for((out / "testville" / "LATEST").exists)
        run = wait_for(lambda: runs_of(api, "testville", "COMPLETED"), every_s=0.5)[-1]
        assert run["auto_scheduled"]
        assert not api.find("deployments")[0]["paused"]
        assert "<html" in requests.get(f"http://127.0.0.1:{port}", timeout=30).text
        assert "Testville: " in api.summary(run)

        family = psutil.Process(serving.pid).children(recursive=True)
        listening = [c for p in family if not is_gone(p) for c in p.net_connections()]
        assert {c.laddr.ip for c in listening if c.status == "LISTEN"} == {"127.0.0.1"}
        serving.send_signal(signal.SIGTERM)
        said = serving.communicate(timeout=90)[1]
        assert serving.returncode == 0
        assert "Testville: published" in said
        assert "Traceback" not in said
        wait_for(lambda: all(map(is_gone, family)), 30)
    assert len(load_dataset(out / "testville").photos) == 100


@pytest.mark.xdist_group("prefect")
def test_a_worker_runs_prefect_yamls_nightly_job_and_one_of_the_missed_refreshes(api, tmp_path):
    config = write_city(tmp_path / "city")
    environment = os.environ | {"DETOUR_HOME": str(tmp_path)}
    for command in ("work-pool create detour --type process", "--no-prompt deploy --all"):
        subprocess.run([*PREFECT, *command.split()], cwd=ROOT, env=environment, check=True)
    deployments = {deployment["name"]: deployment for deployment in api.find("deployments")}
    assert deployments.keys() == {"taipei", "vancouver", "nightly", *FLOWS}

    # The example cities call public services, so their own schedules must never fire here.
    for city in ("taipei", "vancouver"):
        api.post(f"deployments/{deployments[city]['id']}/pause_deployment")
    for days in (1, 2, 3):
        missed_at = (datetime.now(UTC) - timedelta(days)).isoformat()
        run = {
            "parameters": {"configs": [str(config)]},
            "state": {"type": "SCHEDULED", "state_details": {"scheduled_time": missed_at}},
        }
        api.post(f"deployments/{deployments['taipei']['id']}/create_flow_run", **run)
    (tmp_path / "sheets").mkdir()
    (tmp_path / "sheets/requests.csv").write_text("attraction,reward\nCedar Hall,40\n")
    (tmp_path / "sheets/workers.csv").write_text("source,departs,deadline\nElm Garden,9:00,12:00")
    nightly = {"config": str(write_city(tmp_path / "other", city="Otherton"))}
    api.post(f"deployments/{deployments['nightly']['id']}/create_flow_run", parameters=nightly)
    api.post(
        f"deployments/{deployments['build']['id']}/create_flow_run",
        parameters={"config": "city.toml", "ofline": True},
    )

    with started(*PREFECT, "worker", "start", "--pool", "detour", "--run-once") as worker:
        assert worker.wait(300) == 0
    assert [len(runs_of(api, "taipei", state)) for state in ("COMPLETED", "CANCELLED")] == [1, 2]
    assert len(load_dataset(tmp_path / "data" / "testville").photos) == 100
    (planned,), (failed,) = runs_of(api, "nightly", "COMPLETED"), runs_of(api, "build", "FAILED")
    assert planned["name"] == "Otherton: requests.csv"
    assert "1 of 1 request served" in api.summary(planned)
    (handout,) = (tmp_path / "data/export/itineraries").iterdir()
    assert "Cedar Hall" in handout.read_text() and (tmp_path / "data/report.html").exists()
    assert failed["state"]["message"].startswith("detour-build has no parameter ofline")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--cron", "daily"], "give five fields"),
        (["--cron", EVERY_5_S, "--timezone", "Mars"], "give an IANA name"),
    ],
)
def test_a_bad_schedule_is_refused_before_any_server_starts(tmp_path, detour, options, message):
    outcome = detour("serve", write_city(tmp_path), *options)
    assert (outcome.code, outcome.err.count("\n")) == (2, 1)
    assert message in outcome.err
