"""Stored plans made into the current timetable, and the current timetable added up."""

from __future__ import annotations

from railspread.jit import entry, kernel
from railspread.model import Seconds
from railspread.search.core.deadlock import in_ring
from railspread.search.core.delay import trace_delay
from railspread.search.core.evaluation import conflict_key, evaluate, own_gap
from railspread.search.core.intrinsics import by_reference
from railspread.search.core.runs import fits, lay_out, matches, objective_of, part, store, stored
from railspread.search.core.state import ANCHOR, BEST, CURRENT, START, Ints, Search
from railspread.search.core.timeline import gaps_at, gather
from railspread.search.core.trail import put

AS_IT_IS, LIFTING, FALLING_BACK = range(3)
"""What `load` does with a run that is illegal beside the others: nothing, lift it, or take the start's."""


@kernel
def load(s: Search, remedy: int) -> None:
    """Fills the cleared timelines from the CURRENT plan. Runs that break their own rules are left out."""
    order = s.order
    for train in order:
        _put_stored(s, train, CURRENT)
    while add_up(s) and remedy != AS_IT_IS and _cure(s, order, remedy):
        pass
    s.totals.best_cost, s.totals.unsaved = s.totals.cost, 0
    for train in order:
        store(s, CURRENT, train)
        store(s, BEST, train)
        s.trains[train].unsaved = False


@kernel
def save(s: Search) -> None:
    """Stores the timetable as the CURRENT plan, and adds it up anew."""
    for train in range(s.rules.draft):
        store(s, CURRENT, train)
    add_up(s)


@kernel
def _put_stored(s: Search, train: int, plan: int) -> None:
    route, times = stored(s, plan, train)
    put(s, train, route, times)
    if len(route) and not fits(s, train, times):
        put(s, train, route[:0], times)


@kernel
def add_up(s: Search) -> bool:
    """Sets the totals from scratch. Returns whether anything may need a remedy."""
    totals, missing = s.totals, False
    totals.cost, totals.objective, totals.spreading_cost = 0.0, 0.0, 0.0
    totals.illegal, totals.conflicts, totals.changed, totals.simultaneous = 0, 0, 0, False
    for train in range(s.rules.draft):
        times = part(s, s.times, train)
        if s.runs[train].length == 0:
            missing = True
            continue
        gather(s, train, times, s.rules.horizon, 0)
        shared, own, illegal, objective = evaluate(s, train, times)
        totals.cost += 0.5 * shared + own
        totals.illegal += illegal
        totals.objective += objective
        totals.changed += not matches(s, train, times, ANCHOR)
        s.trains[train].own_delay = trace_delay(s, train, times)
        for neighbour in s.neighbours[: totals.neighbours]:
            if neighbour.train > train:
                weight = 0.5 * (s.weights[train] + s.weights[neighbour.train])
                totals.spreading_cost += (
                    weight * s.buffer_cost[min(max(neighbour.buffer, 0), s.rules.horizon)]
                )
                totals.conflicts += neighbour.closest < 0
        for link in s.links[s.trains[train].first_link : s.trains[train].end_link]:
            gap = link.time - s.links[link.mate].time
            totals.conflicts += link.other > train and not link.least <= gap <= link.most
    return missing or totals.illegal > 0 or totals.simultaneous or totals.objective > s.rules.objective_cap


@kernel
def _cure(s: Search, order: Ints, remedy: int) -> bool:
    """One pass over the trains that differ from the start, which is legal by definition."""
    cured = False
    for train in order:
        times = part(s, s.times, train)
        if matches(s, train, times, START) or not (
            _offends(s, train) if s.runs[train].length else remedy == FALLING_BACK
        ):
            continue
        if s.runs[train].length:
            s.totals.objective -= objective_of(s, train, times)
        if remedy == LIFTING:
            put(s, train, times[:0], times)
        else:
            route, times = stored(s, START, train)
            put(s, train, route, times)
            s.totals.objective += objective_of(s, train, times)
        cured = True
    return cured


@kernel
def _offends(s: Search, train: int) -> bool:
    times, draft = part(s, s.times, train), s.rules.draft
    gather(s, train, times, 0, 0)
    _, _, illegal, objective = evaluate(s, train, times)
    if illegal or in_ring(s, train):
        return True
    if s.totals.objective <= s.rules.objective_cap or s.plan_length[START, train] == 0:
        return False
    route, start_times = stored(s, START, train)
    s.runs[draft].train = train
    lay_out(s, draft, route)
    return objective > objective_of(s, draft, start_times)


@entry
def list_faults(search: Search, found: Seconds) -> int:
    return _list_faults(by_reference(search), found)


@kernel
def _list_faults(s: Search, found: Seconds) -> int:
    """Tolerates the links that the timetable breaks. Writes the key and gap of each of its conflicts into
    `found` while there is room, and returns their number."""
    count = 0
    for train in range(s.rules.draft):
        times, run = part(s, s.times, train), s.runs[train]
        if run.length == 0:
            continue
        gather(s, train, times, 0, 0)
        for contact in s.contacts[: s.totals.contacts]:
            other = s.neighbours[contact.neighbour].train
            following, preceding = gaps_at(contact, times)
            count = _note(
                found, count, conflict_key(s, train, other, contact.resource), max(following, preceding)
            )
        holds = s.holds[run.first_hold : run.first_hold + (run.holds if s.rules.period else 0)]
        for hold in holds:
            for again in holds:
                if again.resource == hold.resource:
                    count = _note(
                        found,
                        count,
                        conflict_key(s, train, train, hold.resource),
                        own_gap(s, hold, again, times),
                    )
        for link in s.links[s.trains[train].first_link : s.trains[train].end_link]:
            if s.runs[link.other].length:
                gap = link.time - s.links[link.mate].time
                link.tolerated = max(link.least - gap, gap - link.most, 0)
    return count


@kernel
def _note(found: Seconds, count: int, key: int, gap: int) -> int:
    if gap < 0 and count < found.shape[1]:
        found[0, count], found[1, count] = key, gap
    return count + (gap < 0)
