from concurrent.futures import ThreadPoolExecutor

import pytest

from detour.core.errors import ServiceError
from detour.io.http import rate_limit
from detour.io.http.client import Client
from detour.io.http.mediawiki import MediaWiki
from detour.io.http.service import RefusedError
from detour.io.http.settings import HttpSettings
from tests.io.http.clients import cached_bytes, quick_client
from tests.io.http.clock import START_S, install_clock
from tests.standins.server import Answer, StandIn


def wiki_at(server):
    return MediaWiki(quick_client(), "Wiki", server.url, 1000)


def test_a_lagging_wiki_is_asked_again():
    with StandIn(lambda call: {"parse": {"title": "Lisbon"}}) as server:
        server.faults.append(Answer({"error": {"code": "maxlag", "info": "7 seconds lagged"}}))
        assert wiki_at(server).call({"action": "parse"}) == {"parse": {"title": "Lisbon"}}
    assert [call.params["maxlag"] for call in server.calls] == ["5", "5"]
    assert b"lagged" not in cached_bytes()


def test_an_error_is_raised_unless_it_is_an_expected_answer():
    with StandIn(lambda call: {"error": {"code": "missingtitle", "info": "No page."}}) as server:
        with pytest.raises(RefusedError, match="missingtitle: No page"):
            wiki_at(server).call({"action": "parse"})
        assert "error" in wiki_at(server).call({"action": "parse"}, answers=["missingtitle"])


def test_each_continuation_replaces_the_last():
    with StandIn(lambda call: {"query": {"n": 3}}) as server:
        server.faults.append(Answer({"query": {"n": 1}, "continue": {"a": "x"}}))
        server.faults.append(Answer({"query": {"n": 2}, "continue": {"b": "y"}}))
        assert [part["n"] for part in wiki_at(server).query({})] == [1, 2, 3]
    assert server.calls[2].params.keys() & {"a", "b"} == {"b"}


def test_a_continuation_that_repeats_ends():
    with (
        StandIn(lambda call: {"continue": {"a": "x"}}) as server,
        pytest.raises(ServiceError, match="without end"),
    ):
        list(wiki_at(server).query({}))


def test_a_long_query_is_posted():
    with StandIn(lambda call: {"length": len(call.params["titles"])}) as server:
        assert wiki_at(server).call({"titles": "寺" * 2000}) == {"length": 2000}
    assert server.calls[0].method == "POST"


@pytest.mark.parametrize(("reply_s", "gap_s"), [(0.5, 0.5), (2, 7)])
def test_calls_go_one_at_a_time_with_a_pause_after_a_slow_reply(monkeypatch, reply_s, gap_s):
    clock, arrivals = install_clock(monkeypatch), []
    # The rate limit's own sleeps would move the clock while another thread waits for its reply.
    monkeypatch.setattr("detour.io.http.rate_limit.wait_for_rate_limit", lambda *limit: None)

    def answer(call):
        locks = (lock for name, lock in rate_limit._locks.items() if name.endswith(host))
        arrivals.append((clock.now - START_S, any(lock.locked() for lock in locks)))
        clock.sleep(reply_s)
        return {}

    def call(number):
        MediaWiki(Client(HttpSettings(), contact=None), "Wiki", server.url).call({"n": number})

    with StandIn(answer) as server, ThreadPoolExecutor(4) as pool:
        host = server.url.removeprefix("http://")
        list(pool.map(call, range(4)))
    assert arrivals == [(number * gap_s, True) for number in range(4)]


def test_wikimedias_hosts_share_its_limits_whatever_the_settings():
    hosts = ["commons.wikimedia.org", "fr.wikivoyage.org", "www.wikidata.org"]
    services = {MediaWiki(quick_client(), "", f"https://{host}/", 99).service for host in hosts}
    assert [(s.operator, s.requests_per_second, s.pause_after_slow_s) for s in services] == [
        ("Wikimedia", 3, 5)
    ]


@pytest.mark.parametrize(
    ("warning", "calls"),
    [("The search timed out, only partial results are available.", 2), ("x is deprecated.", 1)],
)
def test_a_search_with_a_warning_is_neither_taken_nor_cached_as_whole(warning, calls):
    with StandIn(lambda call: {"query": {}}) as server:
        server.faults.append(
            Answer({"query": {}, "warnings": {"geosearch": {"warnings": warning}}})
        )
        wiki_at(server).call({"list": "geosearch"})
    assert len(server.calls) == calls
    assert b"timed out" not in cached_bytes()
