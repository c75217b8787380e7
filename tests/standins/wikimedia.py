"""Wikivoyage's action API and Wikidata's, and its query service."""

import re

from tests.standins.server import Answer, StandIn

MAXLAG = Answer({"error": {"code": "maxlag", "info": "Waiting for a replica"}})
TOO_MANY = Answer("<html>Too many requests</html>", 429, {"Retry-After": 1000})
CUT_OFF = Answer(b'{"results": {"bindings": [{"item": java.util.concurrent.TimeoutException')
_COUNTRY = "Q900000000"


def see(name, lat="", long="", **more):
    """Return a listing in wikitext."""
    fields = {"name": name, "lat": lat, "long": long, **more}
    return "* {{see\n" + " ".join(f"| {key}={value}" for key, value in fields.items()) + "\n}}\n"


class Wikivoyage(StandIn):
    """Serves wikitext by title, and only two pages' content in a reply."""

    def __init__(self, pages):
        super().__init__()
        self.pages = pages

    def answer(self, call):
        titles = call.params["titles"].split("|")
        if len(titles) > 50:
            return {"error": {"code": "toomanyvalues", "info": "The limit is 50."}}
        titles = sorted({self._follow(title, "redirects" in call.params) for title in titles})
        start = int(call.params.get("rvcontinue", 0))
        pages = [self._page(title, start <= n < start + 2) for n, title in enumerate(titles)]
        more = {"continue": {"rvcontinue": str(start + 2), "continue": "||"}}
        return {"query": {"pages": pages}} | (more if titles[start + 2 :] else {})

    def _follow(self, title, follows_redirects):
        title = title[:1].upper() + title[1:].replace("_", " ")
        redirect = re.match(r"#REDIRECT \[\[(.*)]]", self.pages.get(title, ""))
        return redirect[1] if redirect and follows_redirects else title

    def _page(self, title, has_content):
        if title not in self.pages:
            return {"ns": 0, "title": title, "missing": True}
        revisions = [{"slots": {"main": {"content": self.pages[title]}}}]
        return {"ns": 0, "title": title} | ({"revisions": revisions} if has_content else {})


class Wikidata(StandIn):
    """Serves items such as {"Q1": {"position": ["Point(2 1)"], "label": ["Tower@en"]}}.

    `/w/api.php` is the action API, and any other path SPARQL. A `local` name is the label in an
    official language of the item's country.
    """

    def __init__(self, items):
        super().__init__()
        self.items = items
        self.query_service_lag_s = 0

    def answer(self, call):
        if call.path == "/w/api.php":
            # The query service's lag counts as the wiki's, at a second for each minute.
            if self.query_service_lag_s / 60 > float(call.params.get("maxlag", "inf")):
                return {"error": {"code": "maxlag", "type": "wikibase-queryservice"}}
            return self._entities(call.params)
        query = call.params["query"]
        rows = [
            {"item": {"type": "uri", "value": f"http://www.wikidata.org/entity/{item}"}, name: term}
            for item in re.findall(r"wd:(Q\d+)", query)
            for name, values in self.items.get(item, {}).items()
            for term in map(_term, values)
            if name not in ("label", "alias") or f'"{term["xml:lang"]}"' in query
        ]
        return {"head": {"vars": re.findall(r"\?(\w+)", query)}, "results": {"bindings": rows}}

    def _entities(self, params):
        ids, props = params["ids"].split("|"), params["props"].split("|")
        if len(ids) > 50:
            return {"error": {"code": "toomanyvalues", "info": "The limit is 50."}}
        if unborn := [one for one in ids if int(one[1:]) > 10**9]:
            return {"error": {"code": "no-such-entity", "id": unborn[0]}}
        told = ("id", "missing", *props)
        entities = {one: {k: v for k, v in self._entity(one).items() if k in told} for one in ids}
        return {"entities": entities, "success": 1}

    def _entity(self, item):
        local = (name for one in self.items.values() for name in one.get("local", []))
        codes = sorted({name.partition("@")[2] for name in local})
        languages = {f"Q{900_000_001 + n}": code for n, code in enumerate(codes)}
        if item == _COUNTRY:
            return {"id": item, "claims": {"P37": [_claim({"id": one}) for one in languages]}}
        if item in languages:
            return {"id": item, "claims": {"P424": [_claim(languages[item])]}}
        if (facts := self.items.get(item)) is None:
            return {"id": item, "missing": ""}
        aliases = {}
        for code, name in _names(facts.get("alias", [])):
            aliases.setdefault(code, []).append(name)
        points = [_claim(_point(text)) for text in facts.get("position", [])]
        return {
            "id": item,
            "labels": dict(_names(facts.get("label", []) + facts.get("local", []))) or [],
            "aliases": aliases or [],
            "claims": {"P17": [_claim({"id": _COUNTRY})], "P625": points},
            "sitelinks": {f"{n}wiki": {} for n in range(sum(facts.get("sitelinks", [])))},
        }


def _names(values):
    parts = (value.partition("@") for value in values)
    return [(code, {"language": code, "value": text}) for text, _, code in parts]


def _point(text):
    found = re.fullmatch(r"(?:<(.*)> )?Point\((.*) (.*)\)", text)
    globe = found and (found[1] or "http://www.wikidata.org/entity/Q2")
    return found and {"latitude": float(found[3]), "longitude": float(found[2]), "globe": globe}


def _claim(value):
    snak = {"snaktype": "value", "datavalue": {"value": value}}
    return {"rank": "normal", "mainsnak": snak if value else {"snaktype": "somevalue"}}


def _term(value):
    text, _, language = str(value).partition("@")
    kind = "uri" if text.startswith("http") else "literal"
    return {"type": kind, "value": text} | ({"xml:lang": language} if language else {})
