"""The fields of requests and workers, and how their columns are known in users' tables.

An optional field is taken only from a name whose whole meaning is that field. Only what a sheet is
no use without is ever guessed, and ids, which change no plan.
"""
