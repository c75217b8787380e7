import pytest

from detour.dataset.routing.executables.osrm_tools import OSRM_WHEEL, fetch_wheel
from tests.dataset.routing.town import write_roads


@pytest.fixture(scope="session")
def roads(tmp_path_factory):
    return write_roads(tmp_path_factory.mktemp("town") / "roads.osm")


@pytest.fixture
def graphs(tmp_path, monkeypatch):
    """An empty graph cache, beside the usual executables."""
    cache = tmp_path / "cache"
    cache.mkdir()
    (cache / "tools").symlink_to(fetch_wheel(OSRM_WHEEL).parent)
    monkeypatch.setenv("DETOUR_CACHE_DIR", str(cache))
    return cache / "graphs"
