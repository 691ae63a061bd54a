"""Kernels that run one scenario after another.

Every scenario ends. Between two take-backs, a run is taken up only when it is fed in, when it has its turn,
which comes once for an event, or when an event that it awaits has happened or a bar is lifted, which is for
good. Each take-back uses up a bar. With none left, the scenario is run in the planned order, which sets none.

A run is in one place at a time: not fed in, on the stack, in the tree of turns, among one run's waiters, or
done. An event makes two bursts at most, one to join its queues and one to happen.
"""

from __future__ import annotations

import numpy as np

from railspread.arrays import Index
from railspread.jit import by_reference, entry, inlined, kernel
from railspread.model import NO_LIMIT, NONE
from railspread.simulation.draws import Lanes
from railspread.simulation.first_come.deadlocks import closes_circle, pass_through, resolve
from railspread.simulation.first_come.records import (
    CONTESTED,
    LONG_AGO,
    NO_TURN,
    OWN,
    RUN_BITS,
    TICKS,
    UNKNOWN,
    Network,
    Singles,
    State,
    Tracing,
    relief_between,
    turn_of,
    wake_waiters,
)
from railspread.simulation.first_come.tracing import trace_scenario


@entry
def run_block(
    net: Network, state: State, tracing: Tracing, draws: Lanes, alone: Lanes, watched: Index, found: Lanes
) -> None:
    """Fills `found` with the delays of the watched events. Here each scenario is a row."""
    _run_block(by_reference(net), by_reference(state), by_reference(tracing), draws, alone, watched, found)


@kernel
def _run_block(
    net: Network, state: State, tracing: Tracing, draws: Lanes, alone: Lanes, watched: Index, found: Lanes
) -> None:
    for lane in range(len(found)):
        _reset(net, state)
        as_planned = False
        while not _run_scenario(net, state, draws[lane], as_planned):
            _reset(net, state)
            _queue_as_planned(net, state)
            as_planned = True
        delay, row = state.delay, found[lane]
        for place in range(len(watched)):
            row[place] = delay[watched[place]]
        if len(tracing.by_cause) or len(tracing.recovery):
            trace_scenario(net, state, tracing, draws[lane], alone[lane])


@kernel
def _reset(net: Network, state: State) -> None:
    delay, counts = state.delay, state.counts[0]
    for event in range(len(delay)):
        delay[event] = UNKNOWN
    delay[len(delay) - 1] = 0
    counts["waking"] = counts["bursts"] = counts["bars"] = counts["fed"] = 0
    counts["clock"] = -NO_TURN
    for place in range(len(state.turns)):
        state.turns[place] = NO_TURN
    for track in range(len(state.tracks)):
        slot = net.first_slot[track]
        queue = state.tracks[track]
        queue["next"], queue["settled"], queue["disorder"] = slot + 1, slot, 0
        nobody = state.slots[slot]
        nobody["exit"], nobody["end"], nobody["horizon"] = len(delay) - 1, LONG_AGO, LONG_AGO
    for run in range(len(state.runs)):
        own = state.runs[run]
        own["event"], own["claimed"] = net.first[run], net.steps[net.first[run]]["first_hold"]
        own["awaited"] = own["first_waiter"] = own["first_bar"] = NONE


@kernel
def _queue_as_planned(net: Network, state: State) -> None:
    for hold in net.by_rank:
        _join_queue(net, state, hold)
    for run in range(len(state.runs)):
        state.runs[run]["claimed"] = net.steps[net.first[run + 1]]["first_hold"]


