"""One real Prefect server for all the flow tests."""

import pytest
import requests
from requests.adapters import HTTPAdapter, Retry

from detour.core.concurrency.processes import free_port
from tests.processes import wait_for


class Api:
    def __init__(self, url):
        self.url = url

    def post(self, path, **content):
        # A server whose database is busy answers 503, and Prefect's own client asks again too.
        retries = Retry(connect=0, status=8, status_forcelist=[503], allowed_methods=None)
        with requests.Session() as session:
            session.mount("http://", HTTPAdapter(max_retries=retries))
            reply = session.post(f"{self.url}/{path}", json=content, timeout=90)
        reply.raise_for_status()
        return reply.json()

    def find(self, kind, **filters):
        return self.post(f"{kind}/filter", **filters)

    def last_run(self, flow):
        return self.find("flow_runs", flows={"name": {"any_": [flow]}}, sort="START_TIME_DESC")[0]

    def tasks(self, run, at_least):
        """Task runs are recorded from events, a moment after they end."""

        def ended():
            tasks = self.find("task_runs", flow_runs={"id": {"any_": [run["id"]]}})
            done = [task for task in tasks if task["state_type"] in ("COMPLETED", "FAILED")]
            return len(done) >= at_least and done

        return wait_for(ended, 60, every_s=0.5)

    def summary(self, run):
        wanted = {"flow_run_id": {"any_": [run["id"]]}, "type": {"any_": ["markdown"]}}
        (artifact,) = self.find("artifacts", artifacts=wanted)
        return artifact["data"]


@pytest.fixture(scope="package")
def server():
    from detour.flows.server import prefect_server

    port = free_port()
    with prefect_server(port):
        yield Api(f"http://127.0.0.1:{port}/api")


@pytest.fixture
def api(server, monkeypatch):
    monkeypatch.setenv("PREFECT_API_URL", server.url)
    return server
