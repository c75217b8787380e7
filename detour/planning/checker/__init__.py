"""Recomputing plans from their instances. No code is shared with the solver."""
