"""What a second of delay is worth."""

import numpy as np
import pytest

from railspread import DelayRule, Scenario, Settings
from railspread.search.coordination.tradeoff import Tradeoff
from railspread.search.rounds import Assessment
from railspread.simulation import measure
from tests.builders import instance, train


@pytest.mark.parametrize(("late", "times"), [(130, 1), (330, 1), (1930, 10)])
def test_delay_that_no_retiming_reaches_does_not_cheapen_the_rest(late, times):
    subject = instance(train("A", 0, ("x", 60)), train("B", 90, ("x", 60)))
    scenario = Scenario(entry_share=0, rules=(DelayRule(train="A", entry_observed=(late,)),))
    delays, held = measure(subject, subject.start, scenario, samples=32, seed=0), late - 30
    assert delays.within_reach == pytest.approx(min(180 / held, 1))
    start = Assessment(
        spreading_cost=100,
        conflicts=0,
        changed=0,
        objective=0,
        missing=0,
        delays=delays,
        estimated=np.ones(2),
    )
    price = Tradeoff(subject, Settings(delays=scenario), start).guidance.knock_on_price
    assert price == pytest.approx(times * 100 / (held / 2 + 0.15 * (late + held) / 2), rel=0.01)
