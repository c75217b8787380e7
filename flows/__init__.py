"""Prefect flows over the library. Each takes the arguments of the function that it runs."""

from .cities import build_cities_flow, build_flow, demo_flow, refresh_flow, run_flow
from .planning import experiment_flow, instances_flow, plan_flow
from .serving import serve_cities

__all__ = [
    "build_cities_flow",
    "build_flow",
    "demo_flow",
    "experiment_flow",
    "instances_flow",
    "plan_flow",
    "refresh_flow",
    "run_flow",
    "serve_cities",
]
