"""Drives single kernels from Python, on a real workspace."""

import numba
import numpy as np

from railspread import Settings
from railspread.linking import EntryCompiler
from railspread.search.coordination.parameters import Parameters
from railspread.search.core.intrinsics import by_reference
from railspread.search.core.trail import Mark, commit
from railspread.search.flat.operations import MAKE_MOVES, perform
from railspread.search.flat.workspace import Workspace
from railspread.search.moves.candidates import refresh_candidates
from railspread.search.moves.combined_shift import best_prefix, finish_chain, make_shift
from railspread.search.moves.shift import plan_shift
from railspread.search.trajectory import compile_kernels
from railspread.settings import MOVES

PLAN, MAKE, PREFIX, FINISH, COMMIT, REFRESH = range(6)


@numba.njit(pipeline_class=EntryCompiler)
def _call(search, what, a, b, c, d, start, best):
    s = by_reference(search)
    if what == PLAN:
        return plan_shift(s, a, b, c, d == 1), best
    if what == MAKE:
        return int(make_shift(s, a, b)), best
    if what == PREFIX:
        return 0, best_prefix(s, start, best)
    if what == FINISH:
        return int(finish_chain(s, start, best)), best
    if what == COMMIT:
        commit(s)
    else:
        refresh_candidates(s)
    return 0, best


class Probe:
    def __init__(self, instance, *, bound=60, settings=None, guidance=None, seed=0, **tuning):
        compile_kernels()
        self.instance, self.names = instance, instance.trains.name.to_pylist()
        self.space = Workspace(instance, settings or Settings(objective="spread"))
        self.space.set_objective(guidance=guidance)
        self.space.load(instance.start)
        self.space.activate(np.ones(instance.train_count, bool))
        self.search, self.totals = self.space.search, self.space.search.totals
        for name in self.search.tuning.dtype.names:
            self.search.tuning[name] = tuning.get(name, getattr(Parameters, name, 0))
        self.search.tuning["least_merit"] = 1
        self.totals["bound"], self.totals["random"] = bound, seed
        self._open_chain()

    def _open_chain(self):
        figures = (self.totals[name].item() for name in Mark._fields)
        self._start = self._best = Mark(*figures)
        self._shifts = 0

    def _call(self, what, a=0, b=0, c=0, d=0):
        answer, self._best = _call(self.search, what, a, b, c, d, self._start, self._best)
        return answer

    def shift(self, train, away_from, amount, whole=True):
        """Adds one shift to the chain. Returns the trains that moved, or None if it is not possible."""
        signed = self._call(PLAN, self.names.index(train), self.names.index(away_from), amount, int(whole))
        if not signed:
            return None
        self._shifts += 1
        assert self._call(MAKE, self._shifts, signed)
        self._call(PREFIX)
        return {self.names[member] for member in self.search.members[: self.totals["members"]]}

    def finish(self):
        """Ends the chain, and returns whether the search accepts it."""
        accepted = bool(self._call(FINISH))
        if not accepted:
            self._best = self._start
            self._call(FINISH)
        self._call(COMMIT)
        self.totals["iteration"] += 1
        self._open_chain()
        return accepted

    def chain(self):
        return self._pairs(self.search.chain[: self.totals["chain"]])

    def candidates(self):
        self._call(REFRESH)
        return self._pairs(self.search.candidates[: self.totals["candidates"]])

    def _pairs(self, pairs):
        return {self.names[pair["first"]] + self.names[pair["second"]] for pair in pairs}

    def moves(self, count, *families):
        rows = self.search.families
        rows["prior"][: len(MOVES)] = [move in (families or MOVES) for move in MOVES]
        rows["work"], rows["tries"], self.totals["next_refresh"] = 1, 1, 0
        perform(self.search, MAKE_MOVES, count)

    def times(self, train):
        run = self.search.runs[self.names.index(train)]
        return self.search.times[run["first"] : run["first"] + run["length"] + 1].tolist()

    def shifts(self):
        """How far each train that has moved now departs from its start."""
        start = self.instance.start
        moved = {n: self.times(n)[0] - int(start.entry[start.first[i]]) for i, n in enumerate(self.names)}
        return {name: shift for name, shift in moved.items() if shift}
