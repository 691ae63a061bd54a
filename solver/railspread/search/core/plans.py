"""Stored plans made into the current timetable, and the current timetable added up."""

from __future__ import annotations

from typing import Any

from railspread.jit import by_reference, entry, kernel
from railspread.model import Seconds
from railspread.search.core.deadlock import in_ring
from railspread.search.core.delay import trace_delay
from railspread.search.core.evaluation import (
    conflict_key,
    evaluate,
    flow_with,
    own_gap,
    pair_cost,
    pair_weight,
)
from railspread.search.core.records import ANCHOR, BEST, CURRENT, START
from railspread.search.core.runs import (
    fits,
    lay_out,
    links_of,
    matches,
    objective_of,
    store,
    stored,
    times_of,
)
from railspread.search.core.state import FlatTimetable, Nearby, Network, Search
from railspread.search.core.timeline import gaps_at, gather
from railspread.search.core.trail import put

AS_IT_IS, LIFTING, FALLING_BACK = range(3)
"""What `load` does with a run that is illegal beside the others: nothing, lift it, or take the start's."""


@kernel
def load(s: Search, remedy: int) -> None:
    """Fills the cleared timelines from the CURRENT plan. Runs that break their own rules are left out."""
    network, timetable, nearby = s.network, s.timetable, s.nearby
    for train in timetable.order:
        _put_stored(network, timetable, nearby, train, CURRENT)
    while add_up(network, timetable, nearby) and remedy != AS_IT_IS:
        if not _cure(network, timetable, nearby, remedy):
            break
    timetable.totals.best_cost, s.trail.used.unsaved = timetable.totals.cost, 0
    for train in timetable.order:
        store(timetable, CURRENT, train)
        store(timetable, BEST, train)
        s.trail.is_unsaved[train] = False


@kernel
def save(network: Network, timetable: FlatTimetable, nearby: Nearby) -> None:
    """Stores the timetable as the CURRENT plan, and adds it up anew."""
    for train in range(network.rules.draft):
        store(timetable, CURRENT, train)
    add_up(network, timetable, nearby)


@kernel
def _put_stored(network: Network, timetable: FlatTimetable, nearby: Nearby, train: int, plan: int) -> None:
    route, times = stored(timetable, plan, train)
    put(network, timetable, nearby, train, route, times)
    if len(route) and not fits(network, timetable, train, times):
        put(network, timetable, nearby, train, route[:0], times)


@kernel
def add_up(network: Network, timetable: FlatTimetable, nearby: Nearby) -> bool:
    """Sets the totals from scratch. Returns whether anything may need a remedy."""
    totals, missing = timetable.totals, False
    totals.cost, totals.objective, totals.spreading_cost, totals.flow = 0.0, 0.0, 0.0, 0.0
    totals.illegal, totals.conflicts, totals.changed, totals.simultaneous = 0, 0, 0, False
    for train in range(network.rules.draft):
        times, tally = times_of(timetable, train), timetable.tallies[train]
        tally.delay = tally.spreading_cost = tally.flow = tally.objective = tally.conflicts = 0.0
        if timetable.runs[train].length == 0:
            missing, tally.changed, tally.faults = True, 0.0, 1.0
            continue
        gather(network, timetable, nearby, train, times, network.rules.horizon, 0)
        shared, own, illegal, objective = evaluate(network, timetable, nearby, train, times)
        tally.objective, tally.faults = objective, illegal
        tally.changed = not matches(timetable, train, times, ANCHOR)
        tally.delay = trace_delay(network, timetable, nearby, train, times)
        _tally_pairs(network, nearby, train, tally)
        if totals.simultaneous and not matches(timetable, train, times, START):
            tally.faults += in_ring(network, timetable, nearby, train)
        totals.cost += 0.5 * shared + own
        totals.illegal += illegal
        totals.objective += objective
        totals.spreading_cost += tally.spreading_cost
        totals.flow += tally.flow
        totals.changed += int(tally.changed)
        totals.conflicts += int(tally.conflicts)
    over_cap = totals.objective > network.rules.objective_cap
    return missing or totals.illegal > 0 or totals.simultaneous or over_cap


