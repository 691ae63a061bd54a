"""Makes the kernels' arrays. Nothing is allocated after this, and all grow linearly with the instance."""

from __future__ import annotations

from typing import Any

import numpy as np

from railspread.jit.vectors import LANES
from railspread.model import NO_LIMIT, NONE, Instance
from railspread.publishing.rules import rules_of
from railspread.search.core import records, state
from railspread.search.core.records import Ints, Records
from railspread.search.core.state import Record, Search
from railspread.search.flat.delay_tables import DelayModel, delay_tables
from railspread.search.flat.leg_map import LegMap, offsets_of
from railspread.search.flat.links import link_ends, link_owners
from railspread.search.moves.families import FAMILIES
from railspread.search.objective import buffer_cost
from railspread.search.tuning.costs import CONFLICT_FACTOR, LEAST_WEIGHT
from railspread.search.tuning.moves import FOCUS, WIDEST_SCAN
from railspread.search.tuning.sizes import (
    BASE_LABELS,
    LABELS_PER_LEG,
    LARGEST_GROUP,
    LARGEST_SHIFT_SET,
    MOST_CHAIN_PAIRS,
    MOST_CHANGES,
    MOST_CONTACTS,
    MOST_TAKERS,
    PAIRS_PER_TRAIN,
    REMEMBERED_SWAPS,
)
from railspread.settings import Settings


def allocate(leg_map: LegMap, settings: Settings, delays: DelayModel) -> Search:
    network, timetable = _network(leg_map, settings, delays), _timetable(leg_map)
    count, positions = leg_map.instance.train_count, len(timetable.times)
    longest = positions - int(timetable.runs["first"][-1])
    return Search(
        network=network,
        timetable=timetable,
        nearby=_nearby(count, longest),
        trail=_trail(count, longest),
        chance=_row(records.CHANCE),
        parameters=_row(records.PARAMETERS),
        families=np.zeros(len(FAMILIES), records.FAMILY),
        candidates=_candidates(count, settings.cost.horizon),
        tabu=state.Tabu(
            shifts=np.zeros(count + 1, records.TABU_SHIFT),
            swaps=np.zeros(REMEMBERED_SWAPS, records.TABU_SWAP),
        ),
        shift_set=_shift_set(count, positions),
        chain=state.Chain(
            used=_lengths("pairs"),
            pairs=np.zeros(MOST_CHAIN_PAIRS, records.PAIR),
            relieved=np.zeros(MOST_CHAIN_PAIRS, records.PAIR),
        ),
        group=state.Group(trains=_ints(LARGEST_GROUP), priority=np.zeros(LARGEST_GROUP)),
        gap_table=_gap_table(longest),
        scan=state.Scan(
            spans=np.zeros(MOST_CONTACTS, records.SPAN), profile=np.zeros(2 * WIDEST_SCAN + 1, np.float32)
        ),
        routing=_routing(network.trains),
        scratch=state.Scratch._make(_ints(longest) for _ in state.Scratch._fields),
    )


def _ints(*shape: int) -> Ints:
    return np.zeros(shape, np.int32)


def _row(kind: np.dtype[Any]) -> Record:
    return np.zeros(1, kind)[0]


def _lengths(lists: str) -> Record:
    return _row(records.record(longs=lists))


