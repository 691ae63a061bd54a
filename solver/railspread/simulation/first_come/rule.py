"""Lays a timetable out for the kernels, and runs blocks of scenarios through them."""

from __future__ import annotations

import numpy as np

from railspread.arrays import Index, any_by, least_by
from railspread.jit import entry
from railspread.model import NO_LIMIT, NONE, Flags, Instance, Reals, Rows, Seconds
from railspread.simulation.dispatcher import Arrivals, Causes
from railspread.simulation.draws import Lanes
from railspread.simulation.events import Events, Holds, sharing_key, sharing_keys
from railspread.simulation.first_come import records
from railspread.simulation.first_come.records import (
    CONTESTED,
    INTRICATE,
    TICKS,
    Network,
    State,
    Tracing,
)
from railspread.simulation.first_come.running import run_block
from railspread.simulation.first_come.tracks import Tracks, reliefs, tracks_of
from railspread.simulation.propagation import Graph
from railspread.simulation.waits import Waits, arranged

BARS_A_RUN = 8
"""Bounds the work on a scenario. Real networks need about one for every two runs at most."""
TILE = 32
_NOTHING = np.zeros(0)


class FirstCome:
    def __init__(
        self, instance: Instance, events: Events, holds: Holds, links: Waits, arrivals: Arrivals
    ) -> None:
        tracks = tracks_of(instance, events, holds)
        self._links = arranged(events, links)[0] if len(links.gap) else links
        self._holds, holds_, details = _queued(instance, events, tracks)
        gates, self._link_gate, gate_event = _gates(self._holds, holds_["is_gate"], self._links)
        count, slots = len(events.time), np.bincount(holds_["track"]) + 1
        steps = np.zeros(count + 1, records.STEP)
        steps["first_hold"][1:] = np.cumsum(np.bincount(details["claim"], minlength=count))
        steps["first_gate"][1:] = np.cumsum(np.bincount(gate_event, minlength=count))
        intricate = np.concatenate([details[end][~holds_["plain"]] for end in ("claim", "entry")])
        steps["care"][np.append(intricate, self._links.target)] = INTRICATE
        steps["care"][tracks.holds.entry[tracks.contested]] |= CONTESTED
        source = np.append(self._holds.exit, gates["source"].clip(0))
        self.causes = Causes(source, np.append(self._holds.resource, np.full(len(gates), NONE)))
        self.slacks = count
        self._net = Network(
            steps=steps,
            holds=holds_,
            details=details,
            gates=gates,
            first=events.first,
            run=events.run.astype(np.int32),
            priority=np.zeros(count, np.int64),
            by_start=np.zeros(len(events.first) - 1, np.int64),
            by_rank=np.argsort(details["rank"], kind="stable"),
            first_slot=np.cumsum(slots) - slots,
            relief=reliefs(instance),
            sharing=sharing_keys(instance),
            source=source,
        )
        self._state = _state(self._net, int(slots.sum()))
        self._tracing, self._may_be_early = _tracing(arrivals, count), instance.fit is not None

    def retime(self, graph: Graph, time: Seconds) -> None:
        net = self._net
        steps = net.steps[:-1]
        steps["recovery"], steps["floor"], steps["overrun"] = (
            graph.recovery,
            graph.entry_draw,
            graph.overrun_draw,
        )
        net.holds["start"], net.holds["end"] = self._holds.spans(time)
        net.gates["slack"][self._link_gate] = np.minimum(self._links.slack(time), NO_LIMIT)
        prioritise(graph, time, net.run, net.priority)
        net.by_start[:] = np.argsort(net.priority[net.first[:-1]], kind="stable")
        steps["lead"] = -np.inf if self._may_be_early else _plan_slots(net)

    def delays(self, draws: Lanes, width: int, watched: Index) -> Lanes:
        return self._run(self._tracing, draws, np.zeros((0, width), np.float32), watched)

    def blame(self, draws: Lanes, alone: Lanes, watched: Index, by_cause: Reals) -> Lanes:
        return self._run(self._tracing._replace(by_cause=by_cause), draws, alone, watched)

    def trace(self, draws: Lanes, width: int, recovery: Reals, slack: Reals) -> None:
        """Each scenario keeps the order that it came to, so the jump where two trains swap is left out."""
        punctual = np.zeros((len(self._tracing.arrival), width), np.float32)
        steps = np.zeros(len(recovery) + 1)
        self._run(self._tracing._replace(recovery=steps, slack=slack), draws, punctual, np.zeros(0, np.int64))
        recovery += np.cumsum(steps[:-1])

    def gradient(self, slack: Reals) -> Reals:
        return slack

    def _run(self, tracing: Tracing, draws: Lanes, alone: Lanes, watched: Index) -> Lanes:
        found = np.empty((alone.shape[1], len(watched)), np.float32)
        run_block(self._net, self._state, tracing, _transposed(draws), _transposed(alone), watched, found)
        return _transposed(found)


