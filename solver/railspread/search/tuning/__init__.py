"""Every number that tunes the search, with its reason. A change to any of them changes the timetables found.

Times are in seconds. Tolerances for rounding are not tuning, and stand where they are used.
"""
