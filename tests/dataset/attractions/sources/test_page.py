import json
from dataclasses import replace

import pytest

from detour.core import limits
from detour.core.errors import InputError, ServiceError
from detour.io.http import rate_limit
from tests.dataset.attractions.listing import QUICK, listed, places
from tests.io.http.clients import cached_bytes
from tests.standins.server import Answer
from tests.standins.site import Site

SELECTORS = {"item": ".card", "name": "h3", "lat": "@data-y", "lon": "@data-x", "next": "li.next"}


@pytest.fixture
def scrape(save):
    def run(body, **settings):
        return listed(source="page", path=save(f"<html>{body}</html>", "page.html"), **settings)[0]

    return run


def script(thing):
    return f'<script type="application/ld+json">{json.dumps(thing)}</script>'


def card(name, inner=""):
    return f'<bdi class="vcard"><span class="fn listing-name">{name}</span>{inner}</bdi>'


def cards(*names, following=None):
    items = "".join(
        f'<div class=card data-y="38.7" data-x="-9.1"><h3>{n}</h3></div>' for n in names
    )
    link = f'<li class=next><a href="{following}">Next</a></li>' if following else ""
    return f"<html><body>{items}{link}</body></html>"


def crawl(site, path="/1", **settings):
    return listed(source="page", url=site.url + path, selectors=SELECTORS, **QUICK, **settings)


def test_json_ld_gives_sights_wherever_they_nest_and_nothing_else(scrape):
    geo = {"@type": "GeoCoordinates", "latitude": "38.69", "longitude": -9.21}
    tower = {
        "@type": ["Place", "TouristAttraction"],
        "name": "Tower &amp; Fort",
        "alternateName": ["Torre"],
        "geo": geo,
        "sameAs": "https://www.wikidata.org/wiki/Q7",
        "containedInPlace": {"@type": "Place", "name": "Belém", "geo": geo},
    }
    graph = [
        {"@type": "ItemList", "itemListElement": [{"@type": "ListItem", "item": tower}]},
        {"@type": "https://schema.org/Museum", "name": {"@value": "Museum"}, "geo": {"@id": "#g"}},
        {"@id": "#g", "latitude": 38.7, "longitude": -9.1},
        {"@type": "Park", "name": "Park"},
        {"@type": "Hotel", "name": "Hotel", "geo": geo},
        {"@type": "Event", "name": "Gig", "location": {"@type": "Place", "name": "Club"}},
    ]
    table = scrape(
        '<script type="application/ld+json">{broken</script>' + script({"@graph": graph})
    )
    assert places(table) == {"Tower & Fort": (38.69, -9.21), "Museum": (38.7, -9.1), "Park": None}
    assert table.loc[0, ["aliases", "wikidata"]].tolist() == [["Torre"], "Q7"]


def test_wikivoyage_listings_are_sights_only_under_see(scrape):
    geo = "<span class=geo><abbr class=latitude>38.6</abbr><abbr class=longitude>-9.2</abbr></span>"
    pin = '<a class="mw-kartographer-maplink" data-lat="38.7" data-lon="-9.1">1</a>'
    link = '<a href="http://maps.example/poimap2.php?lat=38.8&amp;lon=-9.3&amp;zoom=17"></a>'
    table = scrape(
        f"<h2>Get in</h2>{card('Airport', pin)}"
        '<section><div class="mw-heading"><h2 id="See">See'
        '<span class="mw-editsection">[edit]</span></h2></div>'
        + card("Tower", geo + '<span class="listing-alt">Torre, Fort</span>')
        + f"<h3>Museums</h3>{card('Museum', pin)}{card('Castle', link)}"
        + card("Square", f'<span class="listing-content">Near {pin}</span>')
        + card("Kiosk", "<span title=\"Map for this 'eat' marker\"></span>")
        + f"</section><h2>Sleep</h2>{card('Hotel', pin)}"
    )
    assert places(table) == {
        "Tower": (38.6, -9.2),
        "Museum": (38.7, -9.1),
        "Castle": (38.8, -9.3),
        "Square": None,
    }
    assert table["aliases"][0] == ["Torre", "Fort"]


