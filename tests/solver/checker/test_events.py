from hypothesis import given, settings

from railspread.checker import check
from railspread.checker.events import entry_order
from tests.builders import instance, leg, train
from tests.solver.checker.brute_force import can_be_played, crowded_instances


def swappers(problem):
    return sorted(row["train"] for row in check(problem).broken_rules.to_pylist() if row["rule"] == "swap")


def test_opposing_trains_cannot_swap_places_in_no_time():
    problem = instance(train("A", 0, ("x", 60), ("y", 60)), train("B", 0, ("y", 60), ("x", 60)))
    assert check(problem).conflict_count == 0
    assert swappers(problem) == ["A", "B"]


def test_a_swap_is_found_around_the_period():
    trains = train("A", 0, ("x", 60), ("y", 60)), train("B", 600, ("y", 60), ("x", 60))
    assert swappers(instance(*trains, period=600)) == ["A", "B"]


def test_three_trains_cannot_turn_in_a_circle():
    legs = {"A": "xy", "B": "yz", "C": "zx"}
    trains = (train(name, 0, (here, 60), (there, 60)) for name, (here, there) in legs.items())
    assert swappers(instance(*trains)) == ["A", "B", "C"]


def test_trains_may_cross_in_no_time_on_two_tracks_but_not_on_one():
    def crossing(track):
        east = train("A", 0, ("x", 60), ("north", 0), ("y", 60))
        return instance(east, train("B", 0, ("y", 60), (track, 0), ("x", 60)))

    assert swappers(crossing("south")) == []
    assert set(swappers(crossing("north"))) == {"A", "B"}


def test_the_train_ahead_moves_first():
    problem = instance(train("behind", 0, ("x", 60), ("y", 60)), train("ahead", 0, ("y", 60), leg("z", 60)))
    assert entry_order(problem, problem.start).tolist() == [0, 2, 3, 1]


def test_swaps_are_found_exactly_where_no_order_of_events_can_be_played():
    outcomes = []

    @settings(max_examples=300)
    @given(crowded_instances(instant=True))
    def agrees(problem):
        if (found := check(problem)).conflict_count == 0:
            outcomes.append(found.valid)
            assert found.valid == can_be_played(problem, problem.start)

    agrees()
    assert min(outcomes.count(True), outcomes.count(False)) >= 10
