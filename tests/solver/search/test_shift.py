from tests.builders import instance, leg, link, train
from tests.solver.search.probe import Probe


def in_a_row(*gaps, **columns):
    """Trains A, B, ... that each hold one block for 60 s, with these buffers between them."""
    departures = [60 * number + sum(gaps[:number]) for number in range(len(gaps) + 1)]
    names = "ABCDEFG"
    return [
        train(n, time, ("x", 60), **columns.get(n, {})) for n, time in zip(names, departures, strict=False)
    ]


def test_a_shift_postpones_the_second_train_or_advances_the_first():
    probe = Probe(instance(*in_a_row(10)))
    probe.shift("B", "A", 20)
    probe.shift("A", "B", 5)
    assert probe.shifts() == {"A": -5, "B": 20}


def test_a_train_that_would_be_in_conflict_joins_and_so_does_its_neighbour():
    probe = Probe(instance(*in_a_row(10, 20, 25, 200)), join_probability=0)
    assert probe.shift("B", "A", 30) == {"B", "C", "D"}
    assert probe.shifts() == {"B": 30, "C": 30, "D": 30}


def test_a_train_squeezed_below_the_pairs_buffer_joins_by_chance():
    squeezed = instance(*in_a_row(10, 35))
    assert Probe(squeezed, join_probability=0).shift("B", "A", 30) == {"B"}
    assert Probe(squeezed, join_probability=1).shift("B", "A", 30) == {"B", "C"}


def test_a_train_that_keeps_the_pairs_buffer_stays():
    assert Probe(instance(*in_a_row(10, 40)), join_probability=1).shift("B", "A", 30) == {"B"}


def test_a_shift_that_must_push_a_pinned_train_is_not_made():
    assert Probe(instance(*in_a_row(10, 20, C={"pinned": True}))).shift("B", "A", 30) is None


def test_a_shift_is_cut_to_the_trains_window():
    probe = Probe(instance(*in_a_row(10, B={"max_shift": 12})))
    probe.shift("B", "A", 30)
    assert probe.shifts() == {"B": 12}


def test_a_linked_train_is_pulled_along():
    trains = [*in_a_row(10), train("Z", 200, ("z", 60))]
    assert Probe(instance(*trains, links=[link("B", "Z", 60)])).shift("B", "A", 30) == {"B", "Z"}


def test_the_buffer_to_an_opposing_train_is_recomputed_where_the_critical_resource_changes():
    # B follows A on x by 10 s and precedes it on y by 30 s, so 25 s later the buffer is 5 s, not 35 s.
    a = train("A", 0, ("x", 60), ("a", 160), ("y", 60), pinned=True)
    probe = Probe(instance(a, train("B", 70, ("x", 60), ("y", 60))))
    probe.shift("B", "A", 25)
    assert abs(probe.totals.cost - (60 / 11 - 60 / 906)) < 1e-9


def test_a_partial_shift_is_taken_up_by_the_next_dwell():
    b = train("B", 70, ("x", 60), leg("p", 30, slack=None, wait=50, stop=True), ("y", 60))
    probe = Probe(instance(train("A", 0, ("x", 60)), b))
    probe.shift("B", "A", 20, whole=False)
    assert probe.times("B") == [90, 150, 210, 270]


def test_pairs_stuck_at_zero_do_not_pull_the_bound_down_to_zero():
    stuck = [train(f"S{number}", 60 * number, ("s", 60), pinned=True) for number in range(9)]
    probe = Probe(instance(*stuck, *in_a_row(40, 500)), candidate_share=0.2)
    assert "AB" in probe.candidates()
    assert probe.search.candidates.status.bound == 41
