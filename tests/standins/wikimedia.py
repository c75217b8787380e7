"""Wikivoyage's action API and Wikidata's query service."""

import re

from tests.standins.server import Answer, StandIn

MAXLAG = Answer({"error": {"code": "maxlag", "info": "Waiting for a replica"}})
CUT_OFF = Answer(b'{"results": {"bindings": [{"item": java.util.concurrent.TimeoutException')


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
    """Serves items such as {"Q1": {"position": ["Point(2 1)"], "label": ["Tower@en"]}}."""

    def __init__(self, items):
        super().__init__()
        self.items = items

    def answer(self, call):
        query = call.params["query"]
        rows = [
            {"item": {"type": "uri", "value": f"http://www.wikidata.org/entity/{item}"}, name: term}
            for item in re.findall(r"wd:(Q\d+)", query)
            for name, values in self.items.get(item, {}).items()
            for term in map(_term, values)
            if name not in ("label", "alias") or f'"{term["xml:lang"]}"' in query
        ]
        return {"head": {"vars": re.findall(r"\?(\w+)", query)}, "results": {"bindings": rows}}


def _term(value):
    text, _, language = str(value).partition("@")
    kind = "uri" if text.startswith("http") else "literal"
    return {"type": kind, "value": text} | ({"xml:lang": language} if language else {})