def _network(leg_map: LegMap, settings: Settings, delays: DelayModel) -> state.Network:
    instance, trains = leg_map.instance, _trains(leg_map)
    costs = buffer_cost(np.arange(settings.cost.horizon + 1), settings.cost)
    delay_steps, delay_decay, entry_lateness = delay_tables(delays)
    weights = np.append(instance.trains.weight, 0)
    set_ranges(trains, "link", link_owners(instance))
    rules = _row(records.RULES)
    rules.period, rules.step, rules.draft = instance.period or 0, instance.step, instance.train_count
    rules.delay_range, rules.entry_lateness = len(delay_decay) // 2, entry_lateness
    rules.horizon, rules.no_earlier = settings.cost.horizon, settings.no_earlier
    rules.ride_limit = rules_of(instance, settings).max_ride_extension
    rules.follows_rides = instance.operated or settings.no_earlier or rules.ride_limit != NO_LIMIT
    rules.conflict_cost = CONFLICT_FACTOR * costs[0] * max(weights.max(), LEAST_WEIGHT)
    return state.Network(
        rules=rules,
        trains=trains,
        weights=weights,
        legs=leg_map.legs,
        uses=leg_map.uses,
        points=np.zeros(len(instance.points.train), records.POINT),
        links=link_ends(instance, settings),
        hops=np.zeros(0, records.HOP),
        waits=np.zeros(0, records.WAIT),
        shares=_shares(instance, trains),
        relief=instance.grid.relief.copy(),  # writable, for numba
        plan_only=instance.grid.plan_only.copy(),
        buffer_cost=costs,
        scan_cost=np.array([costs, costs[::-1]], np.float32),
        delay_steps=delay_steps,
        delay_decay=delay_decay,
        tolerated=np.zeros((2, 0), np.int64),
    )


def _timetable(leg_map: LegMap) -> state.FlatTimetable:
    count, plans = leg_map.instance.train_count, len(records.PLANS)
    runs, positions, holds = _runs(leg_map)
    timelines, slots = _timelines(leg_map)
    return state.FlatTimetable(
        totals=_row(records.TOTALS),
        effort=_row(records.EFFORT),
        runs=runs,
        route=_ints(positions),
        times=_ints(positions),
        least=_ints(positions),
        most=_ints(positions),
        stops=np.zeros(positions, bool),
        earliest=_ints(positions),
        latest=_ints(positions),
        leaves=_ints(positions),
        reaches=_ints(positions),
        dues=np.zeros(2 * positions, records.DUE),
        holds=np.zeros(holds, records.HOLD),
        last_hold=_ints(len(timelines)),
        timelines=timelines,
        slots=slots,
        tallies=np.zeros(count, records.TALLY),
        order=_ints(count),
        plan_length=_ints(plans, count + 1),
        plan_route=_ints(plans, positions),
        plan_times=_ints(plans, positions),
    )


def _nearby(count: int, longest: int) -> state.Nearby:
    return state.Nearby(
        used=_lengths("contacts neighbours"),
        contacts=np.zeros(MOST_CONTACTS, records.CONTACT),
        neighbours=np.zeros(count + 1, records.NEIGHBOUR),
        neighbour_of=_ints(count + 1),
        lateness=_ints(longest),
        exposure=_ints(longest),
        takers=np.zeros(MOST_TAKERS, records.TAKER),
    )


def _trail(count: int, longest: int) -> state.Trail:
    return state.Trail(
        used=_lengths("changes old_runs unsaved"),
        changes=np.zeros(MOST_CHANGES, records.CHANGE),
        old_runs=_ints(2 * MOST_CHANGES * longest),
        last_change=np.full(count + 1, NONE, np.int32),
        unsaved=_ints(count),
        is_unsaved=np.zeros(count, bool),
    )


def _candidates(count: int, horizon: int) -> state.Candidates:
    return state.Candidates(
        used=_lengths("active pairs"),
        status=_row(records.record(longs="bound focus focus_size next_refresh")),
        active=_ints(count),
        pairs=np.zeros(FOCUS * PAIRS_PER_TRAIN, records.PAIR),
        histogram=np.zeros(horizon + 1, np.float32),
    )


def _shift_set(count: int, positions: int) -> state.ShiftSet:
    return state.ShiftSet(
        used=_lengths("members"),
        status=_row(records.record(longs="stamp")),
        members=_ints(LARGEST_SHIFT_SET),
        joined=np.zeros(count + 1, np.int64),
        pending=np.zeros(count + 1, bool),
        wanted=_ints(positions),
    )


def _gap_table(longest: int) -> state.GapTable:
    return state.GapTable(
        gaps=np.zeros((4, longest * LANES), np.int16),
        offsets=np.zeros((2, longest), np.int16),
        least_gaps=np.zeros((4, LANES), np.int16),
        lanes=np.zeros(LANES, records.LANE),
        best=_ints(longest),
    )


