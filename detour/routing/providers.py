"""The providers, by their names in the configuration."""

from detour.routing.estimate import Estimate
from detour.routing.openrouteservice import OpenRouteService
from detour.routing.osrm import Osrm
from detour.routing.osrm_local import LocalOsrm
from detour.routing.provider import Provider
from detour.routing.settings import RoutingSettings
from detour.routing.valhalla import Valhalla

_PROVIDERS: dict[str, type[Provider]] = {
    "estimate": Estimate,
    "openrouteservice": OpenRouteService,
    "osrm": Osrm,
    "osrm-local": LocalOsrm,
    "valhalla": Valhalla,
}


def choose_provider(settings: RoutingSettings) -> Provider:
    return _PROVIDERS[settings.provider](settings)
