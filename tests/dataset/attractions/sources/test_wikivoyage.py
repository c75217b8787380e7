import math

import pytest

from detour.core.errors import InputError, ServiceError
from detour.dataset.attractions.collect import collect_attractions
from detour.dataset.attractions.settings import AttractionSettings
from tests.dataset.attractions.listing import QUICK, at, listed, places
from tests.io.http.clients import quick_client
from tests.standins.server import Answer
from tests.standins.wikimedia import CUT_OFF, MAXLAG, TOO_MANY, Wikidata, Wikivoyage, see

WIKIDATA = "detour.dataset.attractions.wikidata"
PAGES = {
    "Lisboa": "#REDIRECT [[Lisbon]]",
    "Lisbon": (
        "==Districts==\n{{Regionlist|region1name=[[Lisbon/Baixa|Baixa]]|region2items=[[Belém]]"
        "|region2description=On the way to [[Cascais]]}} [[/Alfama/]] [[Lisbon/Unwritten]]\n"
        "==See==\nDo not miss '''[[Lisbon/Alfama#See|the Castle]]''' or '''The Castle'''.\n"
        "==Go next==\n[[Sintra]]\n"
    ),
    "Lisbon/Baixa": "[[Lisbon/Baixa/Chiado]] [[Lisbon]]\n==See==\n" + see("Arch", 38.708, -9.137),
    "Lisbon/Baixa/Chiado": "==See==\n" + see("Convent", 38.712, -9.14),
    "Lisbon/Alfama": "==See==\n" + see("Castle", 38.714, -9.133),
    "Belém": "==See==\n" + see("Tower", wikidata="Q1") + see("{{label|Q2|en}}", wikidata="Q2"),
    "Cascais": "==See==\n" + see("Marina", 38.69, -9.42),
    "Sintra": "==See==\n" + see("Palace", 38.79, -9.39),
    "Springfield": "* [[Springfield (Ohio)]]\n* [[Springfield (Oregon)]]\n{{disamb}}",
    "Springfield (Ohio)": "==See==\n" + see("Castle", 39.9, -83.8),
}
ITEMS = {
    "Q1": {
        "position": ["http://www.wikidata.org/.well-known/genid/1", "Point(-9.216 38.6916)"],
        "sitelinks": [50],
        "label": ["Belém Tower@en", "ベレンの塔@ja"],
        "local": ["Torre de Belém@pt"],
        "alias": ["Lisbon@en"],
    },
    "Q2": {"position": ["Point(-9.2068 38.6979)"], "sitelinks": [40], "label": ["Monastery@en"]},
}


@pytest.fixture
def wiki():
    with Wikivoyage(PAGES) as server:
        yield server


@pytest.fixture(params=["/w/api.php", "/sparql"])
def wikidata(request):
    with Wikidata(ITEMS) as server:
        server.path = request.param
        yield server


def asking(wikidata):
    return at(wikidata, wikidata.path)


@pytest.mark.slow
def test_districts_are_followed_and_wikidata_fills_the_gaps(wiki, wikidata):
    wiki.faults.extend([MAXLAG, Answer("<html>Too many requests</html>", 429)])
    wikidata.faults.append(CUT_OFF)
    table, notes = listed(
        "lisboa, Portugal", source="wikivoyage", **at(wiki), wikidata=asking(wikidata)
    )
    assert list(places(table).items()) == [
        ("Tower", (38.6916, -9.216)),
        ("Monastery", (38.6979, -9.2068)),
        ("Castle", (38.714, -9.133)),  # in bold on the city's page
        ("Arch", (38.708, -9.137)),
        ("Convent", (38.712, -9.14)),
    ]
    assert table["located_by"].tolist()[1:3] == ["wikidata", "source"]
    assert table["reference"][2] == f"{wiki.url}/wiki/Lisbon/Alfama"
    assert [source.licence for source in notes.sources] == ["CC BY-SA 4.0", "CC0 1.0"]


@pytest.mark.slow
def test_the_lag_of_wikidatas_query_service_costs_no_sight(wiki, wikidata):
    sources = {"source": "wikivoyage", **at(wiki), "wikidata": at(wikidata, "/w/api.php")}
    wikidata.query_service_lag_s = 600
    table, notes = listed(**sources)
    assert (table["name"][0], table["located_by"][0], notes.warnings) == ("Tower", "wikidata", [])
    assert listed(**sources, client=quick_client(offline=True))[0].equals(table)