def test_the_heading_of_an_older_wikivoyage_page_is_its_headline(scrape):
    heading = '<h2><span class="mw-headline">See</span><span>[add listing]</span></h2>'
    assert places(scrape(heading + card("Tower"))) == {"Tower": None}


def coord(lat, lon, globe="earth"):
    return (
        f'<span class="plainlinks"><a href="//geohack.example/?params=1_N_1_E_globe:{globe}">'
        f'<span class="geo-dms">38°0′N 9°0′W</span> / <span class="geo-dec">{lat}°N {-lon}°W</span>'
        f'<span style="display:none"> / <span class="geo">{lat}; {lon}</span></span></a></span>'
    )


def test_a_wikipedia_list_gives_its_rows_and_not_the_articles_own_position(scrape):
    table = scrape(
        f'<span id="coordinates">{coord(38.1, -9.9)}</span>'
        f"<table class=infobox><tr><th>Location</th><td>{coord(38.1, -9.9)}</td></tr></table>"
        "<table><tr><th>No.</th><th>District</th><th>Name<sup class=reference>[1]</sup></th>"
        "<th>Coordinates</th></tr><tr><td colspan=4>Towers</td></tr>"
        "<tr><td>1</td><td rowspan=2>Belém</td><th scope=row><a>Tower</a><br>(Torre)</th>"
        f"<td>{coord(38.69, -9.21)}</td></tr>"
        f"<tr><td>2</td><td>Monastery†<sup class=reference>[2]</sup></td>"
        f"<td>{coord(38.7, -9.2)}</td></tr><tr><td>3</td><td>Baixa</td><td>Arch</td><td>—</td></tr>"
        f"<tr><td>4</td><td>Moon</td><td>Crater</td><td>{coord(38.7, -9.2, 'moon')}</td></tr>"
        "</table><table><tr><th>Name</th><th>Visitors</th></tr><tr><td>1990<td>1,200</table>"
    )
    expected = {"Tower": (38.69, -9.21), "Monastery": (38.7, -9.2), "Arch": None, "Crater": None}
    assert places(table) == expected


@pytest.mark.parametrize(
    "rows",
    [
        "<tr><td>Lng<td>Latitude<td>Sight<tr><td>-9,25<td>38,5<td>Tower",
        "<tr><td>1<td>Tower<td>38.500, -9.250",
        "<tr><th rowspan=2>Monument<th colspan=2>Position<tr><th>Lat<th>Lon"
        "<tr><td>Tower<td>38°30′N<td>9°15′W",
    ],
)
def test_a_plain_table_is_read_by_its_headings_or_its_content(scrape, rows):
    assert places(scrape(f"<table>{rows}</table>")) == {"Tower": (38.5, -9.25)}


def test_a_cell_may_span_hundreds_of_rows(scrape):
    rows = "<tr>".join(f"<td>Sight {n}<td>38.{n}<td>-9.1" for n in range(100, 220))
    table = scrape(
        f"<table><tr><th>Area<th>Name<th>Lat<th>Lon<tr><td rowspan=120>Old{rows}</table>"
    )
    assert places(table) == {f"Sight {n}": (float(f"38.{n}"), -9.1) for n in range(100, 220)}


def test_spans_count_towards_a_pages_limit_of_cells(scrape, monkeypatch):
    monkeypatch.setattr(limits, "PAGE_CELLS", replace(limits.PAGE_CELLS, most=10_000))
    with pytest.raises(InputError, match="cells in its tables, and the limit is 10,000"):
        scrape("<table><tr><td colspan=999 rowspan=9>x<tr><tr><tr></table>" * 3)


def test_selectors_read_texts_attributes_and_map_links(scrape):
    body = '<p><b>Tower</b><i>Torre</i><i>Fort</i><a href="https://m.example/?q=38.6,-9.2"></a></p>'
    table = scrape(body, selectors={"item": "p", "name": "b", "aliases": "i", "position": "a@href"})
    assert (places(table), table["aliases"][0]) == ({"Tower": (38.6, -9.2)}, ["Torre", "Fort"])


