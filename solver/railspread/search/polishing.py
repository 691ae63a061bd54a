from __future__ import annotations
def polish_round(space, round, began):
    return round.timetable
