"""Writes the limits of a search into the windows of its points, trains and legs."""

from __future__ import annotations

import numpy as np

from railspread.model import NO_LIMIT, Flags, Seconds, Timetable
from railspread.results.limits import Limits
from railspread.search.core.state import Network
from railspread.search.flat.graph import tighten_windows
from railspread.search.flat.leg_map import LegMap
from railspread.search.tuning.moves import LINK_PASSES


def set_windows(network: Network, leg_map: LegMap, limits: Limits, start: Timetable, max_shift: int) -> None:
    instance, legs, points, trains = leg_map.instance, network.legs, network.points, network.trains[:-1]
    points["earliest"], points["latest"] = limits.point_earliest, limits.point_latest
    points["deadline"] = instance.points.deadline + (instance.points.deadline == NO_LIMIT)
    points["planned"] = instance.point_times(instance.start or start)
    points["weight"], points["penalty"] = instance.points.lateness_weight, instance.points.deadline_penalty
    for name in ("origin_earliest", "origin_latest", "longest_trip"):
        trains[name] = np.minimum(getattr(limits, name), NO_LIMIT)
    least = np.bincount(leg_map.train_of_leg, legs["least"] * ~legs["before_trip"], len(trains))
    no_slack = ~trains["has_choice"] & (limits.longest_trip <= least)
    trains["rigid"] = no_slack | np.logical_and.reduceat(legs["least"] == legs["most"], trains["first_leg"])
    _bound_legs(network, leg_map, limits)
    if not start.has_run.all():
        low, high = _through_links(network, leg_map, limits, ~start.has_run)
        departures = _first_departures(leg_map, low, high, max_shift)
        trains["origin_earliest"] = np.where(start.has_run, trains["origin_earliest"], departures)
        _bound_legs(network, leg_map, limits)


def _bound_legs(network: Network, leg_map: LegMap, limits: Limits) -> None:
    legs, points, trains = network.legs, network.points, network.trains
    earliest, latest = np.append(points["earliest"], -NO_LIMIT), np.append(points["latest"], NO_LIMIT)
    under_way = np.zeros(leg_map.nodes, bool)
    under_way[legs["head"][~legs["before_trip"]]] = True
    origin, owner = ~legs["before_trip"] & ~under_way[legs["tail"]], leg_map.train_of_leg
    for end, chosen, low, high in (
        ("entry", origin, trains["origin_earliest"], trains["origin_latest"]),
        ("exit", legs["sink"], limits.exit_earliest, limits.exit_latest),
    ):
        point = legs[f"{end}_point"]
        legs[f"{end}_earliest"] = np.maximum(earliest[point], np.where(chosen, low[owner], -NO_LIMIT))
        legs[f"{end}_latest"] = np.minimum(latest[point], np.where(chosen, high[owner], NO_LIMIT))
    tighten_windows(legs, np.zeros(leg_map.nodes, np.int64), np.zeros(leg_map.nodes, np.int64))


def _reachable(network: Network) -> tuple[Seconds, Seconds]:
    """The earliest and latest time of each point on any route."""
    legs, count = network.legs, len(network.points) + 1
    low, high = np.full(count, NO_LIMIT), np.full(count, -NO_LIMIT)
    for end in ("entry", "exit"):
        np.minimum.at(low, legs[f"{end}_point"], legs[f"{end}_earliest"].astype(np.int64))
        np.maximum.at(high, legs[f"{end}_point"], legs[f"{end}_latest"].astype(np.int64))
    return low[:-1], high[:-1]


def _through_links(network: Network, leg_map: LegMap, limits: Limits, new: Flags) -> tuple[Seconds, Seconds]:
    """Narrows the linked points of new trains to times that their partners can meet.

    Otherwise the first of two linked trains would be placed with no thought of the second.
    """
    links, points = network.links, network.points
    links = links[new[leg_map.instance.points.train[links["point"]]]]
    point, mate = links["point"], network.links["point"][links["mate"]]
    for _ in range(LINK_PASSES if len(links) else 0):
        low, high = _reachable(network)
        narrow_low, narrow_high = low.copy(), high.copy()
        np.maximum.at(narrow_low, point, low[mate] + links["least"])
        np.minimum.at(narrow_high, point, high[mate] + links["most"])
        narrowed = (narrow_low <= narrow_high) & ((narrow_low > low) | (narrow_high < high))
        if not narrowed.any():
            break
        points["earliest"][narrowed], points["latest"][narrowed] = narrow_low[narrowed], narrow_high[narrowed]
        _bound_legs(network, leg_map, limits)
    return _reachable(network)


def _first_departures(leg_map: LegMap, low: Seconds, high: Seconds, max_shift: int) -> Seconds:
    """The earliest that a new train is tried: near its old run, or in time for its windows."""
    instance, points = leg_map.instance, leg_map.instance.points
    far = NO_LIMIT // 2  # an absent bound, give or take some durations
    hard = np.full(instance.train_count, NO_LIMIT, np.int64)
    np.minimum.at(hard, points.train, np.where(high < low, NO_LIMIT, high))
    named = hard.copy()
    np.minimum.at(named, points.train, np.minimum(points.deadline, np.where(low < -far, NO_LIMIT, low)))
    duration = leg_map.longest_route(leg_map.legs["least"]) + 1
    old = instance.start or Timetable.empty(instance.train_count)
    near_old_run = np.minimum(instance.trip_times(old)[0] - max_shift, hard - duration)
    return np.where(old.has_run, near_old_run, np.where(named > far, 0, named - duration))