@pytest.mark.parametrize(
    ("selectors", "message"),
    [
        ({}, r"set the CSS selectors item and name under \[attractions.selectors\]"),
        ({"item": ".absent"}, "selectors match nothing"),
        ({"item": "p >>> ["}, "is not a CSS selector"),
    ],
)
def test_a_page_that_yields_nothing_is_an_error_about_selectors(scrape, selectors, message):
    with pytest.raises(InputError, match=message):
        scrape("<p>Welcome</p>", selectors=selectors)


@pytest.mark.slow
def test_next_links_are_followed_until_they_loop():
    pages = {"/1": cards("A", following="2"), "/2": cards("B", following="/1#top")}
    with Site(pages) as site:
        table, _ = crawl(site)
    assert site.paths == ["/robots.txt", "/1", "/2"]
    assert table["reference"].tolist() == [f"{site.url}/1", f"{site.url}/2"]


@pytest.mark.slow
def test_paging_ends_at_a_repeated_page_or_at_max_pages():
    pages = {f"/{n}": cards(f"Sight {min(n, 3)}", following=n + 1) for n in range(1, 9)}
    with Site(pages) as site:
        assert len(crawl(site)[0]) == 3
        assert site.paths[-1] == "/4"
        table, notes = crawl(site, max_pages=2)
    assert len(table) == 2
    assert "raise max_pages" in notes.warnings[0]


@pytest.mark.parametrize("rules", ["*\nDisallow: /", "Detour\nDisallow: /*1$"])
@pytest.mark.slow
def test_a_page_that_robots_txt_bars_is_not_fetched(rules):
    with Site({"/robots.txt": f"User-agent: {rules}", "/1": cards("A")}) as site:
        with pytest.raises(InputError, match=r"robots\.txt bars"):
            crawl(site)
        assert site.paths == ["/robots.txt"]


@pytest.mark.slow
def test_a_barred_page_behind_a_redirect_is_neither_used_nor_cached():
    pages = {
        "/robots.txt": "User-agent: *\nDisallow: /private",
        "/1": Answer(status=302, headers={"Location": "/private"}),
        "/private": cards("Hidden garden"),
    }
    with Site(pages) as site, pytest.raises(InputError, match=r"robots\.txt bars"):
        crawl(site)
    assert b"Hidden garden" not in cached_bytes()


@pytest.mark.slow
def test_nothing_is_fetched_while_robots_txt_fails():
    with Site({"/robots.txt": Answer(status=503), "/1": cards("A")}) as site:
        with pytest.raises(ServiceError, match=r"robots\.txt"):
            crawl(site)
        assert set(site.paths) == {"/robots.txt"}


@pytest.mark.slow
def test_a_crawl_delay_slows_the_rate(monkeypatch):
    rates = []
    monkeypatch.setattr(rate_limit, "wait_for_rate_limit", lambda host, rate: rates.append(rate))
    with Site({"/robots.txt": "User-agent: *\nCrawl-delay: 4", "/1": cards("A")}) as site:
        crawl(site)
    assert rates[-1] == 0.25


@pytest.mark.slow
def test_a_page_is_decoded_as_its_server_says():
    page = Answer(
        cards("龍山寺").encode("big5"), headers={"Content-Type": "text/html; charset=Big5"}
    )
    with Site({"/1": page}) as site:
        assert crawl(site)[0]["name"].tolist() == ["龍山寺"]


@pytest.mark.parametrize("source", ["page", "file"])
@pytest.mark.slow
def test_an_address_may_lead_to_a_table(source):
    with Site({"/a.csv": b"name;lat;lon\nTower;38,6;-9,2\n", "/b.csv": b"id,city\n1,a\n"}) as site:
        table, notes = listed(source=source, url=f"{site.url}/a.csv", licence="CC0", **QUICK)
        with pytest.raises(InputError, match=rf"^{site.url}/b\.csv: no column for name"):
            listed(source=source, url=f"{site.url}/b.csv", **QUICK)
    assert (places(table), notes.sources[0].licence) == ({"Tower": (38.6, -9.2)}, "CC0")


def test_a_heading_spans_no_row_of_the_body(scrape):
    head = "<thead><tr><th rowspan=9>No.<th>Name<th>Lat<th>Lon</thead>"
    body = "<tbody><tr><td>1<td>Mill<td>48.101<td>11.502</tbody>"
    assert places(scrape(f"<table>{head}{body}</table>")) == {"Mill": (48.101, 11.502)}


