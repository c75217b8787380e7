import pytest

from detour.core.errors import ServiceError
from detour.io.http.client import Client
from detour.io.http.overpass import Overpass
from detour.io.http.service import RefusedError
from detour.io.http.settings import HttpSettings
from tests.io.http.clock import START_S, install_clock
from tests.standins import openstreetmap

QUERY = "(node[name];);out;"
TOWER = openstreetmap.element("node", 1, 50, 8, name="Tower")


@pytest.fixture
def server(monkeypatch):
    with openstreetmap.Overpass([TOWER]) as server:
        server.clock, server.refuses_duplicates = install_clock(monkeypatch), True
        yield server


def ask(server, query=QUERY):
    client = Client(HttpSettings(cache_hours=0), contact=None)
    return Overpass(client, server.url, None).ask(query)


@pytest.mark.parametrize("busy_s", [6, 70, 140])
def test_a_busy_server_is_waited_for_without_tripping_its_rule_on_equal_queries(server, busy_s):
    server.busy_until = START_S + busy_s
    assert ask(server) == [TOWER]
    assert len(server.calls) == busy_s // 30 + 2


def test_a_modest_query_is_admitted_by_a_server_that_is_short_of_memory(server):
    server.busy_until, server.free_bytes = START_S + 1000, 200 << 20
    assert (ask(server), len(server.calls)) == ([TOWER], 1)


def test_a_query_that_was_sent_too_often_waits_out_its_timeout(server):
    for _ in range(4):
        server.clock.sleep(1)
        assert ask(server) == [TOWER]
    assert len(server.calls) == 5


def test_the_servers_own_error_is_quoted(server):
    server.busy_until = START_S + 1000
    with pytest.raises(ServiceError, match=r"504 \(runtime error: timeout\. The server is prob"):
        ask(server)
    server.busy_until = 0
    with pytest.raises(RefusedError, match=r"refused the query \(parse error\)"):
        ask(server, "nonsense")
