"""What both dispatch rules are given of a timetable, and what they are asked."""

from __future__ import annotations

from typing import NamedTuple, Protocol

from railspread.arrays import Index
from railspread.model import Reals, Seconds
from railspread.simulation.draws import Lanes
from railspread.simulation.propagation import Graph


class Arrivals(NamedTuple):
    """The events at which delay is counted."""

    event: Index
    weight: Reals


class Causes(NamedTuple):
    """What a train can be held by: an event of another run, and the resource, or NONE for a link."""

    event: Index
    resource: Index


class Dispatcher(Protocol):
    """Simulates the first `width` scenarios of a block of draws."""

    causes: Causes
    slacks: int
    """The length of the `slack` that `trace` fills."""

    def retime(self, graph: Graph, time: Seconds) -> None: ...

    def delays(self, draws: Lanes, width: int, watched: Index) -> Lanes:
        """Of the watched events."""

    def blame(self, draws: Lanes, alone: Lanes, watched: Index, by_cause: Reals) -> Lanes:
        """Also adds the knock-on delay of each cause. `alone` is the arrivals' delay with no other trains."""

    def trace(self, draws: Lanes, width: int, recovery: Reals, slack: Reals) -> None:
        """Adds the delay that a second more of recovery time or of slack would save."""

    def gradient(self, slack: Reals) -> Reals:
        """What those savings make of each second that an event is planned later."""