def test_an_exported_sheet_is_read_below_its_title(scrape):
    rows = [("Sights", "May 2026", ""), ("Name", "Lat", "Lon"), ("Mill", "48,101", "11,502")]
    cells = "".join(f"<tr><td>{'<td>'.join(row)}" for row in rows)
    assert places(scrape(f"<table>{cells}</table>")) == {"Mill": (48.101, 11.502)}


def test_a_table_of_names_alone_is_no_list_of_sights(scrape):
    with pytest.raises(InputError, match="table with coordinates"):
        scrape("<table><tr><th>Name<th>Phone<tr><td>Ticket office<td>0123</table>")


MILL_AND_GATE = {"Mill": (48.1012, 11.5021), "Gate": (48.1134, 11.5143)}


@pytest.fixture
def guess(save):
    """Return the places of a table, given as rows of texts, and the warnings."""

    def run(*rows, language="en"):
        cells = "".join(f"<tr><td>{'<td>'.join(row.split('|'))}" for row in rows)
        path = save(f"<html lang={language}><table>{cells}</table></html>", "page.html")
        table, notes = listed(source="page", path=path)
        return places(table), " ".join(notes.warnings)

    return run


def test_columns_of_unknown_headings_are_known_by_their_cells_with_a_warning(guess):
    found, said = guess("Ax|Ox|Ux|Ex", "Mill|4.50|48,1012|11,5021", "Gate|9.00|48,1134|11,5143")
    assert found == MILL_AND_GATE
    assert "'Ux' as latitude and 'Ex' as longitude" in said and "the names from 'Ax'" in said


@pytest.mark.parametrize(
    ("header", "mill", "gate"),
    [("Lon|Ex", "11.5021|48.1012", "11.5143|48.1134"),
     ("Ux|Ex", "11.5021 E|48.1012 N", "11.5143 E|48.1134 N")],
)  # fmt: skip
def test_the_longitude_comes_first_where_something_says_so(guess, header, mill, gate):
    assert guess(f"Name|{header}", f"Mill|{mill}", f"Gate|{gate}")[0] == MILL_AND_GATE


@pytest.mark.parametrize(
    "other", ["Krone|10.8412|10.9123", "Franc|1.1312|1.1423"], ids=["apart", "at sea"]
)
def test_precise_numbers_that_could_be_no_city_are_no_positions(guess, other):
    with pytest.raises(InputError, match="table with coordinates"):
        guess("Name|Buy|Sell", "Euro|1.0841|1.0912", other)


@pytest.mark.parametrize("first", [("Old Town", "Old Town"), ("High St 1", "Low St 22")])
def test_neither_districts_nor_addresses_are_taken_for_names(guess, first):
    rows = f"{first[0]}|Mill|48.1012, 11.5021", f"{first[1]}|Gate|48.1134, 11.5143"
    found, _ = guess("Ax|Ox|Ux", *rows, "New Town 3|Pond|48.1256, 11.5265")
    assert found == MILL_AND_GATE | {"Pond": (48.1256, 11.5265)}


@pytest.mark.parametrize(("language", "lon"), [("de-AT", 11.5), ("es", -11.5)])
def test_the_pages_language_says_whether_o_is_east_or_west(guess, language, lon):
    found, _ = guess("Name|Lat|Lon", "Mill|48°30′ N|11°30′ O", language=language)
    assert found == {"Mill": (48.5, lon)}


def test_a_note_across_the_table_is_no_sight_but_a_row_without_a_position_is(guess):
    note = "<td colspan=3>Open on Sundays"
    found, _ = guess("No.|Name|Lat|Lon", "1|Pond||", "2|Mill|48.1012|11.5021", note)
    assert found == {"Pond": None, "Mill": (48.1012, 11.5021)}


def test_a_note_says_nothing_of_the_order_of_the_axes(guess):
    rows = "1|Mill|48.1012|11.5021", "<td colspan=3>West Wing closed", "2|Gate|48.1134|11.5143"
    assert guess("No.|Name|Ux|Ex", *rows)[0] == MILL_AND_GATE
