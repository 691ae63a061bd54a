"""Kernels that undo a deadlock, as if a dispatcher had seen it coming.

The train that entered the trap last is held back where it was not yet in the other's way, and the scenario
goes on from there. If those two lock again, their planned order counts. That ends, since the plan is free of
deadlock; where it is not, one train passes through another, as under the rule `planned`. No bar is set twice.
"""

from __future__ import annotations

from railspread.jit import kernel
from railspread.model import NO_LIMIT, NONE
from railspread.simulation.first_come.records import (
    CONTESTED,
    NO_TURN,
    UNKNOWN,
    Network,
    State,
    relief_between,
    turn_of,
    wake_waiters,
)


@kernel
def closes_circle(net: Network, state: State, run: int) -> bool:
    """The walk ends, as each circle is broken as soon as it closes: there is none without `run`."""
    other = _leader(net, state, run)
    while other != run and state.runs[other]["awaited"] != NONE:
        other = _leader(net, state, other)
    return other == run


@kernel
def resolve(net: Network, state: State, run: int) -> bool:
    """Breaks the circle in which `run` waits. False if that needs a bar and none is left."""
    barred = _barred_against_plan(net, state, run)
    hold, leader = _last_to_enter(net, state, run, True)
    if hold != NONE or barred != NONE:
        last, its_leader = _last_to_enter(net, state, run, False)
        if _came_later(net, state, last, hold) and not _were_barred(net, state, last, its_leader):
            hold, leader = last, its_leader
    if hold != NONE:
        if state.counts[0]["bars"] == len(state.bars):
            return False
        _add_bar(net, state, hold, leader)
        _take_back(net, state, _burst_of(net, state, hold))
    elif barred != NONE:
        ahead = _leader(net, state, barred)
        state.bars[state.runs[barred]["theirs"]]["live"], state.runs[barred]["awaited"] = False, NONE
        wake_waiters(state, ahead)
    else:
        pass_through(net, state, run)
    return True


@kernel
def _leader(net: Network, state: State, run: int) -> int:
    return net.run[state.runs[run]["awaited"]]


@kernel
def _is_against_plan(net: Network, ahead: int, behind: int) -> bool:
    return net.details[ahead]["rank"] > net.details[behind]["rank"]


@kernel
def _barred_against_plan(net: Network, state: State, run: int) -> int:
    other = run
    while True:
        own = state.runs[other]
        if own["mine"] == NONE and own["theirs"] != NONE:
            bar = state.bars[own["theirs"]]
            if _is_against_plan(net, bar["leader"], bar["hold"]):
                return other
        other = _leader(net, state, other)
        if other == run:
            return NONE


@kernel
def _last_to_enter(net: Network, state: State, run: int, against_plan: bool) -> tuple[int, int]:
    """The hold with which a train last got in the way of the one behind it, and that one's; or NONE."""
    latest, other = (NONE, NONE), run
    while True:
        mine, theirs = state.runs[other]["mine"], state.runs[other]["theirs"]
        if mine != NONE and (not against_plan or _is_against_plan(net, theirs, mine)):
            hold, leader = _first_in_the_way(net, state, theirs, mine)
            if _was_set(net, state, hold, leader):
                hold, leader = theirs, mine
            if not _was_set(net, state, hold, leader) and _came_later(net, state, hold, latest[0]):
                latest = hold, leader
        other = _leader(net, state, other)
        if other == run:
            return latest


@kernel
def _came_later(net: Network, state: State, hold: int, other: int) -> bool:
    """Whether one hold joined its queue after another. Any is later than NONE."""
    if hold == NONE or other == NONE:
        return hold != NONE
    burst, other_burst = _burst_of(net, state, hold), _burst_of(net, state, other)
    clock, other_clock = _joined_at(net, state, hold, burst), _joined_at(net, state, other, other_burst)
    return clock > other_clock or (clock == other_clock and burst > other_burst)


@kernel
def _joined_at(net: Network, state: State, hold: int, burst: int) -> int:
    """A run that needed no turn was ahead of the clock. The last turn that it would have taken counts."""
    own = state.bursts[burst]
    for event in range(net.details[hold]["claim"], net.first[own["run"]] - 1, -1):
        if net.steps[event]["care"] & CONTESTED:
            return int(max(own["clock"], turn_of(net, own["run"], event, state.ready[event])))
    return int(own["clock"])