@pytest.mark.slow
def test_aliases_come_in_local_and_chosen_languages_but_never_as_the_citys_name(wiki, wikidata):
    table, _ = listed(source="wikivoyage", **at(wiki), wikidata=asking(wikidata), languages=["ja"])
    assert table["aliases"][0] == ["Belém Tower", "ベレンの塔", "Torre de Belém"]


@pytest.mark.slow
def test_with_another_server_wikidata_is_not_asked_and_the_gaps_are_listed(wiki):
    _, notes = listed(source="wikivoyage", **at(wiki))
    assert notes.facts["unresolved"] == ["Q2", "Tower"]
    assert all("[attractions.wikidata]" in warning for warning in notes.warnings)


@pytest.mark.parametrize("faults", [[TOO_MANY], [Answer(status=503)] * 6, [Answer(status=403)]])
@pytest.mark.slow
def test_without_wikidata_the_run_goes_on_with_a_warning(wiki, wikidata, faults):
    wikidata.faults.extend(faults)
    table, notes = listed(source="wikivoyage", **at(wiki), wikidata=asking(wikidata))
    assert set(table.dropna(subset="lat")["name"]) == {"Castle", "Arch", "Convent"}
    assert "Went on without Wikidata's" in notes.warnings[0]
    assert len(wikidata.calls) == len(faults)
    assert [source.name for source in notes.sources] == ["Wikivoyage"]


@pytest.mark.slow
def test_without_wikidata_what_the_last_version_knew_is_kept(wiki, wikidata):
    settings = AttractionSettings(
        source="wikivoyage", **at(wiki), wikidata=asking(wikidata), limit=3
    )
    first, first_notes = collect_attractions(settings, "Lisbon", quick_client())
    wikidata.faults.append(TOO_MANY)
    again, notes = collect_attractions(
        settings, "Lisbon", quick_client(fresh_after=math.inf), first
    )
    assert again.equals(first) and notes.sources == first_notes.sources
    assert "kept what the last version knew of 2" in notes.warnings[0]


@pytest.mark.slow
def test_if_only_wikidata_has_positions_its_failure_is_the_error(wiki, wikidata):
    wikidata.faults.append(TOO_MANY)
    with pytest.raises(ServiceError, match=r"Wikidata .* HTTP 429"):
        listed("Belém", source="wikivoyage", **at(wiki), wikidata=asking(wikidata))


@pytest.mark.slow
def test_many_items_are_read_past_mistyped_deleted_and_unearthly_ones(wikidata, save):
    wikidata.items = {f"Q{n}": {"position": [f"Point(9 48.{n})"]} for n in range(101, 221)}
    wikidata.items["Q7"] = {"position": ["<http://www.wikidata.org/entity/Q405> Point(1 2)"]}
    rows = "".join(f"Sight {item},{item}\n" for item in [*wikidata.items, "Q8", "Q10000000000"])
    path = save(f"name,wikidata\n{rows}")
    table, notes = listed(source="file", path=path, wikidata=asking(wikidata))
    assert notes.facts["unresolved"] == ["Sight Q10000000000", "Sight Q7", "Sight Q8"]
    assert places(table)["Sight Q219"] == (48.219, 9)


@pytest.mark.slow
def test_by_default_the_action_api_is_asked_and_offline_an_older_cache_serves(wiki, monkeypatch):
    settings = {"source": "wikivoyage", **at(wiki), "wikidata": {"enabled": True, **QUICK}}
    with Wikidata(ITEMS) as server:
        for name, path in [("PUBLIC_API", "/w/api.php"), ("_PUBLIC_SPARQL", "/sparql")]:
            monkeypatch.setattr(f"{WIKIDATA}.{name}", server.url + path)
        old, _ = listed(**settings | {"wikidata": at(server, "/sparql")})
        assert listed(client=quick_client(offline=True), **settings)[0].equals(old)
        server.calls.clear()
        assert listed(**settings)[0].equals(old)
    assert [call.params["action"] for call in server.calls] == ["wbgetentities"] * 3


