"""Moved to `detour.planning.batch.in_memory`."""

from detour.planning.batch.in_memory import plan_tables

__all__ = ["plan_tables"]