@kernel
def _tally_pairs(network: Network, nearby: Nearby, train: int, tally: Any) -> None:
    for neighbour in nearby.neighbours[: nearby.used.neighbours]:
        if neighbour.train > train:
            weight = pair_weight(network, train, neighbour.train)
            tally.spreading_cost += weight * pair_cost(network, max(neighbour.buffer, 0))
            tally.conflicts += neighbour.closest < 0
            tally.flow += flow_with(network, neighbour) if network.rules.robust else 0.0
    for link in links_of(network, train):
        gap = link.time - network.links[link.mate].time
        tally.conflicts += link.other > train and not link.least <= gap <= link.most


@kernel
def _cure(network: Network, timetable: FlatTimetable, nearby: Nearby, remedy: int) -> bool:
    """One pass over the trains that differ from the start, which is legal by definition."""
    cured = False
    for train in timetable.order:
        times = times_of(timetable, train)
        if network.trains[train].fixed or matches(timetable, train, times, START):
            continue
        has_run = timetable.runs[train].length > 0
        if not (_offends(network, timetable, nearby, train) if has_run else remedy == FALLING_BACK):
            continue
        if has_run:
            timetable.totals.objective -= objective_of(network, timetable, train, times)
        if remedy == LIFTING:
            put(network, timetable, nearby, train, times[:0], times)
        else:
            route, times = stored(timetable, START, train)
            put(network, timetable, nearby, train, route, times)
            timetable.totals.objective += objective_of(network, timetable, train, times)
        cured = True
    return cured


@kernel
def _offends(network: Network, timetable: FlatTimetable, nearby: Nearby, train: int) -> bool:
    times, draft = times_of(timetable, train), network.rules.draft
    gather(network, timetable, nearby, train, times, 0, 0)
    _, _, illegal, objective = evaluate(network, timetable, nearby, train, times)
    if illegal or in_ring(network, timetable, nearby, train):
        return True
    if timetable.totals.objective <= network.rules.objective_cap or timetable.plan_length[START, train] == 0:
        return False
    route, start_times = stored(timetable, START, train)
    timetable.runs[draft].train = train
    lay_out(network, timetable, draft, route)
    return objective > objective_of(network, timetable, draft, start_times)


@entry
def list_faults(search: Search, found: Seconds) -> int:
    s = by_reference(search)
    return _list_faults(s.network, s.timetable, s.nearby, found)


@kernel
def _list_faults(network: Network, timetable: FlatTimetable, nearby: Nearby, found: Seconds) -> int:
    """Tolerates the links that the timetable breaks. Writes the key and gap of each of its conflicts into
    `found` while there is room, and returns their number."""
    count = 0
    for train in range(network.rules.draft):
        times, run = times_of(timetable, train), timetable.runs[train]
        if run.length == 0:
            continue
        gather(network, timetable, nearby, train, times, 0, 0)
        for contact in nearby.contacts[: nearby.used.contacts]:
            other = nearby.neighbours[contact.neighbour].train
            following, preceding = gaps_at(contact, times)
            key = conflict_key(timetable, train, other, contact.resource)
            count = _note(found, count, key, max(following, preceding))
        holds = timetable.holds[run.first_hold : run.first_hold + (run.holds if network.rules.period else 0)]
        for hold in holds:
            for again in holds:
                if again.resource == hold.resource:
                    key = conflict_key(timetable, train, train, hold.resource)
                    count = _note(found, count, key, own_gap(network, train, hold, again, times))
        for link in links_of(network, train):
            if timetable.runs[link.other].length:
                gap = link.time - network.links[link.mate].time
                link.tolerated = max(link.least - gap, gap - link.most, 0)
    return count


@kernel
def _note(found: Seconds, count: int, key: int, gap: int) -> int:
    if gap < 0 and count < found.shape[1]:
        found[0, count], found[1, count] = key, gap
    return count + (gap < 0)
