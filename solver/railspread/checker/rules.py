"""The rules other than conflicts: routes, durations, windows, pins, links and steps."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from railspread.checker.events import swaps
from railspread.checker.holds import Holds
from railspread.clock import clock
from railspread.model import NO_LIMIT, Flags, Instance, Seconds, Timetable
from railspread.model.queues import links_in

OWN_RULES = ("min_duration", "max_duration", "earliest", "latest")
"""A start run that breaks one of these is no fair reference: its repair may need any shift."""


class Breach(NamedTuple):
    train: int
    rule: str
    place: str | None
    time: int | None
    detail: str
    excess: int = 1
    """How badly the rule is broken: seconds, where it is about time."""
    link: int | None = None

    @property
    def subject(self) -> tuple[int, str, str | None, int | None]:
        """What is broken, in terms that two timetables have in common."""
        return self.train, self.rule, self.place, self.link


def breaches_of(instance: Instance, timetable: Timetable, holds: Holds | None) -> list[Breach]:
    """Without `holds`, swaps are not looked for."""
    times = instance.point_times(timetable)
    breaches = [
        *_routes(instance, timetable),
        *_durations(instance, timetable),
        *_windows(instance, times),
        *_pinned_places(instance, timetable, times),
        *_links(instance, timetable, times),
        *(_swaps(instance, timetable, holds) if holds else ()),
    ]
    if instance.start is not None:
        breaches += _pinned_runs(instance, instance.start, timetable)
        breaches += _moved_points(instance, instance.point_times(instance.start), times)
    return breaches


def _rows(flags: Flags) -> list[int]:
    return np.flatnonzero(flags).tolist()


def _at_point(instance: Instance, point: int, rule: str, time: int | None, detail: str) -> Breach:
    points = instance.points
    return Breach(int(points.train[point]), rule, points.name[point].as_py(), time, detail)


def _routes(instance: Instance, timetable: Timetable) -> Iterator[Breach]:
    for idle in _rows(~timetable.has_run):
        yield Breach(idle, "no_run", None, None, "has no run")
    sections, section, train = instance.sections, timetable.section, timetable.train
    tail, head = sections.tail[section], sections.head[section]
    opens, closes = np.diff(train, prepend=-1) != 0, np.diff(train, append=-1) != 0
    has_way_in, has_way_out = np.zeros((2, len(instance.node_name)), np.bool_)
    has_way_in[sections.head], has_way_out[sections.tail] = True, True
    faults = {
        "runs on another train's section": sections.train[section] != train,
        "starts in the middle of its route": opens & has_way_in[tail],
        "ends in the middle of its route": closes & has_way_out[head],
        "enters a section that does not follow the one before": ~opens & (tail != np.roll(head, 1)),
        "does not enter when it leaves the section before": ~opens
        & (timetable.entry != np.roll(timetable.exit, 1)),
    }
    for detail, faulty in faults.items():
        for row in _rows(faulty):
            place = sections.name[section[row]].as_py()
            yield Breach(int(train[row]), "route", place, int(timetable.entry[row]), detail)


def _durations(instance: Instance, timetable: Timetable) -> Iterator[Breach]:
    sections, section, train = instance.sections, timetable.section, timetable.train
    duration = timetable.exit - timetable.entry
    least, most = sections.min_duration[section], sections.max_duration[section]
    for rule, words, bound, excess in (
        ("min_duration", "needs at least", least, least - duration),
        ("max_duration", "may take at most", most, duration - most),
    ):
        for row in _rows((excess > 0) & (bound != NO_LIMIT)):
            place, time = sections.name[section[row]].as_py(), int(timetable.entry[row])
            detail = f"takes {duration[row]} s, but {words} {bound[row]} s"
            yield Breach(int(train[row]), rule, place, time, detail, int(excess[row]))


def _windows(instance: Instance, times: Seconds) -> Iterator[Breach]:
    points = instance.points
    for rule, word, bound, excess in (
        ("earliest", "before", points.earliest, points.earliest - times),
        ("latest", "after", points.latest, times - points.latest),
    ):
        for point in _rows((times != NO_LIMIT) & (excess > 0)):
            detail = f"passes {excess[point]} s {word} its {rule} time, {clock(bound[point])}"
            yield _at_point(instance, point, rule, int(times[point]), detail)._replace(
                excess=int(excess[point])
            )


def _pinned_places(instance: Instance, timetable: Timetable, times: Seconds) -> Iterator[Breach]:
    sections, points, has_run = instance.sections, instance.points, timetable.has_run
    missed = sections.pinned & has_run[sections.train]
    missed[timetable.section] = False
    for section in _rows(missed):
        place = sections.name[section].as_py()
        yield Breach(int(sections.train[section]), "pinned_section", place, None, "misses a pinned section")
    for point in _rows(points.pinned & has_run[points.train] & (times == NO_LIMIT)):
        yield _at_point(instance, point, "pinned_point", None, "misses a pinned point")


def _pinned_runs(instance: Instance, start: Timetable, timetable: Timetable) -> Iterator[Breach]:
    both = start.has_run & timetable.has_run
    for train in _rows(both & instance.trains.pinned & timetable.differs_from(start)):
        yield Breach(train, "pinned_train", None, None, "is pinned, but differs from its start run")
    rerouted = _without_times(timetable).differs_from(_without_times(start))
    for train in _rows(both & instance.trains.route_pinned & rerouted):
        yield Breach(train, "pinned_route", None, None, "has a pinned route, but takes another")


def _without_times(timetable: Timetable) -> Timetable:
    zeros = np.zeros_like(timetable.entry)
    return Timetable(timetable.first, timetable.section, zeros, zeros)


def _moved_points(instance: Instance, planned: Seconds, times: Seconds) -> Iterator[Breach]:
    shift = np.where((planned != NO_LIMIT) & (times != NO_LIMIT), times - planned, 0)
    for point in _rows(instance.points.pinned & (shift != 0)):
        detail = f"is pinned at {clock(planned[point])}, but moves by {shift[point]} s"
        yield _at_point(instance, point, "pinned_point", int(times[point]), detail)
    for point in _rows(shift % instance.step != 0):
        detail = f"moves by {shift[point]} s, which is no multiple of {instance.step} s"
        yield _at_point(instance, point, "step", int(times[point]), detail)


def _links(instance: Instance, timetable: Timetable, times: Seconds) -> Iterator[Breach]:
    links, points = links_in(instance, timetable), instance.points
    running = timetable.has_run[points.train]
    passed = (times[links.from_point] != NO_LIMIT) & (times[links.to_point] != NO_LIMIT)
    gap = times[links.to_point] + links.cycles * (instance.period or 0) - times[links.from_point]
    excess = np.where(passed, np.maximum(links.min_gap - gap, gap - links.max_gap), NO_LIMIT)
    for link in _rows(running[links.from_point] & running[links.to_point] & (excess > 0)):
        origin, target = links.from_point[link], links.to_point[link]
        other = instance.trains.name[points.train[origin]].as_py()
        what = f"its {links.called(link)} from {other} at {points.name[origin].as_py()}"
        if not passed[link]:
            time, detail = None, f"a route misses a point of {what}"
        elif gap[link] < links.min_gap[link]:
            time, detail = int(times[target]), f"{what} has {gap[link]} s, but needs {links.min_gap[link]} s"
        else:
            time, detail = int(times[target]), f"{what} has {gap[link]} s, but allows {links.max_gap[link]} s"
        yield _at_point(instance, target, "link", time, detail)._replace(excess=int(excess[link]), link=link)


def _swaps(instance: Instance, timetable: Timetable, holds: Holds) -> Iterator[Breach]:
    for giver, taker in zip(*swaps(instance, timetable, holds), strict=True):
        place = instance.resources.name[holds.resource[taker]].as_py()
        detail = f"swaps places with {instance.trains.name[holds.train[giver]].as_py()} in no time"
        yield Breach(int(holds.train[taker]), "swap", place, int(holds.start[taker]), detail)
