"""What the stand-ins for photo services share."""

import pandas as pd

from tests.standins.server import StandIn


class Album(StandIn):
    """Serves `photos`, a DataFrame or a list of dicts that may be replaced between runs."""

    def __init__(self, photos=()):
        super().__init__()
        self.photos = photos

    @property
    def photos(self):
        return self._photos

    @photos.setter
    def photos(self, photos):
        self._photos = photos
        rows = photos.to_dict("records") if isinstance(photos, pd.DataFrame) else photos
        self.load([{name: value for name, value in row.items() if pd.notna(value)} for row in rows])

    def load(self, photos):
        """Take in new photos, as dicts without their nulls."""
        raise NotImplementedError