def compile_first_come(graph: Graph) -> None:
    """Calls each kernel with nothing to do. `graph` is an empty one."""
    rows, cells, lanes = np.zeros(0, np.int64), np.zeros(0, np.int32), np.zeros((0, 0), np.float32)
    steps, holds, details, gates = (
        np.zeros(0, kind) for kind in (records.STEP, records.HOLD, records.DETAIL, records.GATE)
    )
    net = Network(steps, holds, details, gates, rows, cells, rows, rows, rows, rows, cells, rows, rows)
    tracing = _tracing(Arrivals(rows, _NOTHING), 0)
    prioritise(graph, rows, cells, rows)
    run_block(net, _state(net, 0), tracing, _transposed(lanes), lanes, rows, lanes)


def _queued(
    instance: Instance, events: Events, tracks: Tracks
) -> tuple[Holds, records.Records, records.Records]:
    """An ordered hold becomes two that take no time, the way in and the way out, which queue together."""
    row = np.repeat(np.arange(len(tracks.track)), 1 + tracks.ordered)
    is_gate = np.diff(row, prepend=-1) == 0
    kept = is_gate | ~_enters_when_ready(tracks)[row]
    row, is_gate, whole = row[kept], is_gate[kept], tracks.holds.take(row[kept])
    way_in = tracks.ordered[row] & ~is_gate
    split = whole._replace(
        entry=np.where(is_gate, whole.exit, whole.entry),
        exit=np.where(way_in, whole.entry, whole.exit),
        setup=np.where(is_gate, -whole.release, whole.setup),
        release=np.where(way_in, -whole.setup, whole.release),
    )
    holds, details = np.zeros(len(row), records.HOLD), np.zeros(len(row), records.DETAIL)
    queue = 2 * tracks.track[row] + is_gate
    holds["track"] = (np.cumsum(any_by(queue, 0)) - 1)[queue]
    holds["exit"], holds["plain"], holds["is_gate"] = split.exit, tracks.plain[row], is_gate
    train, grid = events.train[whole.entry], instance.grid
    details["run"], details["train"], details["shares"] = events.run[whole.entry], train, tracks.shares[row]
    details["claim"], details["entry"], details["rank"] = (
        whole.entry,
        split.entry,
        _ranks(events, tracks)[row],
    )
    details["row"], details["column"] = grid.row[whole.occupation], grid.column[whole.occupation]
    details["sharing_key"] = sharing_key(instance, whole.resource, train, 0 * train)
    return split, holds, details


def _enters_when_ready(tracks: Tracks) -> Flags:
    """Where nothing else can hold a train that has joined an ordered queue, the way in needs no check."""
    entry, track = tracks.holds.entry, tracks.track
    may_wait = (np.bincount(entry)[entry] > 1) | (tracks.holds.setup != 0)
    return tracks.ordered & ~any_by(track[may_wait], track.max(initial=0) + 1)[track]


