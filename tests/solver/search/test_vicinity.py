import numpy as np

from railspread import Settings, solve
from railspread.model import Timetable
from railspread.search.coordination import vicinity as module
from railspread.search.coordination.vicinity import vicinity
from tests.builders import instance, shifted, train

NEARBY = Settings(iterations=6000, workers=1, objective="spread", change_cost=0.001, replan="nearby")


def without(timetable, *trains):
    count = len(timetable.has_run)
    return timetable.with_runs_of(Timetable.empty(count), np.isin(np.arange(count), trains))


def line(*times):
    return instance(*(train(f"T{number:02}", time, ("x", 60)) for number, time in enumerate(times)))


def changed(plan, published, settings=NEARBY):
    result = solve(plan, settings, published=published)
    assert result.after.valid
    return set(np.flatnonzero(result.timetable.differs_from(published)).tolist())


def test_an_edit_frees_the_trains_with_the_least_slack_on_the_way_to_it(monkeypatch):
    monkeypatch.setattr(module, "TRAINS_PER_EDIT", 3)
    plan = line(0, 100, 170, 240, 400)  # From the second: 40 s to the first, 10 s and 20 s to the next two.
    assert vicinity(plan, without(plan.start, 1), NEARBY).tolist() == [False, True, True, True, False]


def test_a_published_run_that_is_now_in_conflict_is_freed_without_an_edit():
    plan = line(0, 100, 900)
    assert vicinity(plan, shifted(plan, {"T01": -50}), NEARBY).tolist() == [True, True, False]


def test_one_edit_changes_at_most_ten_trains_however_much_the_others_could_gain():
    plan = line(*(200 * (number // 2) + 65 * (number % 2) for number in range(30)))
    published = without(plan.start, 14)
    assert 14 in (few := changed(plan, published)) and 1 < len(few) <= 10
    assert len(changed(plan, published, Settings(**vars(NEARBY) | {"replan": "all"}))) > 20
    assert changed(plan, plan.start) == set()


def test_more_trains_move_if_a_conflict_cannot_be_removed_otherwise():
    """Only a push through the whole queue, to either end, makes room for the train in its middle."""
    plan = line(*(1000 + 60 * number - 30 * (number > 12) for number in range(26)))
    assert len(changed(plan, without(plan.start, 13))) >= 13
