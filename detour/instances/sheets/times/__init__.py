"""From the dates and times that users write to an instance's seconds.

`normalise.py` rewrites cells that only their column makes clear. `written_ranges.py` pairs them
into starts and ends, on the dates from `working_days.py`. `resolved_ranges.py` settles afternoons
and midnights, and `timeline.py` gives the seconds.
"""