def _routing(trains: Records) -> state.Routing:
    most_legs = int((trains["end_leg"] - trains["first_leg"]).max())
    most_nodes = int((trains["end_node"] - trains["first_node"]).max())
    return state.Routing(
        used=_lengths("labels"),
        labels=np.zeros(BASE_LABELS + LABELS_PER_LEG * most_legs, records.LABEL),
        occupants=np.zeros(MOST_CONTACTS, records.OCCUPANT),
        at_node=_ints(2, most_nodes),
    )


def _runs(leg_map: LegMap) -> tuple[Records, int, int]:
    """Each train has room for its longest route, and the draft for the longest of all."""
    legs = leg_map.legs
    positions = leg_map.longest_route(np.ones(len(legs))) + 1
    holds = leg_map.longest_route(legs["end_use"] - legs["first_use"])
    runs = np.zeros(len(positions) + 1, records.RUN)
    runs["train"], runs["first"] = np.arange(len(runs)), offsets_of(positions)
    runs["first_hold"] = offsets_of(holds)
    return runs, int(positions.sum() + positions.max()), int(holds.sum() + holds.max())


def set_ranges(trains: Records, name: str, owner: Any) -> None:
    bounds = offsets_of(np.bincount(owner, minlength=len(trains)))
    trains[f"first_{name}"], trains[f"end_{name}"] = bounds[:-1], bounds[1:]


def _trains(leg_map: LegMap) -> Records:
    """The extra last train owns the closures."""
    legs, owner = leg_map.legs, leg_map.train_of_leg
    trains = np.zeros(leg_map.instance.train_count + 1, records.TRAIN)
    set_ranges(trains, "leg", owner)
    real, first = trains[:-1], trains["first_leg"][:-1]
    real["first_node"], real["end_node"] = legs["tail"][first], np.maximum.reduceat(legs["head"], first) + 1
    real["has_choice"] = real["end_leg"] - first > leg_map.longest_route(np.ones(len(legs)))
    return trains


def _shares(instance: Instance, trains: Records) -> Ints:
    links, sharing, train_of = instance.links, instance.sharing, instance.points.train
    one, other = train_of[links.from_point[sharing.link]], train_of[links.to_point[sharing.link]]
    owner = np.concatenate([one, other])
    set_ranges(trains, "share", owner)
    rows = np.column_stack([np.concatenate([other, one]), np.tile(sharing.resource, 2)])
    return rows[np.argsort(owner, kind="stable")].astype(np.int32)


def _timelines(leg_map: LegMap) -> tuple[Records, Records]:
    instance = leg_map.instance
    holders = np.concatenate([leg_map.uses["resource"], instance.closures.resource])
    bounds = offsets_of(np.bincount(holders, minlength=len(instance.resources.kind)))
    timelines = np.zeros(len(bounds) - 1, records.TIMELINE)
    timelines["first"] = bounds[:-1]
    return timelines, np.zeros(bounds[-1] + 1, records.SLOT)


def clear_timelines(timetable: state.FlatTimetable, instance: Instance) -> None:
    """Leaves only the closures, and no train with a run."""
    closures, timelines = instance.closures, timetable.timelines
    start = closures.start % instance.period if instance.period else closures.start
    order = np.lexsort((start, closures.resource))
    resource, duration = closures.resource[order], (closures.end - closures.start)[order]
    timelines["count"], timelines["longest"] = np.bincount(resource, minlength=len(timelines)), 0
    np.maximum.at(timelines["longest"], resource, duration.astype(np.int32))
    at = timelines["first"][resource] + np.arange(len(order)) - offsets_of(timelines["count"])[resource]
    slots = timetable.slots
    slots["start"][at], slots["end"][at] = start[order], start[order] + duration
    slots["train"][at], slots["hold"][at] = instance.train_count, NONE
    timetable.runs["length"], timetable.runs["holds"] = 0, 0
