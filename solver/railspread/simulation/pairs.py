"""Runs each two trains on their own, first come first served, at every shift of one against the other.

Unlike a formula, that follows each train's own law of delay and its recovery time, and spaced entries.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from railspread.arrays import Index, ranges
from railspread.jit import entry, kernel
from railspread.model import NO_LIMIT, Flags, Instance, Reals, ResourceKind, Seconds, Timetable
from railspread.settings.scenario import Scenario
from railspread.simulation.draws import LANES, Lanes
from railspread.simulation.events import Events, Holds, events_of, sharing_key, sharing_keys
from railspread.simulation.first_come.tracks import reliefs
from railspread.simulation.fitted import as_run
from railspread.simulation.propagation import Graph, Singles, propagate
from railspread.simulation.simulator import Simulator, acting_holds
from railspread.simulation.waits import Waits, joined

MEET_WITHIN = 600
"""Seconds. Trains that stay further apart at any shift meet seldom, and about as often at every one."""
MOST_CONTACTS, MOST_BLOCKS = 600_000, 12
"""Pairs of holds times blocks of scenarios stay within the first, which takes a second or so."""
MOST_SECTIONS = 200_000
"""A larger timetable has too many contacts, and even counting them would take long."""


class PairDelays(NamedTuple):
    """Rows first[train] to first[train + 1] are the train's pairs with those of a higher number."""

    first: Index
    other: Index
    knock_on: Reals
    """Weighted seconds, summed over the arrivals of both. In the middle column the trains are as they are,
    and in each further one `train` is `grid` seconds later."""
    grid: int


NO_PAIRS = PairDelays(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros((0, 0)), 0)


class Orders(NamedTuple):
    """A row for each stretch that two trains share in one planned order, and each of them as the leader."""

    pair: Index
    way: Index
    """1 if the follower has the lower number, or else -1."""
    leader: Index
    follower: Index
    """The events at which they come to the stretch."""
    gap: Seconds
    """Between those, as planned."""
    end: Index
    """Of the follower's run."""
    first_wait: Index
    source: Index
    target: Index
    slack: Singles
    """These three are of the follower's waits, in running order."""