def _ranks(events: Events, tracks: Tracks) -> Index:
    start, end = tracks.holds.spans(events.time)
    rank = np.empty(len(start), np.int64)
    rank[np.argsort((start << 31) + (end - start), kind="stable")] = np.arange(len(start))
    return rank


def _gates(holds: Holds, is_gate: Flags, links: Waits) -> tuple[records.Records, Index, Index]:
    """Sorted by event. Also gives the gate of each link, and the event of each gate."""
    own = np.flatnonzero(is_gate)
    event = np.append(links.target, holds.entry[own])
    order = np.argsort(event, kind="stable")
    gates = np.zeros(len(event), records.GATE)
    gates["hold"] = np.append(np.full(len(links.gap), NONE), own)[order]
    gates["source"] = np.append(links.source, np.full(len(own), NONE))[order]
    return gates, np.flatnonzero(gates["hold"] == NONE), event


def _plan_slots(net: Network) -> Reals:
    """Sets each hold's slot, and gives the lead of each event. That holds only if no train is ever early."""
    claim, track = net.details["claim"], net.holds["track"]
    ticks = net.priority[claim]
    order = np.argsort((track.astype(np.int64) << 42) + (ticks - ticks.min(initial=0)), kind="stable")
    net.holds["slot"][order] = np.arange(len(order)) + track[order] + 1
    followed, lead = np.diff(track[order]) == 0, np.full(len(net.run), NO_LIMIT)
    return least_by(claim[order[:-1][followed]], np.diff(ticks[order])[followed] // TICKS, lead).astype(float)


def _tracing(arrivals: Arrivals, events: int) -> Tracing:
    load, owed = np.zeros((2, events + 1), np.float32)
    root, last_held = np.zeros((2, events + 1), np.int32)
    return Tracing(*arrivals, load, owed, root, last_held, _NOTHING, _NOTHING, _NOTHING)


def _state(net: Network, slots: int) -> State:
    events, runs = len(net.run), len(net.by_start)
    return State(
        delay=np.zeros(events + 1, np.float32),
        cause=np.zeros(events, np.int32),
        ready=np.zeros(events, np.float32),
        place=np.zeros(len(net.holds), np.int32),
        tracks=np.zeros(len(net.first_slot), records.TRACK),
        slots=np.zeros(slots, records.SLOT),
        runs=np.zeros(runs, records.RUN),
        bursts=np.zeros(2 * events, records.BURST),
        bars=np.zeros(BARS_A_RUN * runs, records.BAR),
        turns=np.zeros(2 << runs.bit_length(), np.int64),
        waking=np.zeros(runs, np.int64),
        counts=np.zeros(1, records.COUNTS),
    )


def _transposed(table: Lanes) -> Lanes:
    turned = np.empty(table.shape[::-1], np.float32)
    transpose(np.ascontiguousarray(table), turned)
    return turned


@entry
def transpose(table: Lanes, turned: Lanes) -> None:
    """Tile by tile, which NumPy does not do."""
    rows, columns = table.shape
    for top in range(0, rows, TILE):
        for left in range(0, columns, TILE):
            for row in range(top, min(top + TILE, rows)):
                for column in range(left, min(left + TILE, columns)):
                    turned[np.uint64(column), np.uint64(row)] = table[np.uint64(row), np.uint64(column)]


@entry
def prioritise(graph: Graph, time: Seconds, run: Rows, priority: Index) -> None:
    """An event comes a tick after all that it follows in the plan, even where their times say otherwise."""
    for event in graph.order:
        ticks = time[event] * TICKS
        if event and run[event - 1] == run[event]:
            ticks = max(ticks, priority[event - 1])
        for wait in range(graph.first_wait[event], graph.first_wait[event + 1]):
            if graph.slack[wait] >= 0:
                ticks = max(ticks, priority[graph.source[wait]] + 1)
        priority[event] = ticks
