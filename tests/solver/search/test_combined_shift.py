import itertools

from railspread import check
from tests.builders import instance, shifted, train
from tests.solver.search.probe import Probe
from tests.solver.search.test_shift import in_a_row

PINNED = {"pinned": True}


def test_step_1_empties_the_list_after_the_first_shift():
    far_away = [train("Y", 5000, ("y", 60)), train("Z", 5065, ("y", 60))]
    probe = Probe(instance(*in_a_row(10), *far_away))
    probe.search.chain.pairs[0], probe.search.chain.used.pairs = (2, 3, 5), 1
    assert probe.chain() == {"YZ"}
    probe.shift("B", "A", 20)
    assert probe.chain() == {"AB"}


def test_step_1_later_drops_only_the_pairs_that_have_reached_the_bound():
    probe = Probe(instance(*in_a_row(10, 70)), join_probability=0)
    probe.shift("B", "A", 20)
    assert probe.chain() == {"AB", "BC"}
    probe.shift("A", "B", 30)  # exactly the bound
    assert probe.chain() == {"BC"}


def test_step_2_adds_every_pair_of_a_shifted_train_that_is_below_the_bound():
    # AB is still tight, BC moved together, CD has become tight, and DE has no shifted train.
    probe = Probe(instance(*in_a_row(10, 5, 70, 20)), join_probability=0)
    assert probe.shift("B", "A", 20) == {"B", "C"}
    assert probe.chain() == {"AB", "BC", "CD"}


def test_step_3_adds_the_pairs_that_can_use_the_room_behind_a_shifted_train():
    # Moving B later would widen AB, but narrow its buffer to Y, which follows it on another block.
    trains = [train("A", 0, ("x", 60)), train("B", 70, ("x y", 60)), train("C", 150, ("x", 60))]
    probe = Probe(instance(*trains, train("Y", 160, ("y", 60))))
    probe.shift("C", "B", 50)
    assert probe.chain() == {"AB"}


def test_step_3_adds_nothing_while_the_buffer_behind_the_shifted_train_is_below_the_bound():
    probe = Probe(instance(*in_a_row(10, 20)))
    probe.shift("C", "B", 39)
    assert probe.chain() == {"BC"}


def three_trains():
    """A cannot move. C must clear a crossing train or stay, and D runs not far behind it."""
    return instance(
        train("A", 0, ("x", 60), pinned=True),
        train("B", 70, ("x", 60), max_shift=60),
        train("C", 190, ("x", 50), ("x y", 10), max_shift=120),
        train("D", 410, ("x", 60), pinned=True),
        train("X", 300, ("y", 10), pinned=True),
        step=60,
    )


def test_no_single_shift_improves_the_three_trains():
    tiny = three_trains()
    for trains, amount in itertools.product(("B", "C", "BC"), (-120, -60, 60, 120)):
        if "B" not in trains or abs(amount) <= 60:
            moved = check(tiny, shifted(tiny, dict.fromkeys(trains, amount)))
            assert not moved.valid or moved.spreading_cost > check(tiny).spreading_cost
    probe = Probe(tiny, shift_size=180, candidate_share=1)
    probe.moves(2000, "shift")
    assert probe.shifts() == {}


def test_a_combined_shift_moves_the_third_train_by_delta_and_the_second_by_half():
    probe = Probe(three_trains(), shift_size=180, candidate_share=1)
    probe.moves(2000, "combined_shift")
    assert probe.shifts() == {"B": 60, "C": 120}


def test_the_move_is_the_best_prefix_of_the_chain():
    probe = Probe(instance(*in_a_row(0, 100, A=PINNED, C=PINNED)), bound=200)
    for amount in (20, 30, 40):  # B is best halfway, after the second
        probe.shift("B", "A", amount)
    assert probe.shifts() == {"B": 90}
    assert probe.finish()
    assert probe.shifts() == {"B": 50}


def test_a_chain_with_no_gain_is_rejected():
    probe = Probe(instance(*in_a_row(50, 50, A=PINNED, C=PINNED)), bound=200)
    probe.shift("B", "A", 10)
    assert not probe.finish()
    assert probe.shifts() == {}


def after_overshooting(**tuning):
    """B has just been postponed from 0 to 90, between pinned trains that leave it 100 s. 50 is best."""
    probe = Probe(instance(*in_a_row(0, 100, A=PINNED, C=PINNED)), bound=200, **tuning)
    probe.shift("B", "A", 90)
    assert probe.finish()
    return probe


def test_shifting_back_is_tabu_even_if_it_beats_the_current_timetable():
    probe = after_overshooting()
    probe.totals.best_cost = 0
    probe.shift("B", "C", 20)
    assert not probe.finish()
    assert probe.shifts() == {"B": 90}


def test_a_tabu_move_is_accepted_if_it_beats_the_best_timetable():
    probe = after_overshooting()
    probe.shift("B", "C", 20)
    assert probe.finish()
    assert probe.shifts() == {"B": 70}


def test_the_tabu_ends_with_its_tenure():
    probe = after_overshooting(tenure=2)
    probe.totals.best_cost = 0
    verdicts = []
    for _ in range(3):
        probe.shift("B", "C", 20)
        verdicts.append(probe.finish())
    assert verdicts == [False, False, True]


def test_tabu_is_judged_on_the_net_shift_and_not_inside_the_chain():
    probe = Probe(instance(*in_a_row(10, 90, A=PINNED, C=PINNED)), bound=200)
    probe.shift("B", "A", 10)
    assert probe.finish()
    probe.totals.best_cost = 0
    probe.shift("B", "C", 5)  # tabu on its own
    probe.shift("B", "A", 25)
    assert probe.finish()
    assert probe.shifts() == {"B": 30}
