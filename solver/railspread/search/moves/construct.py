"""Construction: a run for each train that has none, free of conflicts and with the least lateness found.

Trains go in one by one, each on a complete run, so no deadlock can arise on single track. Then a late or
missing train is taken out together with some that are in its way, and they go back in another order.
"""

from __future__ import annotations

from railspread.jit import kernel
from railspread.model import NO_LIMIT
from railspread.search.core.chance import allowance, below, uniform
from railspread.search.core.evaluation import measure_buffers
from railspread.search.core.records import ANCHOR, START
from railspread.search.core.runs import (
    advance,
    copy,
    links_of,
    objective_of,
    part,
    postpone,
    route_of,
    stored,
    times_of,
)
from railspread.search.core.state import FlatTimetable, Search
from railspread.search.core.timeline import gather
from railspread.search.core.trail import Mark, has_room, is_legal, lift, mark, put, undo
from railspread.search.moves.make_room import place_draft
from railspread.search.moves.reinsert import add_neighbour, grow_group, shuffle_group
from railspread.search.moves.routing import IGNORING_OTHERS, Wishes, find_run
from railspread.search.tuning.moves import (
    BUILD_NOISE,
    BYSTANDER_HORIZON,
    FIRST_PATIENCE,
    LINKED_CHANCE,
    LONGEST_PATIENCE,
    MISSING_ALLOWANCE,
    MISSING_COST,
    MISSING_FIRST_CHANCE,
    OBSTACLE_HORIZON,
    OBSTACLES_IF_MISSING,
    PATIENCE_GROWTH,
    REBUILD_BYSTANDERS,
    REBUILD_GROUP,
    REBUILD_OBSTACLES,
    REBUILD_OVERLAP,
    REBUILD_PATIENCE,
    REBUILD_PUSH_CHANCE,
    RUN_EARLY_CHANCE,
    SPARE_CHANGES_TO_INSERT,
    TROUBLED_FIRST_CHANCE,
    TROUBLED_POWER,
    TROUBLED_SAMPLE,
)


@kernel
def rebuild(s: Search, start: Mark) -> bool:
    timetable, chance, group = s.timetable, s.chance, s.group
    train = _pick_troubled(s)
    missing = timetable.runs[train].length == 0
    if missing and insert(s, train, 0, 2 * NO_LIMIT):
        timetable.totals.cost -= MISSING_COST
        return True
    group.trains[0] = train
    size = _add_obstacles(s, train, 1 + below(chance, REBUILD_OBSTACLES))
    size = grow_group(s, size, size + below(chance, REBUILD_BYSTANDERS + 1), BYSTANDER_HORIZON)
    shuffle_group(chance, group, 1 if uniform(chance) < TROUBLED_FIRST_CHANCE else 0, size)
    limit, patience = start.cost + allowance(chance), 2 * NO_LIMIT if missing else REBUILD_PATIENCE
    for member in group.trains[:size]:
        if timetable.runs[member].length:
            patience = max(patience, REBUILD_PATIENCE + _longest_wait(timetable, member))
        lift(s, member)
    timetable.totals.cost -= MISSING_COST * missing
    for number in range(size):
        member = group.trains[number]
        pushes = uniform(chance) < REBUILD_PUSH_CHANCE
        pushed_in = pushes and insert(s, member, -below(chance, REBUILD_OVERLAP), patience)
        if not (pushed_in or insert(s, member, 0, patience)):
            timetable.totals.cost += MISSING_COST
        if timetable.totals.cost > limit + (MISSING_ALLOWANCE if missing else 0.0):
            return False
    return True


@kernel
def _pick_troubled(s: Search) -> int:
    """The next train without a run, or else a random one, the later the likelier."""
    timetable, chance, candidates = s.timetable, s.chance, s.candidates
    if timetable.totals.cost > 0.5 * MISSING_COST and uniform(chance) < MISSING_FIRST_CHANCE:
        for _ in range(candidates.used.active):
            candidates.status.focus = (candidates.status.focus + 1) % candidates.used.active
            if timetable.runs[candidates.active[candidates.status.focus]].length == 0:
                return candidates.active[candidates.status.focus]
    chosen, total = 0, 0.0
    for _ in range(TROUBLED_SAMPLE):
        train = candidates.active[below(chance, candidates.used.active)]
        weight = 1e-9
        if timetable.runs[train].length:
            weight += objective_of(s.network, timetable, train, times_of(timetable, train)) ** TROUBLED_POWER
        total += weight
        chosen = train if uniform(chance) * total <= weight else chosen
    return chosen


