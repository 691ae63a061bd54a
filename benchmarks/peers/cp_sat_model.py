"""The CP-SAT model: shifts, route and order literals, and a buffer and a cost for each pair of trains.

One order literal serves each stretch that two trains run together, orders that the windows rule out have
none, and the convex cost of a buffer is bounded from below by its secants. Every variable has a hint.
"""

from __future__ import annotations

import math
from collections import defaultdict
from itertools import pairwise

import numpy as np
from ortools.sat.python import cp_model

from benchmarks.peers.model import Model
from railspread.arrays import Index
from railspread.model import Instance, Seconds
from railspread.search.objective import buffer_cost
from railspread.settings import Settings

UNITS = 300
"""Whole units of the objective for one of spreading cost."""
LATENESS_UNITS = 600_000
"""Makes whole numbers of weights that are given by the minute."""
GROWTH = 1.5
"""Each secant ends at this multiple of where it begins, which overstates a pair's cost by 4.2 % at most."""


class Formulation:
    """All runs of a train share their shifts: a train with several runs is rigid, and has only one."""

    def __init__(self, instance: Instance, model: Model, settings: Settings) -> None:
        self.model, self.cost, self.cp = model, settings.cost, cp_model.CpModel()
        runs, contacts, count = model.runs, model.contacts, instance.train_count
        self.run_of = run_of = np.repeat(np.arange(len(runs.train)), np.diff(runs.first_piece))
        lead = runs.first_piece[model.first_run[runs.train]] - runs.first_piece[:-1]
        shared, self.variable = np.unique(np.arange(len(run_of)) + lead[run_of], return_inverse=True)
        self.low, self.high = model.pieces.low[shared], model.pieces.high[shared]
        usable = runs.usable[run_of]
        np.minimum.at(self.low, self.variable[usable], model.pieces.low[usable])
        np.maximum.at(self.high, self.variable[usable], model.pieces.high[usable])
        self.shifts = [self._integer(low, high, 0) for low, high in zip(self.low, self.high, strict=True)]
        self.shift = [self.shifts[variable] for variable in self.variable]
        pairs, self.pair = np.unique(
            runs.train[contacts.run] * count + runs.train[contacts.other_run], return_inverse=True
        )
        self.weight = (instance.trains.weight[pairs // count] + instance.trains.weight[pairs % count]) / 2
        self.taken: dict[int, cp_model.IntVar] = {}
        self._any_of: dict[tuple[int, ...], list[cp_model.IntVar]] = {}
        self._add_runs()
        self._add_rules()
        self._add_lateness()
        self._add_contacts(self._add_costs())

    def buffers(self, run: Index, shift: Seconds) -> Seconds:
        contacts, train = self.model.contacts, self.model.runs.train
        live = (run[train[contacts.run]] == contacts.run) & (
            run[train[contacts.other_run]] == contacts.other_run
        )
        live = np.flatnonzero(live & contacts.is_buffer)
        met = contacts.take(live)
        ahead = met.ahead + shift[met.other_entry] - shift[met.exit]
        behind = met.behind + shift[met.entry] - shift[met.other_exit]
        buffers = np.full(len(self.weight), self.cost.horizon)
        np.minimum.at(buffers, self.pair[live], np.maximum(ahead, behind))
        return buffers

    def _integer(self, low: int, high: int, hint: int) -> cp_model.IntVar:
        variable = self.cp.new_int_var(int(low), int(high), "")
        self.cp.add_hint(variable, int(hint))
        return variable

    def _when(self, runs: tuple[int, ...]) -> list[cp_model.IntVar]:
        """The literals that all hold if a train takes one of these runs."""
        if runs not in self._any_of:
            first, beyond = self.model.first_run[self.model.runs.train[runs[0]] :][:2]
            if len(runs) == self.model.runs.usable[first:beyond].sum():
                self._any_of[runs] = []
            elif len(runs) == 1:
                self._any_of[runs] = [self.taken[runs[0]]]
            else:
                self._any_of[runs] = [self._integer(0, 1, first in runs)]
                self.cp.add(self._any_of[runs][0] == sum(self.taken[run] for run in runs))
        return self._any_of[runs]

    def _add_runs(self) -> None:
        runs, pieces = self.model.runs, self.model.pieces
        for first, beyond in pairwise(self.model.first_run):
            usable = [run for run in range(first, beyond) if runs.usable[run]]
            self.taken |= {run: self._integer(0, 1, run == first) for run in usable}
            self.cp.add_exactly_one(self.taken[run] for run in usable)
            for run in usable if len(usable) > 1 else []:
                piece = runs.first_piece[run]
                window = self.cp.add_linear_constraint(
                    self.shift[piece], pieces.low[piece], pieces.high[piece]
                )
                window.only_enforce_if(self.taken[run])
            last = runs.first_piece[first + 1] - 1
            for piece in range(runs.first_piece[first] + 1, last + 1):
                longer = self.shift[piece] - self.shift[piece - 1]
                self.cp.add_linear_constraint(longer, -pieces.shrink[piece], pieces.stretch[piece])
            if last != runs.origin[first]:
                self.cp.add(self.shift[last] - self.shift[runs.origin[first]] <= runs.extension[first])

    def _add_rules(self) -> None:
        for source, target, size in zip(*self.model.rules, strict=True):
            self.cp.add(self.shift[source] - self.shift[target] <= size)

    def _add_lateness(self) -> None:
        """No more than in the start. Weights are rounded, so each solution is checked again exactly."""
        lateness, runs, starts = self.model.lateness, self.model.runs, set(self.model.first_run.tolist())
        terms = [
            (runs.penalty[run], taken, run in starts)
            for run, taken in self.taken.items()
            if runs.penalty[run]
        ]
        for piece, past, weight in zip(*lateness[:3], strict=True):
            if (run := int(self.run_of[piece])) in self.taken:
                now = max(past, 0) * (run in starts)
                late = self._integer(0, past + self.model.pieces.high[piece], now)
                self.cp.add(late >= past + self.shift[piece]).only_enforce_if(self._when((run,)))
                terms.append((weight, late, now))
        if terms:
            self.cp.add(
                sum(round(weight * LATENESS_UNITS) * (value - int(now)) for weight, value, now in terms) <= 0
            )

    def _add_costs(self) -> list[cp_model.IntVar]:
        """Returns each pair's buffer."""
        cost, ends = self.cost, [0]
        while ends[-1] < cost.horizon:
            ends.append(min(math.ceil((ends[-1] + cost.offset) * GROWTH - cost.offset), cost.horizon))
        heights = np.rint(buffer_cost(np.array(ends), cost) * UNITS).astype(np.int64).tolist()
        secants = [
            (a, b - a, high, low - high)
            for (a, b), (high, low) in zip(pairwise(ends), pairwise(heights), strict=True)
        ]
        start = self.buffers(self.model.first_run[:-1], np.zeros(len(self.shift), np.int64))
        buffers, terms = [], []
        for now, least, most, weight in zip(start.tolist(), *self._buffer_ranges(), self.weight, strict=True):
            buffers.append(buffer := self._integer(least, most, now))
            open_ = [secant for secant in secants if secant[0] <= most and least <= secant[0] + secant[1]]
            hint = max(
                0, *(height - (-fall * (now - begin)) // length for begin, length, height, fall in open_)
            )
            paid = self._integer(0, heights[0], hint)
            for begin, length, height, fall in open_:
                self.cp.add(length * paid - fall * buffer >= length * height - fall * begin)
            terms.append(float(weight) / UNITS * paid)
        self.cp.minimize(sum(terms))
        return buffers

    def _gap_ranges(self) -> tuple[Seconds, Seconds, Seconds, Seconds]:
        """The least and the most of each contact's gap ahead, and of its gap behind."""
        met, (low, high) = self.model.contacts, self.model.pieces[:2]
        return (
            met.ahead + low[met.other_entry] - high[met.exit],
            met.ahead + high[met.other_entry] - low[met.exit],
            met.behind + low[met.entry] - high[met.other_exit],
            met.behind + high[met.entry] - low[met.other_exit],
        )

    def _buffer_ranges(self) -> tuple[list[int], list[int]]:
        met, choices = self.model.contacts, np.diff(self.model.first_run)[self.model.runs.train]
        least_ahead, most_ahead, least_behind, most_behind = self._gap_ranges()
        least, most = np.full((2, len(self.weight)), self.cost.horizon)
        np.minimum.at(least, self.pair[met.is_buffer], np.maximum(least_ahead, least_behind)[met.is_buffer])
        sure = met.is_buffer & (choices[met.run] == 1) & (choices[met.other_run] == 1)
        np.minimum.at(most, self.pair[sure], np.maximum(most_ahead, most_behind)[sure])
        self.most = most
        return np.maximum(least, 0).tolist(), most.tolist()

    def _add_contacts(self, buffers: list[cp_model.IntVar]) -> None:
        orders: dict[tuple[int, int], cp_model.IntVar] = {}
        groups, hints = self._contact_groups()
        for (key, other_runs), runs in groups.items():
            (
                pair,
                stretch,
                entry,
                exit_,
                other_entry,
                other_exit,
                ahead,
                behind,
                least,
                is_buffer,
                may_lead,
                may_follow,
            ) = key
            when = self._when(tuple(runs)) + self._when(other_runs)
            sides = [
                (ahead + self.shifts[other_entry] - self.shifts[exit_], when),
                (behind + self.shifts[entry] - self.shifts[other_exit], when),
            ]
            if may_lead and may_follow:
                if (pair, stretch) not in orders:
                    orders[pair, stretch] = self._integer(0, 1, hints.get((pair, stretch), ahead >= behind))
                sides = [
                    (sides[0][0], [*when, orders[pair, stretch]]),
                    (sides[1][0], [*when, ~orders[pair, stretch]]),
                ]
            else:
                sides = sides[:1] if may_lead else sides[1:]
            for gap, literals in sides:
                if is_buffer:
                    self.cp.add(gap >= buffers[pair]).only_enforce_if(literals)
                if least or not is_buffer:
                    self.cp.add(gap >= least).only_enforce_if(literals)

    def _contact_groups(self) -> tuple[dict[tuple, list[int]], dict[tuple[int, int], bool]]:
        """Gathers contacts that differ only in their runs. Returns also the start's order on each stretch."""
        met, first_run = self.model.contacts, self.model.first_run
        least_ahead, most_ahead, least_behind, most_behind = self._gap_ranges()
        first, stretch = np.flatnonzero(~met.follows), np.cumsum(~met.follows) - 1
        may = [
            np.minimum.reduceat(most - met.least, first)[stretch] >= 0 for most in (most_ahead, most_behind)
        ]
        opens = (np.diff(met.run, prepend=-1) != 0) | (np.diff(met.other_run, prepend=-1) != 0)
        stretch -= np.maximum.accumulate(stretch * opens)
        ends = [self.variable[piece] for piece in met[2:6]]
        keys = np.stack([self.pair, stretch, *ends, *met[6:10], *may], axis=1)
        in_start = np.isin(met.run, first_run) & np.isin(met.other_run, first_run)
        hints = {(key[0], key[1]): key[6] >= key[7] for key in keys[in_start].tolist()}
        matters = (
            np.maximum(least_ahead, least_behind)
            < np.maximum(self.most[self.pair] * met.is_buffer, met.least) + 1
        )
        by_run, groups = defaultdict(list), defaultdict(list)
        for key, run, other in zip(
            *(column[matters].tolist() for column in (keys, met.run, met.other_run)), strict=True
        ):
            by_run[tuple(key), run].append(other)
        for (key, run), others in by_run.items():
            groups[key, tuple(sorted(set(others)))].append(run)
        return groups, hints
