"""Moved to `detour.planning.batch.user_algorithms`."""

from detour.planning.batch.user_algorithms import Function, Problem
from detour.planning.batch.user_algorithms import refuse_violations as refuse_faults

__all__ = ["Function", "Problem", "refuse_faults"]
