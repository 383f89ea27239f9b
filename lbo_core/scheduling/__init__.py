"""Finds the cheapest day for a network's pumps. EPANET does the hydraulics.

`planning.py` directs the work, which runs in worker processes. `search.py` looks for a good `Timetable`, by
random changes (`moves.py`) that a linear programme then improves (`descent.py`). Both judge a timetable by a
*quick run* of the day (`problem.py`). `proof.py` rounds the best one and checks it by a *replay* in EPANET
at a fine step (`replay.py`).

A tank's *share* is how full it is, from 0 to 1 of its useful volume. A *grid* says whether each pump runs in
each minute of the day. A *demand* is a factor on the model's own demands.
"""
