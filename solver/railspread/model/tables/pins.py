"""Refuses pins and windows that a train could not keep even with the network to itself."""

from __future__ import annotations

import numpy as np

from railspread.errors import quoted
from railspread.model import NO_LIMIT, Flags, Instance, Seconds, Timetable
from railspread.model.tables.graph import Graph
from railspread.model.tables.routes import refuse_points, train_fault


def require_possible_pins(instance: Instance, graph: Graph) -> None:
    trains, points = instance.trains, instance.points
    start = instance.start or Timetable.empty(instance.train_count)
    without_run = (trains.pinned | trains.route_pinned) & ~start.has_run
    if without_run.any():
        cause = "it is pinned, but has no run in the start timetable to be pinned to"
        raise train_fault(instance, int(without_run.argmax()), cause)

    times = instance.point_times(start)
    passed = times != NO_LIMIT
    refuse_points(instance, points.pinned & ~passed, "point {} is pinned, but no start run passes it")
    fixed = passed & (points.pinned | trains.pinned[points.train])
    outside = (times < points.earliest) | (times > points.latest)
    refuse_points(instance, fixed & outside, "point {} is pinned to a time outside its window")
    _require_pinned_sections(instance, graph, start)
    _require_pinned_links(instance, times, fixed)
    earliest, latest = np.where(fixed, times, points.earliest), np.where(fixed, times, points.latest)
    if (latest != NO_LIMIT).any():
        _require_reachable_windows(instance, graph, earliest, latest)


def _require_pinned_sections(instance: Instance, graph: Graph, start: Timetable) -> None:
    trains, sections = instance.trains, instance.sections

    def refuse(wrong: Flags, cause: str) -> None:
        if wrong.any():
            section = wrong.argmax()
            raise train_fault(instance, sections.train[section], cause.format(quoted(sections.name[section])))

    used, broken = np.zeros((2, len(sections.train)), np.bool_)
    used[start.section] = True
    duration = start.exit - start.entry
    least, most = sections.min_duration[start.section], sections.max_duration[start.section]
    broken[start.section] = (duration < least) | (duration > most)
    refuse(broken & trains.pinned[sections.train], "it is pinned to a run that breaks the duration of {}")
    keeps_route = (trains.pinned | trains.route_pinned)[sections.train]
    refuse(sections.pinned & keeps_route & ~used, "it is pinned to a route that misses pinned section {}")
    if sections.pinned.any():
        most_passed = np.zeros(instance.train_count, np.int64)
        np.maximum.at(most_passed, graph.node_train, graph.greatest_sum(sections.pinned))
        apart = most_passed < np.bincount(sections.train[sections.pinned], minlength=instance.train_count)
        refuse(sections.pinned & apart[sections.train], "no route passes {} and all other pinned sections")


def _require_pinned_links(instance: Instance, times: Seconds, fixed: Flags) -> None:
    links, points = instance.links, instance.points
    gap = times[links.to_point] + links.cycles * (instance.period or 0) - times[links.from_point]
    broken = fixed[links.from_point] & fixed[links.to_point] & ((gap < links.min_gap) | (gap > links.max_gap))
    if broken.any():
        link = broken.argmax()
        other = quoted(instance.trains.name[points.train[links.to_point[link]]])
        cause = f"both ends of its link to train {other} are pinned, at a gap of {gap[link]} s that breaks it"
        raise train_fault(instance, points.train[links.from_point[link]], cause)


def _require_reachable_windows(instance: Instance, graph: Graph, earliest: Seconds, latest: Seconds) -> None:
    """Runs each train as early as it can, and lets it wait anywhere. So this refuses nothing possible."""
    sections, never = instance.sections, 4 * NO_LIMIT
    earliest, latest = np.append(earliest, -NO_LIMIT), np.append(latest, NO_LIMIT)  # for NONE
    reached = np.where(graph.is_source, -NO_LIMIT, never)
    too_late = np.zeros(len(latest), np.bool_)
    for layer in graph.layers:
        time = reached[graph.tail[layer]]
        for point, duration in (
            (sections.entry_point[layer], 0),
            (sections.exit_point[layer], sections.min_duration[layer]),
        ):
            time = np.maximum(time + duration, earliest[point])
            late = time > latest[point]
            too_late[point[late & (time < never)]] = True
            time[late] = never
        np.minimum.at(reached, graph.head[layer], time)
    can_run = np.zeros(instance.train_count, np.bool_)
    can_run[graph.node_train[graph.is_sink & (reached < never)]] = True
    cause = "no route reaches point {} by its latest or pinned time, even at the least durations"
    refuse_points(instance, too_late[:-1] & ~can_run[instance.points.train], cause)
