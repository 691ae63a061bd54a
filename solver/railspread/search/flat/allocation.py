"""Lays out a search's arrays for a network. Nothing is allocated after this, and all of it is linear."""

from __future__ import annotations

from typing import Any

import numpy as np

from railspread.model import NO_LIMIT, NONE, Instance
from railspread.search.core import state
from railspread.search.core.delay import delay_tables
from railspread.search.core.intrinsics import LANES
from railspread.search.core.state import Ints, Records, Search
from railspread.search.flat.network import Network, offsets_of
from railspread.search.moves.candidates import FOCUS
from railspread.search.moves.loop import FAMILIES
from railspread.search.moves.scan import WIDEST_SCAN
from railspread.settings import Settings

_PLANS = 5
_CHANGES = 1024
"""The most that one move may make."""
_SHIFT_SET = 40
_CONTACTS = 2**20
"""Only the part in use is ever paged in."""


def allocate(network: Network, settings: Settings) -> Search:
    instance, legs = network.instance, network.legs
    count, horizon = instance.train_count, settings.cost.horizon
    runs, positions, holds = _runs(network)
    longest = positions - int(runs["first"][-1])
    trains = _trains(network)
    links, shares = _links(instance, trains), _shares(instance, trains)
    timelines, slots = _timelines(network)
    seconds = np.arange(horizon + 1) + settings.cost.offset
    buffer_cost = settings.cost.scale * (1 / seconds - 1 / seconds[-1])
    delay_steps, delay_decay, entry_lateness = delay_tables(settings.delays)
    weights = np.append(instance.trains.weight, 0)

    rules = np.zeros(1, state.RULES)[0]
    rules["period"], rules["step"], rules["draft"] = instance.period or 0, instance.step, count
    rules["delay_range"], rules["entry_lateness"] = len(delay_decay) // 2, entry_lateness
    rules["horizon"], rules["change_cost"] = horizon, settings.change_cost
    rules["conflict_cost"] = 20 * buffer_cost[0] * max(weights.max(), 1e-3)
    most_legs = int((trains["end_leg"] - trains["first_leg"]).max())
    most_nodes = int((trains["end_node"] - trains["first_node"]).max())

    def ints(*shape: int) -> Ints:
        return np.zeros(shape, np.int32)

    return Search(
        rules=rules,
        tuning=np.zeros(1, state.TUNING)[0],
        totals=np.zeros(1, state.TOTALS)[0],
        trains=trains,
        weights=weights,
        legs=legs,
        uses=network.uses,
        points=np.zeros(len(instance.points.train), state.POINT),
        links=links,
        shares=shares,
        buffer_cost=buffer_cost,
        scan_cost=np.array([buffer_cost, buffer_cost[::-1]], np.float32),
        delay_steps=delay_steps,
        delay_decay=delay_decay,
        tolerated=np.zeros((2, 0), np.int64),
        runs=runs,
        route=ints(positions),
        times=ints(positions),
        wanted=ints(positions),
        least=ints(positions),
        most=ints(positions),
        stops=np.zeros(positions, bool),
        earliest=ints(positions),
        latest=ints(positions),
        dues=np.zeros(2 * positions, state.DUE),
        holds=np.zeros(holds, state.HOLD),
        timelines=timelines,
        slots=slots,
        plan_length=ints(_PLANS, count + 1),
        plan_route=ints(_PLANS, positions),
        plan_times=ints(_PLANS, positions),
        order=ints(count),
        active=ints(count),
        candidates=np.zeros(FOCUS * 100, state.PAIR),
        chain=np.zeros(1024, state.PAIR),
        relieved=np.zeros(1024, state.PAIR),
        swapped=np.zeros(32, state.SWAP),
        families=np.zeros(FAMILIES, state.FAMILY),
        changes=np.zeros(_CHANGES, state.CHANGE),
        pool=ints(2 * _CHANGES * longest),
        unsaved=ints(count),
        contacts=np.zeros(_CONTACTS, state.CONTACT),
        neighbours=np.zeros(count + 1, state.NEIGHBOUR),
        neighbour_of=ints(count + 1),
        last_hold=ints(len(timelines)),
        members=ints(_SHIFT_SET),
        group=ints(256),
        priority=np.zeros(256),
        lateness=ints(longest),
        exposure=ints(longest),
        floor=ints(longest),
        ceiling=ints(longest),
        trial=ints(longest),
        gaps=np.zeros((4, longest * LANES), np.int16),
        offsets=np.zeros((2, longest), np.int16),
        least_gaps=np.zeros((4, LANES), np.int16),
        lanes=np.zeros(LANES, state.LANE),
        spans=np.zeros(_CONTACTS, state.SPAN),
        blockers=np.zeros(_CONTACTS, state.BLOCKER),
        takers=np.zeros(1024, state.TAKER),
        profile=np.zeros(max(2 * WIDEST_SCAN, horizon) + 1, np.float32),
        labels=np.zeros(4096 + 256 * most_legs, state.LABEL),
        at_node=ints(2, most_nodes),
    )


