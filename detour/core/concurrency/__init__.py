"""Processes, threads and the locks between them."""
