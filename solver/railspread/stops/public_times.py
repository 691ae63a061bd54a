"""How the times that passengers are told follow the working times."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from railspread.clock import DAY


class Advertised(NamedTuple):
    public: int
    working: int
    new_working: int
    is_departure: bool


def follow(times: Sequence[Advertised], *, avoid_midnight: bool = False) -> list[int]:
    """The new public times of one train, given in running order. Those that were in order stay so.

    Whole minutes keep their distance from the working time, which is rounded down for a departure and up for
    an arrival. So no train leaves before its public time that did not. For the same reason, a
    departure avoids midnight by the minute before it.
    """
    unit = 1 if any(each.public % 60 for each in times) else 60
    new = []
    for public, old, now, is_departure in times:
        rounding = 0 if is_departure else unit - 1
        time = public + ((now + rounding) // unit - (old + rounding) // unit) * unit
        if avoid_midnight and time % DAY == 0:
            time += -60 if is_departure and time != public else 60
        new.append(time)
    for row in reversed(range(len(times) - 1)):
        if times[row].public <= times[row + 1].public:
            new[row] = min(new[row], new[row + 1])
    return new
