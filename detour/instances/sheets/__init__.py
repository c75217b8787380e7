"""Reading a user's own sheets of requests and workers.

Start at `reading.py`. It opens each table as a `Sheet`, by the fields in `columns/`, puts the times
of both on one timeline (`times/`), and converts the rows (`workers.py`, then `requests.py`).
`doubtful_columns.py` repeats that without columns that may have been misread, and `writing.py`
routes and stores the best result. `added.py` reads further requests for a replan.
"""
