"""The providers, by their names in the configuration."""

from detour.dataset.routing.providers.estimate import Estimate
from detour.dataset.routing.providers.openrouteservice import OpenRouteService
from detour.dataset.routing.providers.osrm import Osrm
from detour.dataset.routing.providers.osrm_local import LocalOsrm
from detour.dataset.routing.providers.provider import Provider
from detour.dataset.routing.providers.valhalla import Valhalla
from detour.dataset.routing.settings import RoutingSettings

_PROVIDERS: dict[str, type[Provider]] = {
    "estimate": Estimate,
    "openrouteservice": OpenRouteService,
    "osrm": Osrm,
    "osrm-local": LocalOsrm,
    "valhalla": Valhalla,
}


def choose_provider(settings: RoutingSettings) -> Provider:
    return _PROVIDERS[settings.provider](settings)
