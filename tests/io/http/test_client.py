import gzip
import os
import socket
import subprocess
import sys
import threading
import zlib
from concurrent.futures import ThreadPoolExecutor
from email.utils import formatdate
from itertools import count

import pytest
from geopy.geocoders import Nominatim

from detour.core.errors import InputError, ServiceError
from detour.io.http.cache import reply_folder
from detour.io.http.client import Client
from detour.io.http.geopy_adapter import adapter_factory
from detour.io.http.service import CacheMissError, RefusedError, Reply, Service, TransientError
from detour.io.http.settings import HttpSettings
from tests.io.http.clients import cached_bytes, quick_client
from tests.io.http.clock import START_S, install_clock
from tests.processes import started
from tests.standins.server import HANG_UP, Answer, StandIn

ECHO = Service("Echo", requests_per_second=None)


@pytest.fixture
def server():
    """Answers with the number of calls so far."""
    with StandIn(lambda call: {"call": len(stand_in.calls)}) as stand_in:
        yield stand_in


@pytest.fixture(autouse=True)
def clock(monkeypatch):
    return install_clock(monkeypatch)


@pytest.fixture
def pauses(clock):
    taken = []
    clock.sleep = taken.append
    return taken


def ask(client, server, service=ECHO, **options):
    return client.fetch(service, server.url, Reply.json, **options)["call"]


def test_a_reply_is_reused_by_a_later_client(server):
    first, second = quick_client(), quick_client()
    assert [ask(first, server), ask(second, server)] == [1, 1]
    assert (first.calls, second.calls) == (1, 0)


def test_requests_that_differ_are_cached_apart(server):
    variants = [{}, {"params": {"a": 1}}, {"params": {"a": 2}}, {"form": {"a": 1}}, {"json": [1]}]
    assert [ask(quick_client(), server, **one) for one in variants * 2] == [1, 2, 3, 4, 5] * 2
    assert [call.method for call in server.calls] == ["GET"] * 3 + ["POST"] * 2
    assert server.calls[2].params == {"a": "2"}


def test_an_expired_reply_is_fetched_again_but_serves_offline(server, clock):
    ask(quick_client(), server)
    clock.sleep(1)
    expired = HttpSettings(cache_hours=0)
    assert ask(Client(expired, contact=None, offline=True), server) == 1
    assert ask(Client(expired, contact=None), server) == 2


def test_a_miss_offline_says_so_and_calls_nobody(server):
    with pytest.raises(CacheMissError, match=r"lacks a reply from Echo .* without --offline"):
        ask(quick_client(offline=True), server)
    assert not server.calls


def test_a_refresh_sees_new_data_resumes_and_keeps_lasting_answers(server, clock):
    ask(quick_client(), server)
    clock.sleep(1)
    began = clock.now
    lasting = Service("Geocoder", None, is_long_lived=True)
    assert ask(quick_client(fresh_after=began), server, lasting) == 1
    assert [ask(quick_client(fresh_after=began), server) for _ in range(2)] == [2, 2]


@pytest.mark.parametrize(
    "fault",
    [
        Answer("<h1>Slow down</h1>", 429),
        Answer("", 500),
        Answer("", 503, {"Retry-After": "soon"}),
        Answer("<html>Maintenance</html>"),
        Answer(b'{"call": 9', headers={"Content-Length": 500}),
        Answer(b"not gzip", headers={"Content-Encoding": "gzip"}),
        HANG_UP,
    ],
)
def test_a_passing_fault_is_retried_and_never_cached(server, fault):
    server.faults.extend([fault] * 7)
    with pytest.raises(ServiceError, match="failed after 6 attempts"):
        ask(quick_client(), server)
    assert not cached_bytes()
    assert ask(quick_client(), server) == 8


def test_a_reply_that_fails_the_callers_check_is_retried(server):
    def read(reply):
        if reply.json()["call"] < 3:
            raise TransientError("it is warming up")
        return reply.json()

    assert quick_client().fetch(ECHO, server.url, read) == {"call": 3}
    assert ask(quick_client(), server) == 3


def test_a_refusal_is_one_line_and_not_retried(server):
    server.faults.append(Answer("<style>p{}</style><h1>Blocked</h1>\n<p>for\x1b now</p>", 403))
    with pytest.raises(RefusedError, match=r"HTTP 403 \(Blocked for now\)") as refused:
        ask(quick_client(), server)
    assert (refused.value.status, len(server.calls), cached_bytes()) == (403, 1, b"")


def test_a_status_named_as_an_answer_is_there_offline(server):
    server.faults.append(Answer("", 404))
    for client in (quick_client(), quick_client(offline=True)):
        assert client.fetch(ECHO, server.url, lambda reply: reply.status, answers=[404]) == 404


