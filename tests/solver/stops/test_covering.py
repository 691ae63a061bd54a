"""Leaving out the ends of stretches that a station covers changes no figure."""

import numpy as np
import pytest

from railspread import Scenario, check, read
from railspread.model import Timetable
from railspread.simulation import measure
from railspread.stops import holdings


@pytest.mark.parametrize("feed", ["caltrain", "bart"])
def test_buffers_conflicts_and_delays_are_those_of_the_whole_model(data, feed, monkeypatch):
    def figures():
        instance = read(data / "gtfs" / f"{feed}.zip")
        start = instance.start
        by = np.random.default_rng(0).integers(-100, 100, instance.train_count)[start.train]
        found = check(instance, Timetable(start.first, start.section, start.entry + by, start.exit + by))
        delay = measure(instance, start, Scenario(dispatch="planned"), samples=32, seed=0).knock_on_delay
        return (~instance.grid.idle).sum(), (found.spreading_cost, found.conflict_count, delay)

    held, lean = figures()
    monkeypatch.setattr(holdings, "covered_ends", lambda ends, *_: np.zeros(len(ends.places.names), bool))
    all_held, whole = figures()
    assert lean == pytest.approx(whole) and held < 0.7 * all_held