@kernel
def _first_in_the_way(net: Network, state: State, ahead: int, behind: int) -> tuple[int, int]:
    """Goes back along the run of `ahead` for as long as waiting there would still block the other run."""
    run, other_run = net.details[ahead]["run"], net.details[behind]["run"]
    for earlier in range(ahead - 1, net.steps[net.first[run]]["first_hold"] - 1, -1):
        if not net.details[earlier]["claim"] < net.details[ahead]["claim"] <= net.holds[earlier]["exit"]:
            continue
        is_ordered = net.holds[behind]["is_gate"]
        needed_by = net.details[behind]["claim"] if is_ordered else net.holds[behind]["exit"]
        for other in range(
            net.steps[net.first[other_run]]["first_hold"], net.steps[needed_by + 1]["first_hold"]
        ):
            if (
                net.holds[other]["track"] == net.holds[earlier]["track"]
                and net.details[other]["entry"] <= needed_by
                and (other >= state.runs[other_run]["claimed"] or state.place[other] > state.place[earlier])
                and relief_between(net, earlier, other) != NO_LIMIT
            ):
                ahead, behind = earlier, other
                break
    return ahead, behind


@kernel
def _burst_of(net: Network, state: State, hold: int) -> int:
    """Of a hold that is in its queue."""
    burst = state.counts[0]["bursts"] - 1
    while state.bursts[burst]["run"] != net.details[hold]["run"] or state.bursts[burst]["claimed"] > hold:
        burst -= 1
    return burst


@kernel
def _was_set(net: Network, state: State, hold: int, leader: int) -> bool:
    bar = state.runs[net.details[hold]["run"]]["first_bar"]
    while bar != NONE and (state.bars[bar]["hold"] != hold or state.bars[bar]["leader"] != leader):
        bar = state.bars[bar]["next"]
    return bool(bar != NONE)


@kernel
def _were_barred(net: Network, state: State, hold: int, leader: int) -> bool:
    """Whether a bar has been tried between these two runs, other than a live one that agrees with this."""
    run, other_run = net.details[hold]["run"], net.details[leader]["run"]
    for held, ahead in ((other_run, run), (run, other_run)):
        number = state.runs[held]["first_bar"]
        while number != NONE:
            bar = state.bars[number]
            if net.details[bar["leader"]]["run"] == ahead and (held == other_run or not bar["live"]):
                return True
            number = bar["next"]
    return False


@kernel
def _add_bar(net: Network, state: State, hold: int, leader: int) -> None:
    own, number = state.runs[net.details[hold]["run"]], state.counts[0]["bars"]
    bar = state.bars[number]
    bar["hold"], bar["leader"], bar["next"], bar["live"] = hold, leader, own["first_bar"], True
    own["first_bar"], state.counts[0]["bars"] = number, number + 1


@kernel
def _take_back(net: Network, state: State, first_burst: int) -> None:
    """Undoes this burst and all later ones. Every run under way then looks afresh at what it needs."""
    counts = state.counts[0]
    for number in range(counts["bursts"] - 1, first_burst - 1, -1):
        burst = state.bursts[number]
        own = state.runs[burst["run"]]
        for hold in range(burst["claimed"], own["claimed"]):
            track = state.tracks[net.holds[hold]["track"]]
            track["next"] -= 1
            track["disorder"] -= net.holds[hold]["slot"] - track["next"]
            track["settled"] = min(track["settled"], track["next"] - 1)
        own["event"], own["claimed"] = burst["event"], burst["claimed"]
    counts["bursts"], counts["waking"], counts["clock"] = first_burst, 0, state.bursts[first_burst]["clock"]
    for place in range(len(state.turns)):
        state.turns[place] = NO_TURN
    for number in range(len(net.by_start)):
        run = net.by_start[number]
        state.runs[run]["awaited"] = state.runs[run]["first_waiter"] = NONE
        if number < counts["fed"] and state.runs[run]["event"] < net.first[run + 1]:
            _forget_future(net, state, run)
            state.waking[counts["waking"]] = run
            counts["waking"] += 1


@kernel
def _forget_future(net: Network, state: State, run: int) -> None:
    own = state.runs[run]
    for event in range(own["event"], net.first[run + 1]):
        state.delay[event] = UNKNOWN
    for hold in range(net.steps[net.first[run]]["first_hold"], own["claimed"]):
        if net.holds[hold]["exit"] >= own["event"]:
            track = state.tracks[net.holds[hold]["track"]]
            track["settled"] = min(track["settled"], state.place[hold] - 1)


@kernel
def pass_through(net: Network, state: State, run: int) -> None:
    """The wait that points furthest back in time takes the other train to be as late as it is so far."""
    chosen, furthest, other = NONE, 0, run
    while chosen == NONE or other != run:
        own = state.runs[other]
        back = net.priority[own["awaited"]] - net.priority[own["event"]]
        if chosen == NONE or back > furthest:
            chosen, furthest = other, back
        other = _leader(net, state, other)
    ahead = _leader(net, state, chosen)
    state.delay[state.runs[chosen]["awaited"]] = state.runs[ahead]["late"]
    wake_waiters(state, ahead)
