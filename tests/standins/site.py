"""A web site."""

from tests.standins.server import Answer, StandIn


class Site(StandIn):
    """Serves `pages` by path, and 404 for anything else, robots.txt included."""

    def __init__(self, pages):
        super().__init__()
        self.pages = pages

    def answer(self, call):
        return self.pages.get(call.path, Answer("<html>Not found</html>", 404))

    @property
    def paths(self):
        return [call.path for call in self.calls]
