"""The annealer's kernel: move one train, and keep the move by the Metropolis rule."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from benchmarks.peers.model import Lateness, Pieces, Runs
from railspread.arrays import Index
from railspread.jit import entry, kernel
from railspread.model import Reals, Seconds
from railspread.search.polish.contacts import Gaps

Small = NDArray[np.int32]
REROUTE, WHOLE_RUN = 0.5, 0.25
"""The share of moves that change the route, where there is a choice; and that shift a whole flexible run."""


class Network(NamedTuple):
    first_run: Index
    runs: Runs
    pieces: Pieces
    first_rule: Index
    rules: Gaps
    first_lateness: Index
    lateness: Lateness
    first_neighbour: Index
    neighbours: Small
    """For each train's neighbours: train, pair, first cell, its number of runs, first and last piece met."""
    first_contact: Small
    """For each cell, which is a run of the train and a run of the neighbour."""
    contacts: Small
    """entry, exit, other entry, other exit, ahead, behind, least, and a horizon to add if it is no buffer."""
    weight: Reals
    cost: Reals


class State(NamedTuple):
    choice: Index
    """Which of its runs each train takes, from 0."""
    shift: Seconds
    pair_cost: Reals
    objective: Reals
    """Each train's lateness and penalties, and last their sum."""
    saved_shift: Seconds
    new_cost: Reals


@entry
def anneal(network: Network, state: State, temperature: float, moves: int, seed: int) -> None:
    np.random.seed(seed)
    _anneal(network, state, temperature, moves)


@entry
def price(network: Network, state: State) -> None:
    """Fills in the costs of a fresh state."""
    for train in range(len(state.choice)):
        _cost_change(network, state, train, 0, 0, len(state.shift), np.inf)
        _keep(network, state, train, 0, _objective(network, state, network.first_run[train]))


@kernel
def _anneal(network: Network, state: State, temperature: float, moves: int) -> None:
    runs, shift, saved = network.runs, state.shift, state.saved_shift
    for _ in range(moves):
        train = _below(len(state.choice))
        choice, choices = state.choice[train], network.first_run[train + 1] - network.first_run[train]
        now = shift[runs.first_piece[network.first_run[train] + choice]]
        if choices > 1 and np.random.random() < REROUTE:
            choice = _below(choices)
        run = network.first_run[train] + choice
        first, last = runs.first_piece[run], runs.first_piece[run + 1] - 1
        if not runs.usable[run]:
            continue
        if first == last:
            low, high = network.pieces.low[first], network.pieces.high[first]
            anywhere = np.random.random() < 0.25
            shift[first] = low + _below(high - low + 1) if anywhere else min(max(now + _step(), low), high)
        else:
            _shift_part(network.pieces, shift, first, last, runs.origin[run], runs.extension[run])
        while first < last and shift[first] == saved[first]:
            first += 1
        while first < last and shift[last] == saved[last]:
            last -= 1
        objective = _objective(network, state, run)
        allowed = -temperature * np.log(1 - np.random.random())
        if (
            state.objective[-1] - state.objective[train] + objective <= network.lateness.most + 1e-9
            and _obeys_rules(network, shift, train, first, last)
            and _cost_change(network, state, train, choice, first, last, allowed) <= allowed
        ):
            _keep(network, state, train, choice, objective)
            for piece in range(first, last + 1):
                saved[piece] = shift[piece]
        else:
            for piece in range(first, last + 1):
                shift[piece] = saved[piece]


@kernel
def _below(count: int) -> int:
    return int(np.random.random() * count)


@kernel
def _step() -> int:
    """Up to 512 s either way, with all orders of magnitude about as likely."""
    size = 1 + _below(1 << _below(10))
    return size if np.random.random() < 0.5 else -size


