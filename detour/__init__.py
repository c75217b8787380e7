"""Feasible-spot datasets, and detour planning over them.

The names here and in `detour.flows` are the public ones. Each is imported on first use, so that
`import detour` and `detour --help` are instant.
"""

from importlib import import_module
from typing import TYPE_CHECKING

_EXPORTS = {
    "attractions.find": ["Attractions", "find_attractions"],
    "batch.planning": ["plan_instances"],
    "config": ["Config", "load_config"],
    "datasets.build": ["build_dataset"],
    "datasets.diff": ["Diff", "diff_datasets"],
    "datasets.refresh": ["Refresh", "refresh_cities"],
    "dispatch.itinerary": ["Itinerary", "make_itinerary"],
    "dispatch.replanning": ["Replan", "replan"],
    "errors": ["DetourError", "InputError", "ServiceError"],
    "experiment.results": ["Experiment"],
    "experiment.run": ["run_experiment"],
    "exports.export": ["export_tables"],
    "instances.files": ["instances_from_files"],
    "instances.generate": ["generate_instances"],
    "instances.optw": ["import_optw"],
    "pipeline": ["Run", "run_city", "run_demo"],
    "planning.checker": ["Check", "check_plans"],
    "report.page": ["write_report"],
    "starter": ["init_config"],
    "storage.folders": [
        "Dataset",
        "Instances",
        "Plans",
        "load_dataset",
        "load_instances",
        "load_plans",
    ],
}
_HOMES = {name: module for module, names in _EXPORTS.items() for name in names}

if TYPE_CHECKING:
    from detour.attractions.find import Attractions as Attractions
    from detour.attractions.find import find_attractions as find_attractions
    from detour.batch.planning import plan_instances as plan_instances
    from detour.config import Config as Config
    from detour.config import load_config as load_config
    from detour.datasets.build import build_dataset as build_dataset
    from detour.datasets.diff import Diff as Diff
    from detour.datasets.diff import diff_datasets as diff_datasets
    from detour.datasets.refresh import Refresh as Refresh
    from detour.datasets.refresh import refresh_cities as refresh_cities
    from detour.dispatch.itinerary import Itinerary as Itinerary
    from detour.dispatch.itinerary import make_itinerary as make_itinerary
    from detour.dispatch.replanning import Replan as Replan
    from detour.dispatch.replanning import replan as replan
    from detour.errors import DetourError as DetourError
    from detour.errors import InputError as InputError
    from detour.errors import ServiceError as ServiceError
    from detour.experiment.results import Experiment as Experiment
    from detour.experiment.run import run_experiment as run_experiment
    from detour.exports.export import export_tables as export_tables
    from detour.instances.files import instances_from_files as instances_from_files
    from detour.instances.generate import generate_instances as generate_instances
    from detour.instances.optw import import_optw as import_optw
    from detour.pipeline import Run as Run
    from detour.pipeline import run_city as run_city
    from detour.pipeline import run_demo as run_demo
    from detour.planning.checker import Check as Check
    from detour.planning.checker import check_plans as check_plans
    from detour.report.page import write_report as write_report
    from detour.starter import init_config as init_config
    from detour.storage.folders import Dataset as Dataset
    from detour.storage.folders import Instances as Instances
    from detour.storage.folders import Plans as Plans
    from detour.storage.folders import load_dataset as load_dataset
    from detour.storage.folders import load_instances as load_instances
    from detour.storage.folders import load_plans as load_plans
else:
    __all__ = sorted(_HOMES)

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'detour' has no attribute {name!r}")
        return getattr(import_module(f"detour.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return __all__