def pair_delays(
    instance: Instance, timetable: Timetable, scenario: Scenario, shifts: range, seed: int
) -> PairDelays:
    """`shifts` go as far to one side as to the other. With a period or too much work, it gives NO_PAIRS."""
    if instance.period or len(timetable.section) > MOST_SECTIONS:
        return NO_PAIRS
    running, events = as_run(instance, scenario), events_of(timetable, np.flatnonzero(timetable.has_run))
    holds, followers = _in_reach(running, events, shifts[-1] + MEET_WITHIN)
    if not (blocks := min(MOST_CONTACTS // max(int(followers.sum()), 1), MOST_BLOCKS)):
        return NO_PAIRS
    keys, orders = _orders(running, events, *_contacts(running, events, holds, followers))
    simulator = Simulator(instance, timetable, scenario)
    primary = simulator.primary
    apart = simulator.graph._replace(first_wait=np.zeros_like(simulator.graph.first_wait))
    weight = np.bincount(simulator.arrival, simulator.weight, len(events.time)).astype(np.float64)
    alone, summed = np.zeros((len(weight) + 1, LANES), np.float32), np.zeros((len(keys), len(shifts)))
    for block in range(blocks):
        primary.draw(seed, block, LANES)
        propagate(apart, primary.draws, alone)
        add_knock_on(orders, apart, primary.draws, alone, weight, shifts.step, summed)
    train, other = np.divmod(keys, instance.train_count)
    first = np.searchsorted(train, np.arange(instance.train_count + 1))
    return PairDelays(first, other, summed / (blocks * LANES), shifts.step)


def _orders(
    instance: Instance, events: Events, one: Holds, other: Holds, relief: Seconds
) -> tuple[Index, Orders]:
    """Also a key for each pair of trains, rising."""
    key = events.train[one.entry] * instance.train_count + events.train[other.entry]
    keys, pair = np.unique(key, return_inverse=True)
    reached = np.maximum.accumulate((pair << 32) + one.exit)
    opens = (pair << 32) + one.entry > np.append(-NO_LIMIT, reached[:-1]) + 1
    opens[1:] |= np.diff(events.time[one.entry] < events.time[other.entry])  # they cross, or one passes
    stretch, first = np.cumsum(opens) - 1, np.flatnonzero(opens)
    is_ordered = instance.resources.kind[one.resource] == ResourceKind.ORDERED
    (behind, rows), (ahead, _) = (_waits(*two, relief, is_ordered) for two in ((other, one), (one, other)))
    waits, row = joined(behind, ahead), np.append(stretch[rows], stretch[rows] + len(first))
    order = np.lexsort((waits.target, row))
    waits, comes = waits.take(order), [np.minimum.reduceat(each.entry, first) for each in (one, other)]
    leader, follower = np.concatenate(comes[::-1]), np.concatenate(comes)
    return keys, Orders(
        pair=np.tile(pair[first], 2),
        way=np.repeat([1, -1], len(first)),
        leader=leader,
        follower=follower,
        gap=events.time[follower] - events.time[leader],
        end=events.first[events.run[follower] + 1],
        first_wait=np.searchsorted(row[order], np.arange(len(leader) + 1)),
        source=waits.source,
        target=waits.target,
        slack=waits.slack(events.time).astype(np.float32),
    )


def _in_reach(instance: Instance, events: Events, reach: int) -> tuple[Holds, Index]:
    """The holds by resource and time, and how many of those that follow each begin within reach of it."""
    holds = acting_holds(instance, events, first_come=True)
    start, end = ((holds.resource << 34) + time for time in holds.spans(events.time))
    order = np.argsort(start, kind="stable")
    beyond = np.searchsorted(start[order], end[order] + reach)
    return holds.take(order), np.maximum(beyond - np.arange(len(order)) - 1, 0)


def _contacts(
    instance: Instance, events: Events, holds: Holds, followers: Index
) -> tuple[Holds, Holds, Seconds]:
    """Holds that could hinder each other, and their relief: by pair of trains, and along the first's run."""
    one, other = ranges(np.arange(len(followers)) + 1, followers)
    train, grid = events.train[holds.entry], instance.grid
    one, other = np.where(train[one] < train[other], (one, other), (other, one))
    relief = reliefs(instance)[grid.row[holds.occupation[one]] + grid.column[holds.occupation[other]]]
    key = sharing_key(instance, holds.resource[one], train[one], train[other])
    meet = (train[one] != train[other]) & (relief != NO_LIMIT) & ~np.isin(key, sharing_keys(instance))
    rows = np.flatnonzero(meet)
    rows = rows[np.lexsort((holds.entry[one[rows]], train[other[rows]], train[one[rows]]))]
    return holds.take(one[rows]), holds.take(other[rows]), relief[rows].astype(np.int64)


def _waits(leader: Holds, follower: Holds, relief: Seconds, is_ordered: Flags) -> tuple[Waits, Index]:
    """Also the contact of each. An ordered resource has one on the way in and one on the way out."""
    clear = Waits(leader.exit, follower.entry, leader.release + follower.setup - relief, leader.resource)
    way_in = clear._replace(source=leader.entry, gap=follower.setup - leader.setup)
    way_out = clear._replace(target=follower.exit, gap=leader.release - follower.release)
    blocks, passing = np.flatnonzero(~is_ordered), np.flatnonzero(is_ordered)
    waits = joined(clear.take(blocks), way_in.take(passing), way_out.take(passing))
    return waits, np.concatenate([blocks, passing, passing])


@entry
def add_knock_on(
    orders: Orders, graph: Graph, draws: Lanes, alone: Lanes, weight: Reals, grid: int, summed: Reals
) -> None:
    """In a scenario only a few shifts matter: from where the follower comes second to where it runs clear."""
    middle, clear_from = summed.shape[1] // 2, np.empty(LANES, np.float32)
    for row in range(len(orders.pair)):
        clear_from[:] = -NO_LIMIT
        for wait in range(orders.first_wait[row], orders.first_wait[row + 1]):
            ahead, own, slack = alone[orders.source[wait]], alone[orders.target[wait]], orders.slack[wait]
            for lane in range(LANES):
                clear_from[lane] = max(clear_from[lane], ahead[lane] - slack - own[lane])
        way, leader, follower = orders.way[row], alone[orders.leader[row]], alone[orders.follower[row]]
        for lane in range(LANES):
            behind = orders.gap[row] + follower[lane] - leader[lane] + 0.01 * way  # in a tie, one goes first
            least, most = math.ceil(-behind / grid), math.floor(clear_from[lane] / grid)
            for shift in range(max(least, -middle), min(most, middle) + 1):
                summed[orders.pair[row], middle + way * shift] += _followed(
                    orders, graph, draws, alone, weight, row, lane, shift * grid
                )


@kernel
def _followed(
    orders: Orders, graph: Graph, draws: Lanes, alone: Lanes, weight: Reals, row: int, lane: int, shift: int
) -> float:
    """What the follower's arrivals lose if it is planned `shift` seconds later."""
    wait, last = orders.first_wait[row], orders.first_wait[row + 1]
    late, lost = float(alone[orders.target[wait] - 1, lane]), 0.0
    for event in range(orders.target[wait], orders.end[row]):
        own = alone[event, lane]
        late = max(late + draws[graph.overrun_draw[event], lane] - graph.recovery[event], own)
        while wait < last and orders.target[wait] == event:
            late, wait = max(late, alone[orders.source[wait], lane] - orders.slack[wait] - shift), wait + 1
        if late <= own and wait == last:
            break
        lost += weight[event] * (max(late, 0.0) - max(own, 0.0))
    return lost


def compile_pairs(graph: Graph) -> None:
    """Calls the kernel with nothing to do. `graph` is an empty one."""
    rows, lanes = graph.order, np.zeros((0, 0), np.float32)
    orders = Orders(rows, rows, rows, rows, rows, rows, rows, rows, rows, graph.slack)
    add_knock_on(orders, graph, lanes, lanes, np.zeros(0), 1, NO_PAIRS.knock_on)
