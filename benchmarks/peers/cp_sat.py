"""OR-Tools CP-SAT on the spreading cost, with order free, and the routes of rigid trains free."""

from __future__ import annotations

import time

import numpy as np
from ortools.sat.python import cp_model

from benchmarks.peers.cp_sat_model import Formulation
from benchmarks.peers.model import model_of
from railspread.arrays import Index
from railspread.model import Instance, Seconds, Timetable
from railspread.search.objective import buffer_cost
from railspread.settings import Settings


def solve(instance: Instance, settings: Settings) -> tuple[Timetable, list[tuple[float, float]]]:
    """The best timetable, and each (seconds, cost) at which the best improved. Modelling is timed too."""
    began = time.monotonic()
    formulation = Formulation(instance, model_of(instance, settings), settings)
    recorder = Recorder(formulation, began)
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = settings.workers or 1
    solver.parameters.random_seed = settings.seed % 2**31
    # The full presolve takes seconds, and finds little that the model has not done.
    solver.parameters.cp_model_probing_level = solver.parameters.symmetry_level = 0
    solver.parameters.max_presolve_iterations = 1
    solver.parameters.max_time_in_seconds = max(began + settings.time_limit - time.monotonic(), 0.0)
    if solver.solve(formulation.cp, recorder) in (cp_model.MODEL_INVALID, cp_model.INFEASIBLE):
        raise RuntimeError(f"{instance.name}: the CP-SAT model does not admit the start timetable")
    return formulation.model.timetable(*recorder.best), recorder.history


class Recorder(cp_model.CpSolverSolutionCallback):
    """Judges each solution by its true cost, and not by the secants."""

    def __init__(self, formulation: Formulation, began: float) -> None:
        super().__init__()
        self.formulation, self.began = formulation, began
        self.best = formulation.model.first_run[:-1], np.zeros(len(formulation.shift), np.int64)
        self.history = [(0.0, self._cost(*self.best))]
        self._shifts = [shift.index for shift in formulation.shifts]
        self._runs, self._taken = (
            np.array(list(formulation.taken)),
            [taken.index for taken in formulation.taken.values()],
        )

    def _cost(self, run: Index, shift: Seconds) -> float:
        formulation = self.formulation
        return float(
            (formulation.weight * buffer_cost(formulation.buffers(run, shift), formulation.cost)).sum()
        )

    def on_solution_callback(self) -> None:
        formulation, values = self.formulation, np.array(list(self.response_proto.solution))
        run, shift = self._runs[values[self._taken] == 1], values[self._shifts][formulation.variable]
        lateness = formulation.model.lateness
        late = lateness.weight * np.maximum(lateness.past + shift[lateness.piece], 0)
        objective = (
            late[np.isin(formulation.run_of[lateness.piece], run)].sum()
            + formulation.model.runs.penalty[run].sum()
        )
        if objective <= lateness.most + 1e-9 and (cost := self._cost(run, shift)) < self.history[-1][1]:
            self.best = run, shift
            self.history.append((time.monotonic() - self.began, cost))