@kernel
def _longest_wait(timetable: FlatTimetable, train: int) -> int:
    times, earliest, longest = times_of(timetable, train), part(timetable, timetable.earliest, train), 0
    for position in range(len(times)):
        longest = max(longest, times[position] - earliest[position])
    return longest


@kernel
def draft_alone(s: Search, train: int, noise: float) -> bool:
    """Drafts the run that the train would take on an empty network."""
    route, times = stored(s.timetable, ANCHOR, train)
    return find_run(s, train, route, times, Wishes(IGNORING_OTHERS, 2 * NO_LIMIT, 0, 1e300, noise))


@kernel
def _add_obstacles(s: Search, train: int, count: int) -> int:
    """Adds trains that stand between this one and its ideal run, or that it is linked to."""
    network, timetable, chance = s.network, s.timetable, s.chance
    size, draft = 1, network.rules.draft
    if draft_alone(s, train, BUILD_NOISE):
        times = times_of(timetable, draft)
        if timetable.runs[train].length:
            delay = below(chance, 1 + _longest_wait(timetable, train)) * below(chance, 2)
            for position in range(len(times)):
                times[position] += delay
        gather(network, timetable, s.nearby, draft, times, OBSTACLE_HORIZON, 0)
        measure_buffers(network, timetable, s.nearby, draft, times)
        for _ in range(count * (OBSTACLES_IF_MISSING if timetable.runs[train].length == 0 else 1)):
            size = add_neighbour(s, size, OBSTACLE_HORIZON)
    for link in links_of(network, train):
        is_new = network.trains[link.other].movable and timetable.runs[link.other].length > 0
        for member in s.group.trains[:size]:
            is_new &= member != link.other
        if is_new and size < REBUILD_GROUP and uniform(chance) < LINKED_CHANCE:
            s.group.trains[size] = link.other
            size += 1
    return size


@kernel
def insert(s: Search, train: int, margin: int, most_patience: int) -> bool:
    route, times = stored(s.timetable, ANCHOR, train)
    before, patience = mark(s.timetable, s.trail), min(FIRST_PATIENCE, most_patience)
    while has_room(s.trail, SPARE_CHANGES_TO_INSERT):
        if find_run(s, train, route, times, Wishes(margin, patience, 0, 1e300, BUILD_NOISE)):
            if len(route) == 0:
                _choose_waiting(s)
            if place_draft(s, 0) and is_legal(s, before):
                return True
            undo(s, before)
            if margin != 0:
                return False
            margin = 1  # rules out trains that swap places in no time
        elif patience >= min(most_patience, 2 * s.network.rules.period or LONGEST_PATIENCE):
            return False
        else:
            patience = min(PATIENCE_GROWTH * patience, most_patience)
    return False


@kernel
def _choose_waiting(s: Search) -> None:
    """The draft runs as early as it can. By chance, it waits further back instead, at no cost in lateness."""
    network, timetable = s.network, s.timetable
    if uniform(s.chance) < RUN_EARLY_CHANCE:
        return
    draft = network.rules.draft
    run, times = timetable.runs[draft], times_of(timetable, draft)
    latest = s.scratch.ceiling[: len(times)]
    latest[run.length] = times[run.length]
    for due in timetable.dues[2 * run.first : 2 * run.first + run.dues]:
        point = network.points[due.point]
        in_time = max(point.deadline - (point.penalty > 0), times[due.position])
        latest[due.position] = min(latest[due.position], in_time)
    advance(network, timetable, draft, latest)
    copy(latest, times)
    postpone(network, timetable, draft, times)


@kernel
def force_in(s: Search) -> None:
    """Gives each train that found no room, and has no start to fall back on, its run on an empty network."""
    network, timetable, draft = s.network, s.timetable, s.network.rules.draft
    for train in range(draft):
        if timetable.runs[train].length or timetable.plan_length[START, train]:
            continue
        linked = network.trains[train].end_link
        found = draft_alone(s, train, 0.0)
        if not found:
            network.trains[train].end_link = network.trains[train].first_link
            found = draft_alone(s, train, 0.0)
            network.trains[train].end_link = linked
        if found:
            put(network, timetable, s.nearby, train, route_of(timetable, draft), times_of(timetable, draft))
