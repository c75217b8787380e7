"""Recomputing plans from their instances. No code is shared with the solver."""

from detour.planning.checker.check import check_plans

__all__ = ["check_plans"]