def test_pauses_double(server, pauses):
    server.faults.extend([Answer("", 502)] * 3)
    ask(Client(HttpSettings(), contact=None), server)
    assert [pytest.approx(1.125 * s, abs=0.125 * s) for s in (1, 2, 4)] == pauses


def test_retry_after_is_obeyed_as_seconds_and_as_a_date(server, pauses):
    for value in ("17", formatdate(START_S + 300, usegmt=True)):
        server.faults.append(Answer("", 429, {"Retry-After": value}))
    ask(quick_client(), server)
    assert pauses == [17, 300]


def test_a_service_can_ask_for_a_long_pause_when_busy(server, pauses):
    server.faults.append(Answer("", 429))
    ask(Client(HttpSettings(), contact=None), server, Service("Slow", None, busy_backoffs=30))
    assert pauses == [30]


def test_a_wait_of_hours_ends_the_run_instead(server):
    server.faults.append(Answer("", 429, {"Retry-After": 86400}))
    with pytest.raises(ServiceError, match=r"1 attempt: .* in 86,400 s"):
        ask(quick_client(), server)


def test_a_silent_server_times_out():
    with socket.create_server(("127.0.0.1", 0)) as silent:
        url = f"http://127.0.0.1:{silent.getsockname()[1]}"
        client = Client(HttpSettings(timeout_s=0.05, attempts=1), contact=None)
        with pytest.raises(ServiceError, match=r"did not answer within 0\.05 s"):
            client.fetch(ECHO, url, Reply.json)


def test_a_reply_that_trickles_for_ever_is_given_up(clock):
    def trickle(listener):
        with listener.accept()[0] as connection:
            connection.sendall(b"HTTP/1.0 200 OK\r\n\r\n ")
            while connection.recv(4096):  # until the client hangs up
                pass

    clock.monotonic = count(step=3600).__next__
    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=trickle, args=[listener], daemon=True).start()
        client = Client(HttpSettings(attempts=1), contact=None)
        with pytest.raises(ServiceError, match="too slowly"):
            client.fetch(ECHO, f"http://127.0.0.1:{listener.getsockname()[1]}", Reply.json)


def test_the_size_cap_counts_unpacked_bytes(server):
    packed = Answer(gzip.compress(b" " * 2_000_000 + b"7"), headers={"Content-Encoding": "gzip"})
    server.faults.extend([packed, packed])
    with pytest.raises(RefusedError, match=r"more than 1 MB; .* http\.max_reply_mb"):
        ask(Client(HttpSettings(max_reply_mb=1), contact=None), server)
    assert quick_client().fetch(ECHO, server.url, Reply.json) == 7


def test_the_address_after_a_redirect_is_kept(server):
    server.faults.append(Answer("Moved", 302, {"Location": "/new"}))
    for client in (quick_client(), quick_client(offline=True)):
        assert client.fetch(ECHO, server.url, lambda reply: reply.url) == f"{server.url}/new"


def test_loopback_is_not_sent_to_a_proxy(server, monkeypatch):
    with StandIn(lambda call: {"call": "proxied"}) as proxy:
        for name in ("NO_PROXY", "no_proxy"):
            monkeypatch.delenv(name, raising=False)
        monkeypatch.setenv("http_proxy", proxy.url)
        assert ask(quick_client(), server) == 1


def test_any_contact_goes_into_the_user_agent_as_text(server):
    ask(Client(HttpSettings(), contact="Zoë\r\nX-Other: <z@example.org>"), server)
    headers = server.calls[0].headers
    assert headers["User-Agent"].endswith(" (Zo%C3%AB X-Other: <z@example.org>)")
    assert "X-Other" not in headers


def test_a_public_host_needs_a_contact():
    with pytest.raises(InputError, match="contact is missing"):
        quick_client().require_contact(ECHO, "https://service.invalid/api")


def test_secrets_reach_neither_the_cache_nor_errors():
    secret = "s3cret-0123456789"
    service = Service("Keyed", None, secrets=(secret,))

    def repeat(call):
        return Answer({"key": call.headers["Key"]}, int(call.path[1:]), {"Set-Cookie": secret})

    with StandIn(repeat) as server:
        quick_client().fetch(service, f"{server.url}/200", Reply.json, headers={"Key": secret})
        with pytest.raises(RefusedError, match="hidden") as refused:
            quick_client().fetch(service, f"{server.url}/401", Reply.json, headers={"Key": secret})
    assert b"hidden" in cached_bytes()
    assert secret not in f"{cached_bytes()} {refused.value} {service}"


@pytest.mark.parametrize(
    "damage", [b"", b"rubbish", zlib.compress(b"{}\nbody")[:-3]], ids=["empty", "rubbish", "cut"]
)
def test_a_damaged_entry_is_a_miss(server, damage):
    ask(quick_client(), server)
    (entry,) = reply_folder().glob("*/*.reply")
    entry.write_bytes(damage)
    assert ask(quick_client(), server) == 2


