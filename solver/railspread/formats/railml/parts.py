"""A train part's points in running order, with their times."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise

from railspread.clock import DAY
from railspread.formats.railml import values
from railspread.formats.railml.document import Element

SCOPES = ("scheduled", "published", "calculated")
"""The first of these in which a part has any time holds its working times."""
ENDS = ("arrival", "departure")
RESERVES = ("additionalReserve", "operationalReserve")
"""In the order in which a shorter run gives them up."""
LONGEST_STEP = 12 * 3600
"""Where days are not stated, a time that falls is on the next day if that is no further on than this."""


@dataclass(slots=True)
class Point:
    element: Element
    times: Element | None
    arrival: int = 0
    departure: int = 0
    times_given: int = 0


def times_in(point: Element, scope: str) -> Element | None:
    return next((each for each in point.all("times") if (each.text("scope") or SCOPES[0]) == scope), None)


def stated(times: Element | None, end: str) -> int | None:
    """The arrival or the departure, counted from the beginning of the part's day."""
    if times is None or (clock := times.value(end, values.time)) is None:
        return None
    return clock + DAY * (times.value(f"{end}Day", values.days) or 0)


def stated_near(times: Element | None, end: str, working: int) -> int | None:
    """For a time beside the working one, whose day files often leave out."""
    time = stated(times, end)
    return None if time is None else working + (time - working + DAY // 2) % DAY - DAY // 2


class Part:
    """Its points reach from the first with a time to the last. Those between that have none are estimated."""

    def __init__(self, element: Element) -> None:
        self.element, listed = element, list(element.all("ocpTT"))
        order = [each.value("sequence", values.whole_number) for each in listed]
        if None not in order:
            listed = [
                each for _, each in sorted(zip(order, listed, strict=True), key=lambda pair: pair[0] or 0)
            ]
        self.scope = next(
            (scope for scope in SCOPES if any(_has_time(each, scope) for each in listed)), SCOPES[0]
        )
        self.points = [Point(each, times_in(each, self.scope)) for each in listed]
        self.runs_backwards = self.lacks_days = False
        self._read_times()
        timed = [row for row, point in enumerate(self.points) if point.times_given]
        for first, last in pairwise(timed):
            _interpolate(self.points[first : last + 1])
        self.points = self.points[timed[0] : timed[-1] + 1] if timed else []
        self.open_ends = bool(timed and timed[0]), bool(timed) and timed[-1] + 1 < len(listed)
        """Whether it goes on without times before its first point, and after its last."""

    def _read_times(self) -> None:
        latest = None
        for point in self.points:
            _require_readable(point.element)
            times = []
            for end in ENDS:
                if (time := stated(point.times, end)) is not None:
                    latest = (
                        time if latest is None or time >= latest else self._after(latest, time, point, end)
                    )
                    times.append(latest)
            if times:
                point.arrival, point.departure, point.times_given = times[0], times[-1], len(times)

    def _after(self, latest: int, time: int, point: Point, end: str) -> int:
        assert point.times
        if not point.times.text(f"{end}Day") and (step := (time - latest) % DAY) <= LONGEST_STEP:
            self.lacks_days = True
            return latest + step
        self.runs_backwards = True
        return latest


def _require_readable(point: Element) -> None:
    """What only the export reads is refused now, and not after a search."""
    for end in ENDS:
        stated(times_in(point, "published"), end)
    for run in (run for section in point.all("sectionTT") for run in section.all("runTimes")):
        for name in RESERVES:
            run.value(name, values.duration)


def _has_time(point: Element, scope: str) -> bool:
    return (times := times_in(point, scope)) is not None and bool(times.text(*ENDS))


def _interpolate(points: list[Point]) -> None:
    """Evenly, so that a train's estimates depend on no other train."""
    begin, length = points[0].departure, points[-1].arrival - points[0].departure
    for row, point in enumerate(points[1:-1], 1):
        point.arrival = point.departure = begin + length * row // (len(points) - 1)
