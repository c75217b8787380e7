"""The `[http]` section of the configuration."""

from pydantic import PositiveFloat

from detour.settings import Settings


class HttpSettings(Settings):
    timeout_s: PositiveFloat = 60
