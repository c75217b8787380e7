"""Feasible-spot datasets, and detour planning over them."""
