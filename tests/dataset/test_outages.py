"""Whole refreshes while a service is down, on a fake clock."""

import pytest

from detour.api.build import build_dataset
from detour.api.refresh import refresh_cities
from detour.core.errors import ServiceError
from tests.cities import synthetic_photos, write_city
from tests.io.http.clock import install_clock
from tests.standins.commons import Commons
from tests.standins.server import Answer
from tests.standins.wikimedia import TOO_MANY, Wikidata

pytestmark = pytest.mark.slow


def test_a_refresh_rides_out_ten_minutes_that_end_a_build_early(tmp_path, out, monkeypatch):
    clock = install_clock(monkeypatch)
    with Commons(synthetic_photos()) as commons:
        config = write_city(tmp_path, photos=f'source = "commons"\nbase_url = "{commons.url}"')
        config.write_text(config.read_text().replace("backoff_s = 0", ""))
        answer, back_at = commons.answer, clock.now + 640
        commons.answer = lambda call: answer(call) if clock.now >= back_at else Answer(status=503)
        with pytest.raises(ServiceError):
            build_dataset(config, out)
        assert back_at - clock.now >= 600
        back_at = clock.now + 600
        (refresh,) = refresh_cities(config, out)
    assert (refresh.status, len(refresh.dataset.photos)) == ("published", 100)


def test_a_refresh_without_wikidata_changes_nothing_and_says_so(tmp_path, out, caplog):
    config = write_city(tmp_path)
    (tmp_path / "sights.csv").write_text("name,lat,lon,qid\nAmber Tower,48.1,11.5,\nTor,,,Q1\n")
    gate = {"position": ["Point(11.54 48.12)"], "label": ["Birch Gate@en"], "sitelinks": [9]}
    with Wikidata({"Q1": gate}) as wikidata:
        section = f'[attractions.wikidata]\nbase_url = "{wikidata.url}/w/api.php"\n'
        config.write_text(f"{config.read_text()}{section}requests_per_second = 1000")
        (first,) = refresh_cities(config, out)
        wikidata.faults.append(TOO_MANY)
        (second,) = refresh_cities(config, out)
    assert (len(first.dataset.photos), second.status) == (40, "unchanged")
    assert "Wikidata failed" in caplog.text