def _runs(network: Network) -> tuple[Records, int, int]:
    """Each train has room for its longest route, and the draft for the longest of all."""
    legs = network.legs
    positions = network.longest_route(np.ones(len(legs))) + 1
    holds = network.longest_route(legs["end_use"] - legs["first_use"])
    runs = np.zeros(len(positions) + 1, state.RUN)
    runs["train"], runs["first"], runs["first_hold"] = (
        np.arange(len(runs)),
        offsets_of(positions),
        offsets_of(holds),
    )
    return runs, int(positions.sum() + positions.max()), int(holds.sum() + holds.max())


def _set_ranges(trains: Records, name: str, owner: Any) -> None:
    bounds = offsets_of(np.bincount(owner, minlength=len(trains)))
    trains[f"first_{name}"], trains[f"end_{name}"] = bounds[:-1], bounds[1:]


def _trains(network: Network) -> Records:
    """The extra last train owns the closures."""
    legs, owner = network.legs, network.train_of_leg
    trains = np.zeros(network.instance.train_count + 1, state.TRAIN)
    _set_ranges(trains, "leg", owner)
    real, first = trains[:-1], trains["first_leg"][:-1]
    real["first_node"], real["end_node"] = legs["tail"][first], np.maximum.reduceat(legs["head"], first) + 1
    real["has_choice"] = real["end_leg"] - first > network.longest_route(np.ones(len(legs)))
    trains["last_change"] = NONE
    return trains


def _links(instance: Instance, trains: Records) -> Records:
    links, count = instance.links, len(instance.links.kind)
    cycles = links.cycles * (instance.period or 0)
    least = np.where(links.min_gap == -NO_LIMIT, -NO_LIMIT, links.min_gap - cycles)
    most = np.where(links.max_gap == NO_LIMIT, NO_LIMIT, links.max_gap - cycles)
    point, mate = np.concatenate([links.to_point, links.from_point]), np.roll(np.arange(2 * count), count)
    owner = instance.points.train[point]
    order = np.argsort(owner, kind="stable")
    ends = np.zeros(2 * count, state.LINK)
    ends["point"], ends["other"], ends["mate"] = point, owner[mate], np.argsort(order)[mate]
    ends["least"], ends["most"] = np.concatenate([least, -most]), np.concatenate([most, -least])
    _set_ranges(trains, "link", owner)
    return ends[order]


def _shares(instance: Instance, trains: Records) -> Ints:
    links, sharing, train_of = instance.links, instance.sharing, instance.points.train
    one, other = train_of[links.from_point[sharing.link]], train_of[links.to_point[sharing.link]]
    owner = np.concatenate([one, other])
    _set_ranges(trains, "share", owner)
    rows = np.column_stack([np.concatenate([other, one]), np.tile(sharing.resource, 2)])
    return rows[np.argsort(owner, kind="stable")].astype(np.int32)


def _timelines(network: Network) -> tuple[Records, Records]:
    instance = network.instance
    holders = np.concatenate([network.uses["resource"], instance.closures.resource])
    bounds = offsets_of(np.bincount(holders, minlength=len(instance.resources.kind)))
    timelines = np.zeros(len(bounds) - 1, state.TIMELINE)
    timelines["first"] = bounds[:-1]
    return timelines, np.zeros(bounds[-1] + 1, state.SLOT)


def clear_timelines(search: Search, instance: Instance) -> None:
    """Leaves only the closures, and no train with a run."""
    closures, timelines = instance.closures, search.timelines
    start = closures.start % instance.period if instance.period else closures.start
    order = np.lexsort((start, closures.resource))
    resource, duration = closures.resource[order], (closures.end - closures.start)[order]
    timelines["count"], timelines["longest"] = np.bincount(resource, minlength=len(timelines)), 0
    np.maximum.at(timelines["longest"], resource, duration.astype(np.int32))
    at = timelines["first"][resource] + np.arange(len(order)) - offsets_of(timelines["count"])[resource]
    slots = search.slots
    slots["start"][at], slots["end"][at] = start[order], start[order] + duration
    slots["train"][at], slots["hold"][at] = instance.train_count, NONE
    search.runs["length"], search.runs["holds"] = 0, 0
