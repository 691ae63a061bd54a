"""Drives the kernels on a real workspace: whole moves compiled, and their single steps as plain Python."""

import numpy as np

from railspread import Settings
from railspread.search.core.runs import times_of
from railspread.search.core.trail import commit, mark, undo
from railspread.search.flat.operations import MAKE_MOVES, perform
from railspread.search.flat.workspace import Workspace
from railspread.search.moves.candidates import refresh_candidates
from railspread.search.moves.combined_shift import best_prefix, finish_chain, make_shift
from railspread.search.moves.families import FAMILIES
from railspread.search.moves.shift import plan_shift
from railspread.search.trajectory import compile_kernels
from railspread.search.tuning.parameters import Parameters
from railspread.settings import MOVES


class Probe:
    def __init__(
        self, instance, *, bound=60, settings=None, guidance=None, seed=0, temperature=0, **parameters
    ):
        compile_kernels()
        self.instance, self.names = instance, instance.trains.name.to_pylist()
        self.space = Workspace(instance, settings or Settings(objective="spread"))
        self.space.set_objective(guidance=guidance)
        self.space.load(instance.start)
        self.space.activate(np.ones(instance.train_count, bool))
        self.search = search = self.space.search
        self.totals = search.timetable.totals
        values = Parameters(**parameters).by_name() | {"least_merit": 1}
        for name in search.parameters.dtype.names:
            search.parameters[name] = values[name]
        search.candidates.status.bound = bound
        search.chance.state, search.chance.temperature = seed, temperature
        self._open_chain()

    def _open_chain(self):
        self._start = self._best = mark(self.search.timetable, self.search.trail)
        self._shifts = 0

    def shift(self, train, away_from, amount, whole=True):
        """Adds one shift to the chain. Returns the trains that moved, or None if it is not possible."""
        search, moved = self.search, self.search.shift_set
        signed = plan_shift(search, self.names.index(train), self.names.index(away_from), amount, whole)
        if not signed:
            return None
        self._shifts += 1
        assert make_shift(search, self._shifts, signed)
        self._best = best_prefix(search, self._start, self._best)
        return {self.names[member] for member in moved.members[: moved.used.members]}

    def finish(self):
        """Ends the chain, and returns whether the search accepts it."""
        search = self.search
        accepted = bool(finish_chain(search, self._start, self._best))
        if not accepted:
            undo(search, self._start)
        commit(search.timetable, search.trail)
        search.timetable.effort.iteration += 1
        self._open_chain()
        return accepted

    def chain(self):
        return self._pairs(self.search.chain)

    def candidates(self):
        refresh_candidates(self.search)
        return self._pairs(self.search.candidates)

    def _pairs(self, group):
        return {self.names[pair.first] + self.names[pair.second] for pair in group.pairs[: group.used.pairs]}

    def moves(self, count, *families):
        rows = self.search.families
        rows["prior"] = [name in (families or MOVES) for name in FAMILIES]
        rows["work"], rows["tries"], self.search.candidates.status.next_refresh = 1, 1, 0
        perform(self.search, MAKE_MOVES, count)

    def times(self, train):
        return times_of(self.search.timetable, self.names.index(train)).tolist()

    def shifts(self):
        """How far each train that has moved now departs from its start."""
        start = self.instance.start
        moved = {n: self.times(n)[0] - int(start.entry[start.first[i]]) for i, n in enumerate(self.names)}
        return {name: shift for name, shift in moved.items() if shift}
