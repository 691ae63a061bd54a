"""The model of separate hops, which format version 1 made of a GTFS feed.

It serves only to resume the runs of that version, and to export its instances.
"""
