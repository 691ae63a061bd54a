"""Simulated annealing on the spreading cost. A move changes one train's shift or route.

Each worker makes its own run from the start timetable, and the best result counts.
"""

from __future__ import annotations

import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from benchmarks.peers.annealing_moves import Network, State, anneal, price
from benchmarks.peers.model import Contacts, Model, model_of
from railspread.arrays import Index
from railspread.generate import station
from railspread.model import Instance, Timetable
from railspread.search.objective import buffer_cost, scaled
from railspread.settings import Settings

HOTTEST = {"rigid": 0.5, "flexible": 2.0}
COLDEST = 0.004
"""Temperatures for the default cost; they follow its scale."""
BATCH = 5000


def solve(instance: Instance, settings: Settings) -> tuple[Timetable, list[tuple[float, float]]]:
    """The best timetable, and each (seconds, cost) at which the best improved. Compiling is not timed."""
    compile_kernels()
    began = time.monotonic()
    model = model_of(instance, settings)
    network = _network(instance, model, settings)
    seeds = np.random.SeedSequence(settings.seed).spawn(settings.workers or 1)
    with ThreadPoolExecutor(len(seeds)) as pool:
        found = list(
            pool.map(lambda seed: _cool(network, settings, np.random.default_rng(seed), began), seeds)
        )
    best, _ = min(found, key=lambda run: run[1][-1][1])
    history: list[tuple[float, float]] = []
    for seconds, cost in sorted(step for _, steps in found for step in steps):
        if not history or cost < history[-1][1]:
            history.append((seconds, cost))
    return model.timetable(model.first_run[:-1] + best.choice, best.shift), history


def compile_kernels() -> None:
    if not anneal.signatures:
        instance, settings = station(trains=2), Settings(iterations=1)
        _cool(
            _network(instance, model_of(instance, settings), settings), settings, np.random.default_rng(0), 0
        )


def _cool(
    network: Network, settings: Settings, random: np.random.Generator, began: float
) -> tuple[State, list[tuple[float, float]]]:
    trains = len(network.first_run) - 1
    shifts, costs = np.zeros((2, len(network.pieces.low)), np.int64), np.zeros((2, len(network.weight)))
    state = State(np.zeros(trains, np.int64), shifts[0], costs[0], np.zeros(trains + 1), shifts[1], costs[1])
    price(network, state)
    best, history = State(*map(np.copy, state)), [(0.0, float(state.pair_cost.sum()))]
    hottest = HOTTEST["rigid" if len(network.pieces.low) == len(network.runs.train) else "flexible"]
    cooling_began, moves = time.monotonic(), 0
    while True:
        if settings.iterations is None:
            done = (time.monotonic() - cooling_began) / max(began + settings.time_limit - cooling_began, 1e-9)
        else:
            done = moves / settings.iterations if settings.iterations else 1
        if done >= 1:
            return best, history
        temperature = scaled(hottest, settings.cost) * (COLDEST / hottest) ** done
        anneal(network, state, temperature, BATCH, int(random.integers(2**32)))
        moves += BATCH
        if (cost := float(state.pair_cost.sum())) < history[-1][1]:
            best = State(*map(np.copy, state))
            history.append((time.monotonic() - began, cost))


def _network(instance: Instance, model: Model, settings: Settings) -> Network:
    runs, trains = model.runs, np.arange(instance.train_count + 1)
    piece_train = np.repeat(runs.train, np.diff(runs.first_piece))
    owner = piece_train[np.concatenate([model.rules.source, model.rules.target])]
    by_train = np.argsort(owner)
    return Network(
        model.first_run,
        runs,
        model.pieces,
        np.searchsorted(owner[by_train], trains),
        model.rules.take(by_train % max(len(model.rules.size), 1)),
        np.searchsorted(model.lateness.piece, runs.first_piece),
        model.lateness,
        *_neighbour_tables(instance, model, _both_ways(model.contacts), settings.cost.horizon),
        buffer_cost(np.arange(settings.cost.horizon + 1), settings.cost),
    )


def _both_ways(seen: Contacts) -> Contacts:
    ends = seen.other_entry, seen.other_exit, seen.entry, seen.exit
    mirrored = Contacts(seen.other_run, seen.run, *ends, seen.behind, seen.ahead, *seen[8:])
    return Contacts(*map(np.append, seen, mirrored))


def _neighbour_tables(
    instance: Instance, model: Model, contacts: Contacts, horizon: int
) -> tuple[Index, ...]:
    count, choices = instance.train_count, np.diff(model.first_run)
    train, other = model.runs.train[contacts.run], model.runs.train[contacts.other_run]
    keys, neighbour = np.unique(train * count + other, return_inverse=True)
    first_met, last_met = np.full(len(keys), len(model.pieces.low)), np.zeros(len(keys), np.int64)
    np.minimum.at(first_met, neighbour, np.where(choices[train] > 1, 0, contacts.entry))
    np.maximum.at(last_met, neighbour, np.where(choices[train] > 1, len(model.pieces.low), contacts.exit))
    one, two = np.divmod(keys, count)
    first_cell = np.cumsum(np.append(0, choices[one] * choices[two]))
    cell = first_cell[neighbour] + (contacts.run - model.first_run[train]) * choices[other]
    cell += contacts.other_run - model.first_run[other]
    pairs, pair = np.unique(np.minimum(one, two) * count + np.maximum(one, two), return_inverse=True)
    # Near neighbours come first, as they are the likeliest to end an evaluation early.
    nearest = np.full(len(keys), horizon)
    np.minimum.at(nearest, neighbour, np.maximum(contacts.ahead, contacts.behind))
    rows = np.stack([two, pair, first_cell[:-1], choices[two], first_met, last_met], axis=1)
    columns = [*contacts[2:9], horizon * ~contacts.is_buffer]
    return (
        np.searchsorted(one, np.arange(count + 1)),
        rows[np.lexsort((nearest, one))].astype(np.int32),
        np.cumsum(np.append(0, np.bincount(cell, minlength=first_cell[-1]))).astype(np.int32),
        np.stack(columns, axis=1, dtype=np.int32)[np.argsort(cell, kind="stable")],
        (instance.trains.weight[pairs // count] + instance.trains.weight[pairs % count]) / 2,
    )
