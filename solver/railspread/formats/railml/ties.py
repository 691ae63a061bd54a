"""What ties train parts together: the trains that they make up, and their connections."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import combinations, pairwise, product

from railspread.clock import DAY
from railspread.formats.railml import values
from railspread.formats.railml.document import Element
from railspread.formats.railml.plan import Plan
from railspread.model import NO_LIMIT
from railspread.stops.calendar import days_before
from railspread.stops.handovers import Handovers
from railspread.stops.timetable import ARRIVAL, DEPARTURE, Bond, Tie, event

CONNECTION = 180
"""One without a minConnTime may shrink to this."""
FEEDS, IS_FED = ("IsExpectedBy", "meet", "none", ""), ("IsWaitingFor", "meet", "none", "")
"""The values of connOperation with which passengers change from the train, and to it."""


class Ties:
    def __init__(self, plan: Plan) -> None:
        self._plan, calls = plan, plan.calls
        self._handovers = Handovers(calls.train, calls.station, calls.arrival, calls.departure)
        self._parts = {part.element.text("id"): row for row, part in enumerate(plan.parts)}
        self._trains = plan.document.by_id("train")
        self.unmatched = 0
        """Connections that name no train of the file, or do not work in it."""
        found = [tie for train in plan.document.root.all("train") for tie in self._of_train(train)]
        for call, point in enumerate(plan.points):
            for connection in point.element.all("connection"):
                ties = list(self._of_connection(call, connection))
                self.unmatched += not ties and bool(plan.today[calls.train[call]])
                found += ties
        self.ties = list(dict.fromkeys(found))

    def _steps(self, train: Element) -> list[list[int]]:
        steps = sorted(train.children, key=lambda step: step.value("sequence", values.whole_number) or 0)
        refs = ([each.text("ref") for each in step.children] for step in steps)
        return [sorted({self._parts[ref] for ref in step if ref in self._parts}) for step in refs]

    def _of_train(self, train: Element) -> Iterator[Tie]:
        """The parts of one step run coupled, and go on as those of the next."""
        plan, steps = self._plan, [step for step in self._steps(train) if step]
        for step in steps:
            for one, other in combinations(step, 2):
                yield from self._side_by_side(one, other)
        for before, after in pairwise(steps):
            for one, other in product(before, after):
                arriving, departing = plan.first[one + 1] - 1, plan.first[other]
                if one != other and (when := self._when(arriving, departing)):
                    yield from self._handovers.ties(arriving, departing, *when, stays_on=True)

    def _side_by_side(self, one: int, other: int) -> Iterator[Tie]:
        """Equal times make a coupled run anyway. This also holds parts whose times differ."""
        plan, calls = self._plan, self._plan.calls
        if not plan.days[one] & plan.days[other]:
            return
        theirs = {calls.station[call]: call for call in reversed(self._calls(other))}
        for call in self._calls(one):
            if (beside := theirs.pop(calls.station[call], None)) is not None:
                for end, times in ((ARRIVAL, calls.arrival), (DEPARTURE, calls.departure)):
                    gap = int(times[beside] - times[call])
                    yield Tie(Bond.INTERVAL, event(call, end), event(beside, end), gap, gap)

    def _of_connection(self, call: int, connection: Element) -> Iterator[Tie]:
        if connection.text("nonConnection") in ("true", "1"):
            return
        operation = connection.text("connOperation")
        for other in self._partners(call, connection):
            if operation in ("turnaround", "join", "split"):
                ends = sorted((call, other), key=lambda each: self._plan.calls.departure[each])
                if when := self._when(*ends):
                    yield from self._handovers.ties(
                        ends[0], ends[1], *when, stays_on=operation != "turnaround"
                    )
            if operation in FEEDS:
                yield from self._change(call, other, connection)
            if operation in IS_FED:
                yield from self._change(other, call, connection)

    def _partners(self, call: int, connection: Element) -> list[int]:
        """The calls of the other train at the place of the connection."""
        plan, train = self._plan, self._trains.get(connection.text("trainRef"))
        parts = [part for step in self._steps(train) for part in step] if train else []
        if connection.text("trainPartRef") in self._parts:
            parts = [self._parts[connection.text("trainPartRef")]]
        station = plan.ocps.get(connection.text("ocpRef"), plan.calls.station[call])
        others = (other for part in parts if part != plan.calls.train[call] for other in self._calls(part))
        return [other for other in others if plan.calls.station[other] == station]

    def _change(self, arriving: int, departing: int, connection: Element) -> Iterator[Tie]:
        if not (when := self._when(arriving, departing)):
            return
        wait = int(self._plan.calls.departure[departing] + when[0] - self._plan.calls.arrival[arriving])
        least, most = (connection.value(name, values.duration) for name in ("minConnTime", "maxConnTime"))
        if wait >= 0:
            least = min(wait, CONNECTION if least is None else math.ceil(least))
            most = NO_LIMIT if most is None else max(wait, int(most))
            yield Tie(
                Bond.CONNECTION, event(arriving, ARRIVAL), event(departing, DEPARTURE), least, most, *when
            )

    def _when(self, arriving: int, departing: int) -> tuple[int, bool] | None:
        """The lag that brings two calls nearest, and whether it holds on the chosen day. None if never."""
        plan, calls = self._plan, self._plan.calls
        later = round((calls.arrival[arriving] - calls.departure[departing]) / DAY)
        both = plan.days[calls.train[arriving]] & days_before(plan.days[calls.train[departing]], later)
        if not both and plan.has_calendar:
            return None
        return later * DAY, not later and bool(both >> plan.day & 1)

    def _calls(self, part: int) -> range:
        return range(self._plan.first[part], self._plan.first[part + 1])
