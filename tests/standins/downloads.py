"""A server of one large file, as those of OpenStreetMap extracts are."""

import hashlib

from tests.standins.server import Answer, StandIn


class Downloads(StandIn):
    """Sends `content` unless it matches the caller's ETag. `sent` counts how often it did."""

    def __init__(self, content):
        super().__init__()
        self.content, self.sent = content, 0

    def answer(self, call):
        if call.path.endswith("-latest.osm.pbf"):
            return Answer(status=302, headers={"Location": "/dated.osm.pbf"})
        etag = f'"{hashlib.sha256(self.content).hexdigest()[:8]}"'
        if call.headers["If-None-Match"] == etag:
            return Answer(status=304)
        self.sent += 1
        return Answer(self.content, headers={"ETag": etag})