def test_old_entries_are_deleted(server):
    ask(quick_client(), server)
    (entry,) = reply_folder().glob("*/*.reply")
    os.utime(entry, (0, START_S - 91 * 86_400))
    ask(quick_client(), server, params={"another": 1})
    assert not entry.exists()


def test_a_cache_that_cannot_be_written_costs_only_a_warning(server, tmp_path, monkeypatch, caplog):
    (tmp_path / "file").touch()
    monkeypatch.setenv("DETOUR_HTTP_CACHE_DIR", str(tmp_path / "file" / "replies"))
    client = quick_client()
    assert [ask(client, server, Service("Paced", 1000)) for _ in range(2)] == [1, 2]
    assert caplog.text.count("not being cached") == 1


def test_threads_and_clients_share_a_hosts_rate(server, clock):
    limited = Service("Limited", 2)
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda n: ask(quick_client(), server, limited, params={"n": n}), range(11)))
    assert clock.now == START_S + 10 / 2


CALL_FOUR_TIMES = """
import pathlib, sys, types
from detour.io.http import rate_limit

file = pathlib.Path(sys.argv[1])
now = lambda: float(file.read_text())
sleep = lambda seconds: file.write_text(str(now() + seconds))
rate_limit.time = types.SimpleNamespace(time=now, sleep=sleep)
print(flush=True)
sys.stdin.read()
for _ in range(4):
    rate_limit.wait_for_rate_limit("host", 2)
"""


@pytest.mark.slow
def test_processes_share_a_hosts_rate(tmp_path):
    (shared_clock := tmp_path / "clock").write_text(str(START_S))
    command = [sys.executable, "-c", CALL_FOUR_TIMES, shared_clock]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with started(*command, **pipes) as one, started(*command, **pipes) as two:
        for child in (one, two):
            child.stdout.readline()
        for child in (one, two):
            child.stdin.close()
        assert (one.wait(), two.wait()) == (0, 0)
    assert float(shared_clock.read_text()) == START_S + 7 / 2


def test_geopy_reports_an_outage_and_then_finds_the_place():
    client = quick_client()
    with StandIn(lambda call: [{"lat": "50.9", "lon": "6.9", "display_name": "Dom"}]) as server:
        geocoder = Nominatim(
            domain=server.url.removeprefix("http://"),
            scheme="http",
            user_agent=client.user_agent,
            adapter_factory=adapter_factory(client, ECHO),
        )
        server.faults.extend([Answer("", 503)] * 6)
        with pytest.raises(ServiceError):
            geocoder.geocode("Dom")
        assert geocoder.geocode("Dom").latitude == 50.9
    assert len(server.calls) == 7


@pytest.mark.parametrize(
    ("contact", "warnings"),
    [("Ana", 1), ("@ana", 1), ("ana@", 1), ("Ana <a@b.pt>", 0), ("https://b.pt/ana", 0)],
)
def test_a_contact_that_is_no_address_gets_one_warning_for_public_hosts(contact, warnings, caplog):
    client = Client(HttpSettings(), contact=contact)
    client.require_contact(ECHO, "http://127.0.0.1/api")
    assert not caplog.text
    for _ in range(2):
        client.require_contact(ECHO, "https://service.invalid/api")
    assert caplog.text.count("no e-mail or web address") == warnings


@pytest.fixture
def outage(clock):
    """A server that is down for ten minutes."""
    with StandIn(lambda call: Answer("", 503) if clock.now < START_S + 600 else {"call": 1}) as one:
        yield one


@pytest.mark.parametrize(("settings", "scheduled"), [({}, True), ({"outage_s": 600}, False)])
def test_a_long_outage_is_waited_out_and_announced(outage, clock, caplog, settings, scheduled):
    caplog.set_level("INFO", "detour")
    assert ask(Client(HttpSettings(**settings), contact=None, scheduled=scheduled), outage) == 1
    assert clock.now < START_S + 680 and len(outage.calls) <= 16
    assert "for 10 min more" in caplog.text


@pytest.mark.parametrize(
    ("settings", "scheduled", "service", "most_s"),
    [
        ({}, False, ECHO, 40),
        ({"attempts": 2}, True, ECHO, 2),
        ({"outage_s": 0}, True, ECHO, 40),
        ({"outage_s": 120}, True, ECHO, 200),
        ({}, True, Service("Extra", None, is_optional=True), 40),
    ],
)
def test_others_give_up_sooner(outage, clock, settings, scheduled, service, most_s):
    with pytest.raises(ServiceError):
        ask(Client(HttpSettings(**settings), contact=None, scheduled=scheduled), outage, service)
    assert clock.now < START_S + most_s
