"""Counts the hours along a round trip, as the editor does on loading: a file holds only the minutes."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import accumulate, pairwise

from railspread.formats.netzgrafik.drawing import Leg
from railspread.formats.netzgrafik.schema import HOUR, Node, seconds


def counts_first(origin: Node, target: Node) -> bool:
    """Whether the count begins at the origin: it does at the terminus that is drawn further left, or up."""
    right = (target.position_x or 0) - (origin.position_x or 0)
    down = (target.position_y or 0) - (origin.position_y or 0)
    return (down if abs(down) > abs(right) else right) >= 0


def times_along(legs: list[Leg], offset: int) -> list[int]:
    """The seconds of each leg's departure and arrival."""
    minutes = [seconds(event.time) % HOUR for leg in legs for event in (leg.departure, leg.arrival)]
    steps = [(later - earlier) % HOUR for earlier, later in pairwise(minutes)]
    for row, leg in enumerate(legs):
        steps[2 * row] += max(seconds(leg.travel.time), 0) // HOUR * HOUR
    return list(accumulate(steps, initial=minutes[0] + offset))


def hour_of_return(arrival: int, frequency: int) -> int:
    """The hour in which the way back begins, given the arrival of the way out."""
    return _mirror_image(arrival, frequency) // HOUR * HOUR


def same_hour(time: int, offset: int) -> tuple[int, int]:
    """How much earlier and later a first departure can be within its hour."""
    past = (time - offset) % HOUR
    return past, HOUR - 1 - past


def same_return(arrival: int, frequency: int) -> tuple[int, int]:
    """How much earlier and later the way out can arrive, for the way back to keep its hour."""
    past, into = _mirror_image(arrival, frequency) % HOUR, arrival % frequency
    return min(HOUR - 1 - past, into), min(past, frequency - 1 - into)


def runs_of(times: list[int]) -> Iterator[int]:
    return (arrival - departure for departure, arrival in zip(times[::2], times[1::2], strict=True))


def dwells_of(times: list[int]) -> Iterator[int]:
    return runs_of(times[1:-1])


def _mirror_image(time: int, frequency: int) -> int:
    return time // frequency * frequency + frequency - time % frequency
