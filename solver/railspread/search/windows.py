"""Writes the limits of a search into the windows of its points, trains and legs."""

from __future__ import annotations

import numpy as np

from railspread.model import NO_LIMIT, Seconds, Timetable
from railspread.search.graph import tighten_windows
from railspread.search.limits import Limits
from railspread.search.network import Network
from railspread.search.state import Search


def set_windows(
    search: Search, network: Network, limits: Limits, start: Timetable, first_departure: Seconds
) -> None:
    """`first_departure` bounds the trains that have no run in `start`."""
    instance, legs, points, trains = network.instance, search.legs, search.points, search.trains[:-1]
    points["earliest"], points["latest"] = limits.point_earliest, limits.point_latest
    points["deadline"], points["planned"] = instance.points.deadline, instance.point_times(instance.start or start)
    points["deadline"][points["deadline"] == NO_LIMIT] += 1
    points["weight"], points["penalty"] = instance.points.lateness_weight, instance.points.deadline_penalty
    for name in ("origin_latest", "longest_trip"):
        trains[name] = np.minimum(getattr(limits, name), NO_LIMIT)
    trains["origin_earliest"] = np.where(start.has_run, limits.origin_earliest, first_departure)
    least = np.bincount(network.train_of_leg, legs["least"] * ~legs["before_trip"], len(trains))
    no_slack = ~trains["has_choice"] & (limits.longest_trip <= least)
    trains["rigid"] = no_slack | np.logical_and.reduceat(legs["least"] == legs["most"], trains["first_leg"])

    earliest, latest = np.append(limits.point_earliest, -NO_LIMIT), np.append(limits.point_latest, NO_LIMIT)
    for end in ("entry", "exit"):
        legs[f"{end}_earliest"], legs[f"{end}_latest"] = (
            earliest[legs[f"{end}_point"]],
            latest[legs[f"{end}_point"]],
        )
    under_way = np.zeros(network.nodes, bool)
    under_way[legs["head"][~legs["before_trip"]]] = True
    origin = ~legs["before_trip"] & ~under_way[legs["tail"]]
    for end, chosen, low, high in (
        ("entry", origin, trains["origin_earliest"], trains["origin_latest"]),
        ("exit", legs["sink"], limits.exit_earliest, limits.exit_latest),
    ):
        owner = network.train_of_leg[chosen]
        legs[f"{end}_earliest"][chosen] = np.maximum(legs[f"{end}_earliest"][chosen], low[owner])
        legs[f"{end}_latest"][chosen] = np.minimum(legs[f"{end}_latest"][chosen], high[owner])
    tighten_windows(legs, np.zeros(network.nodes, np.int64), np.zeros(network.nodes, np.int64))


def first_departures(network: Network, anchor: Timetable, max_shift: int) -> Seconds:
    """The earliest that a train without a reference is tried: near its old run, or in time for its windows."""
    instance, points = network.instance, network.instance.points
    hard = np.full(instance.train_count, NO_LIMIT, np.int64)
    np.minimum.at(hard, points.train, points.latest)
    named = hard.copy()
    earliest = np.where(points.earliest == -NO_LIMIT, NO_LIMIT, points.earliest)
    np.minimum.at(named, points.train, np.minimum(points.deadline, earliest))
    duration = network.longest_route(network.legs["least"]) + 1
    near_old_run = np.minimum(instance.trip_times(anchor)[0] - max_shift, hard - duration)
    return np.where(anchor.has_run, near_old_run, np.where(named == NO_LIMIT, 0, named - duration))