@kernel
def _shift_part(pieces: Pieces, shift: Seconds, first: int, last: int, origin: int, extension: int) -> None:
    """Shifts some pieces in a row, and as many others as the durations and the trip's length demand."""
    step, count = _step(), last - first + 1
    begin, end = first, last
    if np.random.random() >= WHOLE_RUN:
        one, other = first + _below(count), first + _below(count)
        begin = first if np.random.random() < 0.25 else min(one, other)
        end = last if np.random.random() < 0.25 else max(one, other)
    for piece in range(begin, end + 1):
        shift[piece] = min(max(shift[piece] + step, pieces.low[piece]), pieces.high[piece])
    for _ in range(2):
        if step > 0:
            for piece in range(first + 1, last + 1):
                shift[piece] = max(shift[piece], shift[piece - 1] - pieces.shrink[piece])
            shift[origin] = max(shift[origin], shift[last] - extension)
            for piece in range(last, first, -1):
                shift[piece - 1] = max(shift[piece - 1], shift[piece] - pieces.stretch[piece])
        else:
            for piece in range(last, first, -1):
                shift[piece - 1] = min(shift[piece - 1], shift[piece] + pieces.shrink[piece])
            shift[last] = min(shift[last], shift[origin] + extension)
            for piece in range(first + 1, last + 1):
                shift[piece] = min(shift[piece], shift[piece - 1] + pieces.stretch[piece])


@kernel
def _objective(network: Network, state: State, run: int) -> float:
    lateness, total = network.lateness, network.runs.penalty[run]
    for row in range(network.first_lateness[run], network.first_lateness[run + 1]):
        total += lateness.weight[row] * max(lateness.past[row] + state.shift[lateness.piece[row]], 0)
    return total


@kernel
def _obeys_rules(network: Network, shift: Seconds, train: int, first: int, last: int) -> bool:
    for piece in range(first, last + 1):
        if not network.pieces.low[piece] <= shift[piece] <= network.pieces.high[piece]:
            return False
    rules = network.rules
    for rule in range(network.first_rule[train], network.first_rule[train + 1]):
        if rules.size[rule] + shift[rules.target[rule]] < shift[rules.source[rule]]:
            return False
    return True


@kernel
def _cost_change(
    network: Network, state: State, train: int, choice: int, first: int, last: int, allowed: float
) -> float:
    """Infinite for a conflict, and as soon as the change is sure to be more than is `allowed`."""
    shift, contacts, horizon = state.shift, network.contacts, len(network.cost) - 1
    begin, end = network.first_neighbour[train], network.first_neighbour[train + 1]
    change = 0.0
    for place in range(begin, end):
        change -= state.pair_cost[network.neighbours[place, 1]]
    for place in range(begin, end):
        other, pair, cell, choices, first_met, last_met = network.neighbours[place]
        cost = state.pair_cost[pair]
        if first <= last_met and first_met <= last:
            cell += choice * choices + state.choice[other]
            buffer = horizon
            for row in range(
                np.uint32(network.first_contact[cell]), np.uint32(network.first_contact[cell + 1])
            ):
                ahead = (
                    contacts[row, 4] + shift[np.uint32(contacts[row, 2])] - shift[np.uint32(contacts[row, 1])]
                )
                behind = (
                    contacts[row, 5] + shift[np.uint32(contacts[row, 0])] - shift[np.uint32(contacts[row, 3])]
                )
                if max(ahead, behind) < contacts[row, 6]:
                    return np.inf
                buffer = min(buffer, max(ahead, behind) + contacts[row, 7])
            cost = network.weight[pair] * network.cost[buffer]
        state.new_cost[pair] = cost
        change += cost
        if change > allowed:
            return np.inf
    return change


@kernel
def _keep(network: Network, state: State, train: int, choice: int, objective: float) -> None:
    state.choice[train] = choice
    state.objective[-1] += objective - state.objective[train]
    state.objective[train] = objective
    for place in range(network.first_neighbour[train], network.first_neighbour[train + 1]):
        pair = network.neighbours[place, 1]
        state.pair_cost[pair] = state.new_cost[pair]
