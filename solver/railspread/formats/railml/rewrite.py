"""Writes the file again, with other values in some attributes and every other byte as it was."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from xml.sax.saxutils import escape

import numpy as np

from railspread import storage
from railspread.clock import DAY
from railspread.formats.exporting import changed_trains, no_longer_matches
from railspread.formats.packing import file_of
from railspread.formats.railml import values
from railspread.formats.railml.document import PACKING, Document, Element
from railspread.formats.railml.parts import ENDS, RESERVES, Point, stated, stated_near, times_in
from railspread.formats.railml.plan import Plan, run_times
from railspread.model import Instance, Timetable
from railspread.stops.calendar import wanted_day
from railspread.stops.public_times import Advertised, follow
from railspread.stops.sections import NewCall

Edit = tuple[Element, str, str]
"""An attribute and its new value. An empty one removes it."""
_NAME = re.compile(rb"<[^\s/>]+")
_ATTRIBUTE = re.compile(rb"""\s+([^\s=]+)\s*=\s*("[^"]*"|'[^']*')""")


def export(instance: Instance, timetable: Timetable, path: storage.Location) -> None:
    assert instance.source
    file = file_of(instance.source)
    data = PACKING.unpack(file, instance.name)
    plan = Plan(Document(data), wanted_day(instance.source.options["date"]))
    edits: dict[int, dict[str, str]] = defaultdict(dict)
    for train, calls in changed_trains(instance, timetable, plan.names, plan.calls):
        pairs = [(plan.points[call], new) for call, new in calls.items()]
        for element, name, value in (
            *_working_times(pairs),
            *_published_times(pairs),
            *_reserves(pairs),
            *_platforms(instance, plan, train, calls),
        ):
            if value != element.text(name):
                edits[element.offset][name] = value
    PACKING.write(file, b"".join(_patched(data, edits, plan.document.encoding)) if edits else None, path)


def _working_times(pairs: list[tuple[Point, NewCall]]) -> Iterator[Edit]:
    for point, new in pairs:
        for end, time in zip(ENDS, new[:2], strict=True):
            if point.times and point.times.text(end):
                yield from _time(point.times, end, time)


def _published_times(pairs: list[tuple[Point, NewCall]]) -> Iterator[Edit]:
    places, advertised = [], []
    for point, new in pairs:
        if (times := times_in(point.element, "published")) and times is not point.times:
            for end, old, now in zip(ENDS, (point.arrival, point.departure), new[:2], strict=True):
                if (public := stated_near(times, end, old)) is not None:
                    places.append((times, end))
                    advertised.append(Advertised(public, old, now, end == "departure"))
    for (times, end), time in zip(places, follow(advertised), strict=True):
        yield from _time(times, end, time)


def _time(times: Element, end: str, time: int) -> Iterator[Edit]:
    if time != stated(times, end):
        yield times, end, values.time_like(times.text(end), time)
        if time // DAY != (times.value(f"{end}Day", values.days) or 0):
            yield times, f"{end}Day", str(time // DAY)


def _reserves(pairs: list[tuple[Point, NewCall]]) -> Iterator[Edit]:
    """They and the minimal time add up to the run, so they take up its change."""
    for (point, new), (following, next_new) in pairwise(pairs):
        growth: float = next_new.arrival - new.departure - (following.arrival - point.departure)
        if run := run_times(point):
            for name in RESERVES:
                old = run.value(name, values.duration) or 0
                if (reserve := max(old + growth, 0)) != old:
                    yield run, name, values.duration_text(reserve)
                growth -= reserve - old


def _platforms(instance: Instance, plan: Plan, train: int, calls: dict[int, NewCall]) -> Iterator[Edit]:
    """A new platform is written as the first train at it has it."""
    for call, new in calls.items():
        if new.platform:
            at_station = np.flatnonzero(plan.platforms.station == plan.calls.station[call]).tolist()
            if not (rows := [row for row in at_station if plan.platforms.name[row] == new.platform]):
                raise no_longer_matches(instance, plan.names[train])
            model = plan.points[int((plan.calls.platform == rows[0]).argmax())].element
            yield from (
                (plan.points[call].element, name, model.text(name)) for name in ("trackRef", "trackInfo")
            )


def _patched(data: bytes, edits: dict[int, dict[str, str]], encoding: str) -> Iterator[bytes]:
    done = 0
    for offset, changes in sorted(edits.items()):
        texts = {
            name.encode(): escape(value, {'"': "&quot;", "'": "&apos;"}).encode(encoding, "xmlcharrefreplace")
            for name, value in changes.items()
        }
        last = _NAME.match(data, offset)
        assert last
        while found := _ATTRIBUTE.match(data, last.end()):
            if (text := texts.pop(found[1], None)) is not None:
                first, end = (found.start(2) + 1, found.end(2) - 1) if text else found.span()
                yield data[done:first] + text
                done = end
            last = found
        yield data[done : last.end()] + b"".join(b' %s="%s"' % each for each in texts.items())
        done = last.end()
    yield data[done:]
