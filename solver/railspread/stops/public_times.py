"""How the times that passengers are told follow the working times."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple


class Advertised(NamedTuple):
    public: int
    working: int
    new_working: int
    is_departure: bool


def follow(times: Sequence[Advertised]) -> list[int]:
    """The new public times of one train, given in running order. Those that were in order stay so.

    Whole minutes keep their distance from the working time, which is rounded down for a departure and up for
    an arrival. So no train leaves before its public time that did not.
    """
    unit = 1 if any(each.public % 60 for each in times) else 60
    new = []
    for public, old, now, is_departure in times:
        rounding = 0 if is_departure else unit - 1
        new.append(public + ((now + rounding) // unit - (old + rounding) // unit) * unit)
    for row in reversed(range(len(times) - 1)):
        if times[row].public <= times[row + 1].public:
            new[row] = min(new[row], new[row + 1])
    return new
