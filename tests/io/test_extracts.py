import pytest

from detour.core.errors import InputError, ServiceError
from detour.io.extracts import open_extract
from detour.io.http.service import CacheMissError
from tests.io.http.clients import quick_client
from tests.standins.downloads import Downloads
from tests.standins.server import Answer, StandIn

OLD, NEW = (f'<osm version="0.6"><node id="{n}" lat="1" lon="1"/></osm>'.encode() for n in (1, 2))


@pytest.fixture(autouse=True)
def own_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("DETOUR_CACHE_DIR", str(tmp_path))


def fetched(server, **options):
    url = f"{server.url}/land-latest.osm.pbf"
    return open_extract(url, quick_client(**options)).path.read_bytes()


def test_an_extract_is_fetched_again_only_when_it_has_changed():
    with Downloads(OLD) as server:
        with pytest.raises(CacheMissError, match="without --offline"):
            fetched(server, offline=True)
        assert (fetched(server), fetched(server), server.sent) == (OLD, OLD, 1)
        server.content = NEW
        assert fetched(server, offline=True) == OLD
        assert (fetched(server), fetched(server), server.sent) == (NEW, NEW, 2)


def test_a_server_that_ignores_conditions_is_judged_by_its_headers():
    with StandIn(lambda call: Answer(NEW, headers={"Last-Modified": "Monday"})) as server:
        server.faults.append(Answer(OLD, headers={"Last-Modified": "Monday"}))
        assert (fetched(server), fetched(server)) == (OLD, OLD)


def test_a_file_without_a_date_lasts_as_a_cached_reply_does():
    with StandIn(lambda call: Answer(NEW)) as server:
        server.faults.append(Answer(OLD))
        assert (fetched(server), fetched(server)) == (OLD, OLD)
        assert fetched(server, fresh_after=2e10) == NEW


def test_half_a_file_or_a_page_of_errors_never_takes_the_place_of_a_good_copy(caplog):
    half = Answer(NEW[:20], headers={"Content-Length": len(NEW), "ETag": "new"})
    with Downloads(OLD) as server:
        server.faults.extend([half] * 6)
        with pytest.raises(ServiceError, match="connection failed"):
            fetched(server)
        server.faults.append(half)
        assert fetched(server) == OLD
        server.faults.extend([half] * 6)
        assert fetched(server) == OLD and "could not be renewed" in caplog.text
        server.faults.append(Answer("<html>Please log in</html>"))
        with pytest.raises(InputError, match=r"latest\.osm\.pbf: not an OpenStreetMap extract"):
            fetched(server)
        assert fetched(server, offline=True) == OLD
