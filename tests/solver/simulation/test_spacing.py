"""Drawn entries are spaced for the start timetable, as recorded ones are."""

from dataclasses import replace

import numpy as np
import pytest

from railspread import Scenario, calibrate, simulate
from railspread.simulation import compile_kernels
from railspread.simulation.simulator import Simulator
from tests.builders import shifted
from tests.solver.records import railway


@pytest.fixture(scope="module")
def both(tmp_path_factory):
    """One railway, with entries that are independent, and with spaced ones."""
    fitted = calibrate(railway.write(tmp_path_factory.mktemp("spaced") / "days.csv", railway.records(days=4)))
    shares = (np.full(fitted.train_count, share) for share in (0.0, 0.2))
    return [replace(fitted, fit=replace(fitted.fit, spaced=share)) for share in shares]


def entries(subject, timetable=None, known=None):
    compile_kernels()
    primary = Simulator(subject, timetable or subject.start, Scenario(), known).primary
    primary.draw(0, 0, 32)
    return primary.draws[1 : 1 + subject.train_count]


def test_each_train_is_as_late_as_before_and_meets_others_less(both):
    free, spaced = map(entries, both)
    assert np.array_equal(np.sort(free), np.sort(spaced))
    due = both[0].trip_times(both[0].start)[0][:, None]
    close = [(np.diff(np.sort(due + delays, axis=0), axis=0) < 60).sum() for delays in (free, spaced)]
    assert close[1] < 0.7 * close[0]
    free, spaced = (simulate(subject, samples=256).knock_on_delay for subject in both)
    assert spaced < 0.95 * free


def test_a_moved_train_enters_as_late_as_it_did(both):
    assert np.array_equal(entries(both[1]), entries(both[1], shifted(both[1], {"IC 2": 180})))


def test_recorded_entries_are_taken_as_they_are(both):
    known = 360.0 * (np.arange(both[1].train_count) % 2)
    assert (entries(both[1], known=known) == known[:, None]).all()
