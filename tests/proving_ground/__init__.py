"""Made-up stations whose truth is known, on which the product's advice is carried out and scored.

It shares no code with the product, so that the two cannot share a mistake.

    the world     days, bills, pumps, town, station, simulator
    the stations  making, kinds, records
    the trial     product (the only user of lbo_core), works, trial, scores
"""
