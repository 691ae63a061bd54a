"""Construction: a run for each train that has none, free of conflicts and with the least lateness found.

Trains go in one by one, each on a complete run, so no deadlock can arise on single track. Then a late or
missing train is taken out together with some that are in its way, and they go back in another order.
"""

from __future__ import annotations

from railspread.jit import kernel
from railspread.model import NO_LIMIT
from railspread.search.core.chance import allowance, below, uniform
from railspread.search.core.evaluation import measure_buffers
from railspread.search.core.runs import advance, copy, objective_of, part, postpone, stored
from railspread.search.core.state import ANCHOR, START, Search
from railspread.search.core.timeline import gather
from railspread.search.core.trail import Mark, has_room, is_legal, lift, mark, put, undo
from railspread.search.moves.make_room import place_draft
from railspread.search.moves.reinsert import add_neighbour, grow_group, shuffle_group
from railspread.search.moves.routing import IGNORING_OTHERS, Wishes, find_run

MISSING_COST = 1e6
"""For a train without a run, in units of `objective_price`."""


@kernel
def rebuild(s: Search, start: Mark) -> bool:
    train = _pick_troubled(s)
    missing = s.runs[train].length == 0
    if missing and insert(s, train, 0, 2 * NO_LIMIT):
        s.totals.cost -= MISSING_COST
        return True
    s.group[0] = train
    size = _add_obstacles(s, train, 1 + below(s, 4))
    size = grow_group(s, size, size + below(s, 4), 60)
    shuffle_group(s, 1 if uniform(s) < 0.7 else 0, size)
    limit, patience = start.cost + allowance(s), 2 * NO_LIMIT if missing else 600
    for member in s.group[:size]:
        if s.runs[member].length:
            patience = max(patience, 600 + _longest_wait(s, member))
        lift(s, member)
    s.totals.cost -= MISSING_COST * missing
    for number in range(size):
        member = s.group[number]
        pushes = uniform(s) < 0.3 and insert(s, member, -below(s, 120), patience)
        if not (pushes or insert(s, member, 0, patience)):
            s.totals.cost += MISSING_COST
        if s.totals.cost > limit + (MISSING_COST if missing else 0.0) * 1e-3:
            return False
    return True


@kernel
def _pick_troubled(s: Search) -> int:
    """The next train without a run, or else a random one, the later the likelier."""
    totals = s.totals
    if totals.cost > 0.5 * MISSING_COST and uniform(s) < 0.9:
        for _ in range(totals.active):
            totals.focus = (totals.focus + 1) % totals.active
            if s.runs[s.active[totals.focus]].length == 0:
                return s.active[totals.focus]
    chosen, total = 0, 0.0
    for _ in range(12):
        train = s.active[below(s, totals.active)]
        weight = 1e-9
        if s.runs[train].length:
            weight += objective_of(s, train, part(s, s.times, train)) ** 0.5
        total += weight
        chosen = train if uniform(s) * total <= weight else chosen
    return chosen


@kernel
def _longest_wait(s: Search, train: int) -> int:
    times, earliest, longest = part(s, s.times, train), part(s, s.earliest, train), 0
    for position in range(len(times)):
        longest = max(longest, times[position] - earliest[position])
    return longest


@kernel
def draft_alone(s: Search, train: int, noise: float) -> bool:
    """Drafts the run that the train would take on an empty network."""
    route, times = stored(s, ANCHOR, train)
    return find_run(s, train, route, times, Wishes(IGNORING_OTHERS, 2 * NO_LIMIT, 0, 1e300, noise))


@kernel
def _add_obstacles(s: Search, train: int, count: int) -> int:
    """Adds trains that stand between this one and its ideal run, or that it is linked to."""
    size, draft = 1, s.rules.draft
    if draft_alone(s, train, 1.0):
        times = part(s, s.times, draft)
        if s.runs[train].length:
            delay = below(s, 1 + _longest_wait(s, train)) * below(s, 2)
            for position in range(len(times)):
                times[position] += delay
        gather(s, draft, times, 30, 0)
        measure_buffers(s, draft, times)
        for _ in range(count * (2 if s.runs[train].length == 0 else 1)):
            size = add_neighbour(s, size, 30)
    for link in s.links[s.trains[train].first_link : s.trains[train].end_link]:
        is_new = s.trains[link.other].movable and s.runs[link.other].length > 0 and size < 16
        for member in s.group[:size]:
            is_new &= member != link.other
        if is_new and uniform(s) < 0.5:
            s.group[size] = link.other
            size += 1
    return size


@kernel
def insert(s: Search, train: int, margin: int, most_patience: int) -> bool:
    route, times = stored(s, ANCHOR, train)
    before, patience = mark(s), min(900, most_patience)
    while has_room(s, 16):
        if find_run(s, train, route, times, Wishes(margin, patience, 0, 1e300, 1.0)):
            if len(route) == 0:
                _choose_waiting(s)
            if place_draft(s, 0) and is_legal(s, before):
                return True
            undo(s, before)
            if margin != 0:
                return False
            margin = 1  # rules out trains that swap places in no time
        elif patience >= min(most_patience, 2 * s.rules.period or 2**21):
            return False
        else:
            patience = min(4 * patience, most_patience)
    return False


@kernel
def _choose_waiting(s: Search) -> None:
    """The draft runs as early as it can. By chance, it waits further back instead, at no cost in lateness."""
    if uniform(s) < 0.4:
        return
    draft = s.rules.draft
    run, times = s.runs[draft], part(s, s.times, draft)
    latest = s.ceiling[: len(times)]
    latest[run.length] = times[run.length]
    for due in s.dues[2 * run.first : 2 * run.first + run.dues]:
        point = s.points[due.point]
        in_time = max(point.deadline - (point.penalty > 0), times[due.position])
        latest[due.position] = min(latest[due.position], in_time)
    advance(s, draft, latest)
    copy(latest, times)
    postpone(s, draft, times)


@kernel
def force_in(s: Search) -> None:
    """Gives each train that found no room, and has no start to fall back on, its run on an empty network."""
    for train in range(s.rules.draft):
        if s.runs[train].length or s.plan_length[START, train]:
            continue
        linked = s.trains[train].end_link
        found = draft_alone(s, train, 0.0)
        if not found:
            s.trains[train].end_link = s.trains[train].first_link
            found = draft_alone(s, train, 0.0)
            s.trains[train].end_link = linked
        if found:
            put(s, train, part(s, s.route, s.rules.draft)[:-1], part(s, s.times, s.rules.draft))
