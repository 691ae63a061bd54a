"""The lines of a Netzgrafik file, each with its directions, their times, and its category's rules."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

from railspread import input_limits
from railspread.clock import DAY
from railspread.errors import InputError, faults_in
from railspread.formats.netzgrafik.drawing import Chain, Drawing, Leg, by_id, distinct, tidy, way_back
from railspread.formats.netzgrafik.hours import counts_first, hour_of_return, times_along
from railspread.formats.netzgrafik.schema import HOUR, Category, Document, Trainrun, seconds
from railspread.stops.timetable import Headways
from railspread.storage.decoding import decode_json

FREIGHT = ("G", "GEX")
HEADWAY, FREIGHT_HEADWAY, TURNAROUND = 2, 3, 8
"""The minutes that the editor gives a category from a file too old to have them."""


@dataclass(frozen=True, eq=False)
class Direction:
    name: str
    legs: list[Leg]
    times: list[int]
    """Of each leg's departure and arrival, as the editor counts them."""
    leads: bool
    """The editor begins its count with this one."""


@dataclass(frozen=True, eq=False)
class Line:
    """One chain of a trainrun."""

    name: str
    trainrun: Trainrun
    category: Category
    frequency: int
    offset: int
    is_ring: bool
    directions: list[Direction]
    """Those that are run: the way out, and on a round trip the way back."""

    @property
    def is_symmetric(self) -> bool:
        """One symmetric end ties the two directions."""
        return len(self.directions) == 2 and any(flag is not False for flag in self._symmetry)

    @property
    def is_exact_mirror(self) -> bool:
        out, back = self.directions[0].times, self.directions[-1].times
        sums = {(one + other) % self.frequency for one, other in zip(out, reversed(back), strict=True)}
        return self.is_symmetric and sums == {0} and self.frequency % HOUR == self.offset % HOUR == 0

    @property
    def headways(self) -> Headways:
        category = self.category
        usual = FREIGHT_HEADWAY if category.short_name in FREIGHT else HEADWAY
        given = category.node_headway_stop, category.node_headway_non_stop, category.section_headway
        return Headways._make(max(seconds(usual if each is None else each), 1) for each in given)

    @property
    def turnaround(self) -> int:
        given = self.category.minimal_turnaround_time
        return seconds(TURNAROUND if given is None else given)

    @property
    def _symmetry(self) -> Iterator[bool | None]:
        for leg in self.directions[0].legs:
            yield from (leg.section.source_symmetry, leg.section.target_symmetry)


class Concept:
    def __init__(self, data: bytes, place: object) -> None:
        self.document: Document = decode_json(data, place, Document)
        with faults_in(place):
            self.drawing = Drawing(self.document)
            self.categories = by_id(self.document.metadata.trainrun_categories, "trainrunCategories")
            self.frequencies = by_id(self.document.metadata.trainrun_frequencies, "trainrunFrequencies")
            trainruns = self.drawing.trainruns
            self.labels = {key: self._label(trainrun) for key, trainrun in trainruns.items()}
            """What the editor writes on each trainrun."""
            self.routes = distinct(self.labels)
            self._taken: Counter[str] = Counter()
            self.lines = [self._line(chain) for chain in self.drawing.chains()]
            self.period = self._period()

    def copies(self, line: Line) -> int:
        return self.period // line.frequency

    def _category(self, trainrun: Trainrun) -> Category:
        return self.categories.get(trainrun.category_id) or next(iter(self.categories.values()))

    def _label(self, trainrun: Trainrun) -> str:
        label = f"{tidy(self._category(trainrun).short_name)} {tidy(trainrun.name)}"
        return label.strip() or f"trainrun {trainrun.id}"

    def _unused(self, name: str) -> str:
        self._taken[name] += 1
        return name if self._taken[name] == 1 else self._unused(f"{name} ({self._taken[name]})")

    def _line(self, chain: Chain) -> Line:
        drawing, legs = self.drawing, chain.legs
        trainrun = drawing.trainruns[legs[0].section.trainrun_id]
        listed = self.frequencies.get(trainrun.frequency_id) or next(iter(self.frequencies.values()))
        frequency, offset = seconds(listed.frequency), seconds(listed.offset)
        ways = [legs, way_back(legs)]
        first = 0 if counts_first(drawing.nodes[legs[0].origin], drawing.nodes[legs[-1].target]) else 1
        times = {first: times_along(ways[first], offset)}
        times[1 - first] = times_along(ways[1 - first], hour_of_return(times[first][-1], frequency))
        route, directions = self.routes[trainrun.id], []
        for side, way in enumerate(ways[: 1 if trainrun.direction == "one_way" else 2]):
            _require_times(way)
            name = self._unused(f"{route} to {drawing.names[way[-1].target]}")
            directions.append(Direction(name, way, times[side], side == first))
        category = self._category(trainrun)
        return Line(self._unused(route), trainrun, category, frequency, offset, chain.is_ring, directions)

    def _period(self) -> int:
        if not self.lines:
            raise InputError("it has no trainrun with a section between two nodes")
        frequencies = sorted({line.frequency for line in self.lines})
        if (period := math.lcm(HOUR, *frequencies)) > DAY:
            listed = ", ".join(f"{each / 60:g}" for each in frequencies[:10])
            raise InputError(f"its frequencies ({listed} minutes) do not repeat together within a day")
        calls = sum(
            period // line.frequency * len(way.times) for line in self.lines for way in line.directions
        )
        input_limits.require_count("trainruns", "events in a period", calls, input_limits.SECTIONS // 4)
        return period


def _require_times(legs: list[Leg]) -> None:
    for leg in legs:
        for key, event in zip(leg.keys, (leg.departure, leg.arrival), strict=False):
            if event.time is None:
                raise InputError(f"section {leg.section.id}: {key} has no time")
