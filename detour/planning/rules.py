"""Moved to `detour.planning.checker.rules`."""

from detour.planning.checker.rules import find_violations

__all__ = ["find_violations"]
