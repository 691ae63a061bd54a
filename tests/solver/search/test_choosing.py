"""The choice among changes, when its round has no time left."""

import threading
import time

from railspread import Settings
from railspread.search.few_changes import choosing
from railspread.search.flat.workspace import Workspace
from railspread.search.pace import Pace
from railspread.search.rounds import Round
from railspread.search.trajectory import compile_kernels
from railspread.search.tuning.parameters import Parameters
from tests.builders import instance, shifted, train


def test_out_of_time_it_keeps_changes_that_gain_together_and_never_too_many(monkeypatch):
    compile_kernels()
    monkeypatch.setattr(choosing, "LEAST_SELECTING_SECONDS", 0)
    subject = instance(*(train(name, 65 * place, ("x", 60)) for place, name in enumerate("ABC")))
    space, wider = Workspace(subject, Settings()), shifted(subject, {"A": -60, "C": 60})
    space.set_objective()

    def kept(most, seconds):
        round = Round(phase="improve", seed=0, parameters=Parameters(), timetable=wider, seconds=seconds)
        pace = Pace(space, round, time.monotonic(), threading.Event())
        return choosing.best_changes(space, wider, round, pace, most).differs_from(subject.start).sum()

    assert (kept(None, 0), kept(1, 0), kept(1, None)) == (2, 0, 1)