@pytest.mark.slow
def test_an_offline_run_repeats_the_list_from_the_cache(wiki, wikidata):
    settings = {"source": "wikivoyage", **at(wiki), "wikidata": asking(wikidata)}
    first, _ = listed(**settings)
    wiki.pages = wikidata.items = {}
    assert listed(client=quick_client(offline=True), **settings)[0].equals(first)


@pytest.mark.slow
def test_unread_districts_are_named(wiki):
    _, notes = listed(source="wikivoyage", **at(wiki), max_pages=2)
    assert "raise max_pages" in notes.warnings[0]


@pytest.mark.slow
def test_an_unknown_or_ambiguous_city_is_mended_by_title(wiki):
    with pytest.raises(InputError, match="has no page 'Atlantis'; set title"):
        listed("Atlantis", source="wikivoyage", **at(wiki))
    with pytest.raises(InputError, match=r"one of Springfield \(Ohio\), Springfield \(Oregon\)"):
        listed("Springfield", source="wikivoyage", **at(wiki))
    for choice in [{"title": "Springfield (Ohio)"}, {"city": "Springfield, Ohio"}]:
        assert places(listed(source="wikivoyage", **at(wiki), **choice)[0]) == {
            "Castle": (39.9, -83.8)
        }


def test_saved_wikitext_gives_sights_and_no_other_listings(save):
    text = (
        "==Get in==\n{{listing|name=Airport|lat=38.77|long=-9.13}}\n== See ==\n"
        + see("[[Belém|Tower]]<ref>A book</ref>", "38.69", "-9,21", alt="''Torre''")
        + see("Arch", "38.7.1", "-9.1", content="Beside {{marker|type=eat|name=Kiosk}}")
        + "===Parks===\n{{listing|name={{lang|pt|Jardim}}|lat=}} <!-- {{see|name=Closed}} -->\n"
        "==Do==\n{{do|name=Karaoke}} {{Listing|type=see|name=Bridge}} {{see also|Cycling}}\n"
        "==Sleep==\n{{sleep|name=Hotel}}\n==Go next==\n{{see|name=Palace}}\n"
        "== Voir ==\n{{Voir|nom=Église|latitude=38.71|longitude=-9.13}}\n"
        "==Sehenswürdigkeiten==\n{{vCard|name=Dom|type=church}}{{vCard|name=Bar|type=restaurant}}"
    )
    table, notes = listed(source="wikivoyage", path=save(text, "lisbon.txt"))
    assert places(table) == {
        "Tower": (38.69, -9.21),
        "Église": (38.71, -9.13),
        **dict.fromkeys(["Arch", "Jardim", "Bridge", "Dom"]),
    }
    assert table["aliases"][0] == ["Torre"]
    assert "malformed position for Arch" in notes.warnings[0]


def test_a_saved_page_without_listings_gives_its_bold_names_and_points_to_the_districts(save):
    table, notes = listed(source="wikivoyage", path=save(PAGES["Lisbon"], "lisbon.txt"))
    assert places(table) == {"The Castle": None}
    assert "district pages (Lisbon/Baixa" in notes.warnings[0]


def test_a_picture_in_a_list_of_regions_is_no_district(save):
    text = "{{Regionlist|region1items=[[File:Map.png]] [[Belém]]}}\n==See==\n" + see(
        "Sé", 38.7, -9.1
    )
    _, notes = listed(source="wikivoyage", path=save(text, "lisbon.txt"))
    assert "district pages (Belém);" in notes.warnings[0]


def test_templates_in_names_show_their_text_and_unknown_ones_are_named(save):
    shown = {
        "Tour du {{s|XII}}": "Tour du XIIe siècle",
        "Tour du {{s|XV}}": "Tour du XVe siècle",
        "Musée de {{PAGENAME}}": "Musée de Thouars",
        "{{ja|青寺}}": "青寺",
        "{{nowrap|{{lang|en|Iron Hall|italic=no}}}} {{dead link|May 2020}}": "Iron Hall",
        "[[Pont|Pont François {{Ier}}]]": "Pont François Ier",
        "Porte {{mystery|Nord}}": "Porte",
    }
    text = "==See==\n" + "".join(see(name, 45, 4) for name in [*shown, "{{mystery}}"])
    table, notes = listed("Thouars", source="wikivoyage", path=save(text, "thouars.txt"))
    assert table["name"].tolist() == list(shown.values())
    (warning,) = notes.warnings
    assert "Porte {{mystery|Nord}}, {{mystery}};" in warning
