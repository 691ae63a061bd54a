"""Places with room for several trains, against a plain count."""

import random

import numpy as np
import pytest

from railspread import InputError, check
from tests.builders import instance, link, rebuilt, train
from tests.solver.publishing.lines import solved
from tests.solver.search.test_publishable import adopted

ROOM, STAY = 2, 200


def station(times, *others, **options):
    """Each train stays in a station with room for two, and comes by one of two tracks."""
    trains = [
        train(f"T{n}", time, (f"track{n % 2}", 40), (f"own{n}", STAY - 40)) for n, time in enumerate(times)
    ]
    queue = {"kind": "interval", "queue": "station", "freed_after": 0}
    links = [link(f"T{n}", f"T{n + ROOM}", 0, **queue) for n in range(len(times) - ROOM)]
    return instance(*trains, *others, links=links, **options)


def most_at_once(plan, timetable):
    come, go = plan.trip_times(timetable)
    return max(int(((come <= time) & (time < go)).sum()) for time in come)


def test_any_train_may_take_the_room_that_any_other_has_left():
    plan = station([0, 10, 300, 310, 600, 610])
    overtaking = plan.start.moved(np.array([0, 0, 105, -60, 10, -150]))  # T5 comes before T2 has left
    assert check(plan, overtaking).valid
    assert check(rebuilt(plan), overtaking).valid
    crowded = check(plan, plan.start.moved(np.array([0, 0, 105, 0, -150, -150])))
    assert set(crowded.broken_rules["rule"].to_pylist()) == {"link"}


def test_a_queue_that_holds_never_has_too_many_trains():
    plan, draw, held = station(range(0, 1200, 150)), random.Random(1), 0
    for _ in range(60):
        timetable = plan.start.moved(np.array([draw.randint(-90, 90) for _ in range(8)]))
        holds = not check(plan, timetable).broken_rules.num_rows
        assert not holds or most_at_once(plan, timetable) <= ROOM
        held += holds
    assert 5 < held < 55


@pytest.mark.parametrize(("operated", "most"), [(False, None), (False, 3), (True, None), (True, 3)])
def test_a_search_and_each_of_its_steps_keep_the_count(operated, most):
    plan = station([0, 10, 200, 210, 400, 420, 600, 900], operated=operated, step=10)
    result = solved(plan, objective="spread", patterns="free", max_changes=most)
    assert result.after.spreading_cost < result.before.spreading_cost
    assert max(most_at_once(plan, timetable) for _, timetable in adopted(result)) == ROOM


def test_a_link_of_a_queue_passes_on_no_delay():
    trains = train("A", 0, ("x", 60)), train("B", 90, ("y", 60))
    with pytest.raises(InputError, match="a link of a queue is an interval"):
        instance(*trains, links=[link("A", "B", 0, kind="turnaround", queue="q", freed_after=0)])