@kernel
def _run_scenario(net: Network, state: State, draws: Singles, as_planned: bool) -> bool:
    """False if it ran out of bars, which it cannot `as_planned`.

    A run is fed in once the clock nears its start, so that a deadlock has few to take back.
    """
    counts, earliest = state.counts[0], np.float32(0)
    for run in range(len(state.runs)):
        earliest = min(earliest, draws[net.steps[net.first[run]]["floor"]])
    lead = np.int64(-earliest * TICKS) + 1
    while True:
        fed, first, has_turn = counts["fed"], state.turns[1], False
        if counts["waking"]:
            counts["waking"] -= 1
            run = state.waking[counts["waking"]]
        elif (
            fed < len(net.by_start) and net.priority[net.first[net.by_start[fed]]] - lead <= first >> RUN_BITS
        ):
            run, counts["fed"] = net.by_start[fed], fed + 1
        elif first != NO_TURN:
            run, has_turn, counts["clock"] = first & (2**RUN_BITS - 1), True, max(counts["clock"], first)
            state.turns[len(state.turns) // 2 + run] = NO_TURN
        else:
            return True
        _advance(net, state, draws, run, has_turn)
        if has_turn and state.turns[1] == first:  # it has not taken another turn, which would mend the tree
            _set_turn(state, run, state.turns[len(state.turns) // 2 + run])
        own = state.runs[np.uint64(run)]
        if own["first_waiter"] != NONE:
            wake_waiters(state, run)
        if own["awaited"] != NONE:
            leader = state.runs[net.run[own["awaited"]]]
            own["next_waiter"], leader["first_waiter"] = leader["first_waiter"], run
            if own["first_waiter"] != NONE and closes_circle(net, state, run):
                if as_planned:
                    pass_through(net, state, run)
                elif not resolve(net, state, run):
                    return False


@inlined
def _advance(net: Network, state: State, draws: Singles, run: int, has_turn: bool) -> None:
    """Takes a run on until it ends, must wait for an event to come, or must wait its turn."""
    own, last = state.runs[np.uint64(run)], net.first[np.uint64(run + 1)]
    event, claimed = int(own["event"]), int(own["claimed"])
    turn, is_barred, happened = event if has_turn else NONE, own["first_bar"] != NONE, True
    while happened and event < last:
        step = net.steps[np.uint64(event)]
        if step["care"] <= CONTESTED and claimed == step["first_hold"] and not is_barred:
            event, claimed = _cruise(net, state, draws, event, last, turn)
        if event < last:
            happened, claimed = _try_event(net, state, draws, run, event, claimed, event == turn)
            event += happened
    if event > own["event"] or claimed > own["claimed"]:
        burst = state.bursts[np.uint32(state.counts[0]["bursts"])]
        burst["run"], burst["beyond"], burst["clock"] = run, event, state.counts[0]["clock"]
        burst["event"], burst["claimed"] = own["event"], own["claimed"]
        state.counts[0]["bursts"] += 1
        own["event"], own["claimed"] = event, claimed


@kernel
def _cruise(net: Network, state: State, draws: Singles, event: int, last: int, turn: int) -> tuple[int, int]:
    """Does what `_try_event` would, in fewer steps, for as long as tracks are plain and leaders have left.

    A train needs no turn where nobody can come before it. Gives the first event that has not happened, and
    the first hold that is in no queue.
    """
    steps, holds, gates, tracks, slots = net.steps, net.holds, net.gates, state.tracks, state.slots
    delay, causes, ready, place = state.delay, state.cause, state.ready, state.place
    late, hold, gate = delay[event - 1], int(steps[event]["first_hold"]), int(steps[event]["first_gate"])
    while event < last and steps[np.uint64(event)]["care"] <= CONTESTED:
        step, following = steps[np.uint64(event)], steps[np.uint64(event + 1)]
        brought = late + draws[np.uint32(step["overrun"])] - step["recovery"]
        floor = draws[np.uint32(step["floor"])]
        late, cause = brought if brought > floor else floor, NONE + (OWN - NONE) * (brought > floor)
        while gate < following["first_gate"]:
            leaving = np.uint32(gates[np.uint64(gate)]["hold"])
            ahead = slots[np.uint32(place[leaving] - 1)]
            if delay[np.uint32(ahead["exit"])] == UNKNOWN:
                return event, hold
            held = delay[np.uint32(ahead["exit"])] - np.float32(holds[leaving]["start"] - ahead["end"])
            cause += (ahead["hold"] - cause) * (held > late)
            late, gate = held if held > late else late, gate + 1
        if step["care"] and event != turn:
            doubts = np.int64(late >= step["lead"])
            for wanted in range(hold, following["first_hold"]):
                own = holds[np.uint64(wanted)]
                track = tracks[np.uint32(own["track"])]
                doubts |= track["disorder"] | (track["next"] ^ own["slot"])
            if doubts:
                return event, hold
        ready[np.uint64(event)] = late
        while hold < following["first_hold"]:
            own = holds[np.uint64(hold)]
            track = tracks[np.uint32(own["track"])]
            free = np.uint32(track["next"])
            if not own["is_gate"]:
                ahead = slots[np.uint32(free - 1)]
                if delay[np.uint32(ahead["exit"])] == UNKNOWN:
                    return event, hold
                held = delay[np.uint32(ahead["exit"])] - np.float32(own["start"] - ahead["end"])
                cause += (ahead["hold"] - cause) * (held > late)
                late = held if held > late else late
            slot = slots[free]
            slot["hold"], slot["exit"], slot["end"] = hold, own["exit"], own["end"]
            track["disorder"] += own["slot"] - track["next"]
            place[np.uint64(hold)], track["next"], hold = free, free + 1, hold + 1
        delay[np.uint64(event)], causes[np.uint64(event)], event = late, cause, event + 1
    return event, hold


@inlined
def _try_event(
    net: Network, state: State, draws: Singles, run: int, event: int, claimed: int, has_turn: bool
) -> tuple[bool, int]:
    """Whether it has happened, and the run's first hold that is in no queue."""
    step, following = net.steps[np.uint64(event)], net.steps[np.uint64(event + 1)]
    brought = state.delay[event - 1] + draws[np.uint32(step["overrun"])] - step["recovery"]
    floor = draws[np.uint32(step["floor"])]
    late, cause = max(brought, floor), NONE + (OWN - NONE) * (brought > floor)
    for gate in range(step["first_gate"], following["first_gate"]):
        late, cause = _pass_gate(net, state, run, gate, late, cause)
        if cause == NO_LIMIT:
            return False, claimed
    if claimed < following["first_hold"]:
        if state.runs[np.uint64(run)]["first_bar"] != NONE and _meets_bar(net, state, run, event, late):
            return False, claimed
        if step["care"] & CONTESTED and not has_turn and claimed == step["first_hold"]:
            _set_turn(state, run, turn_of(net, run, event, late))
            return False, claimed
        state.ready[np.uint64(event)] = late
        while claimed < following["first_hold"]:
            _join_queue(net, state, claimed)
            claimed += 1
    for hold in range(step["first_hold"], following["first_hold"]):
        if not net.holds[np.uint64(hold)]["is_gate"]:
            late, cause = _follow(net, state, run, hold, late, cause)
            if cause == NO_LIMIT:
                return False, claimed
    state.delay[np.uint64(event)], state.cause[np.uint64(event)] = late, cause
    return True, claimed


@inlined
def _join_queue(net: Network, state: State, hold: int) -> None:
    own = net.holds[np.uint64(hold)]
    track = state.tracks[np.uint32(own["track"])]
    slot = state.slots[np.uint32(track["next"])]
    slot["hold"], slot["exit"], slot["end"] = hold, own["exit"], own["end"]
    state.place[np.uint64(hold)] = track["next"]
    track["disorder"] += own["slot"] - track["next"]
    track["next"] += 1


@inlined
def _pass_gate(
    net: Network, state: State, run: int, gate: int, late: np.float32, cause: int
) -> tuple[np.float32, int]:
    own = net.gates[np.uint64(gate)]
    if own["hold"] != NONE:
        return _follow(net, state, run, own["hold"], late, cause)
    if state.delay[own["source"]] == UNKNOWN:
        return late, _wait(state, run, own["source"], NONE, NONE, late)
    held = state.delay[own["source"]] - np.float32(own["slack"])
    return (held, len(net.holds) + gate) if held > late else (late, cause)


@inlined
def _follow(
    net: Network, state: State, run: int, hold: int, late: np.float32, cause: int
) -> tuple[np.float32, int]:
    """The delay behind those ahead in the queue, and its cause, which is NO_LIMIT if one has not left yet."""
    own = net.holds[np.uint64(hold)]
    if not own["plain"]:
        return _follow_all(net, state, run, hold, late, cause)
    ahead = state.slots[np.uint32(state.place[np.uint64(hold)] - 1)]
    delay = state.delay[np.uint32(ahead["exit"])]
    if delay == UNKNOWN:
        return late, _wait(state, run, ahead["exit"], hold, ahead["hold"], late)
    held = delay - np.float32(own["start"] - ahead["end"])
    return max(held, late), ahead["hold"] if held > late else cause


@kernel
def _follow_all(
    net: Network, state: State, run: int, hold: int, late: np.float32, cause: int
) -> tuple[np.float32, int]:
    slots, delay, start, slot = state.slots, state.delay, net.holds[hold]["start"], state.place[hold] - 1
    track = state.tracks[net.holds[hold]["track"]]
    settled = np.int64(track["settled"])
    while settled < slot and delay[slots[settled + 1]["exit"]] != UNKNOWN:
        settled += 1
        end = slots[settled]["end"] + np.int64(delay[slots[settled]["exit"]]) + 1
        slots[settled]["horizon"] = max(slots[settled - 1]["horizon"], end)
    track["settled"] = settled
    while slot > settled or slots[slot]["horizon"] - start > late:
        ahead, slot = slots[slot], slot - 1
        relief = relief_between(net, ahead["hold"], hold)
        if relief == NO_LIMIT:
            continue
        if delay[ahead["exit"]] == UNKNOWN:
            return late, _wait(state, run, ahead["exit"], hold, ahead["hold"], late)
        held = delay[ahead["exit"]] - np.float32(start - ahead["end"] + relief)
        if held > late:
            late, cause = held, ahead["hold"]
    return late, cause


@kernel
def _meets_bar(net: Network, state: State, run: int, event: int, late: np.float32) -> bool:
    bar = state.runs[run]["first_bar"]
    while bar != NONE:
        own = state.bars[bar]
        awaited = net.details[own["leader"]]["claim"]
        if own["live"] and net.details[own["hold"]]["claim"] == event and state.delay[awaited] == UNKNOWN:
            _wait(state, run, awaited, NONE, bar, late)
            return True
        bar = own["next"]
    return False


@kernel
def _wait(state: State, run: int, awaited: int, mine: int, theirs: int, late: np.float32) -> int:
    own = state.runs[run]
    own["awaited"], own["mine"], own["theirs"], own["late"] = awaited, mine, theirs, late
    return NO_LIMIT


@inlined
def _set_turn(state: State, run: int, key: int) -> None:
    """Unlike a heap, the tree takes no branch that depends on the keys."""
    turns = state.turns
    place = np.uint64(len(turns) // 2 + run)
    while place:
        turns[place] = key
        key, place = min(key, turns[place ^ np.uint64(1)]), place >> np.uint64(1)
