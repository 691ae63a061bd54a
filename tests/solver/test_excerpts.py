"""An excerpt must be the same railway as the whole, as far as its trains go."""

import numpy as np
from hypothesis import given

from railspread import check, generate, simulate
from railspread.model.excerpts import Excerpt
from tests.builders import plain, random_instances
from tests.solver.search.strategies import examples, seeds


def some_of(whole, seed):
    random = np.random.default_rng(seed)
    return np.sort(random.choice(whole.train_count, random.integers(1, whole.train_count + 1), replace=False))


def among(table, names):
    return [row for row in table.to_pylist() if {row["first"], row["second"]} <= {*names, None}]


def assert_same_findings(whole, trains):
    part = Excerpt(whole, trains).instance
    names, found, expected = part.trains.name.to_pylist(), check(part), check(whole)
    assert found.pairs.to_pylist() == among(expected.pairs, names)
    assert found.conflicts.to_pylist() == among(expected.conflicts, names)
    return found


@examples(40)
@given(random_instances(trains=9, conflicts=True), seeds)
def test_its_trains_have_the_buffers_and_conflicts_that_they_have_in_the_whole(whole, seed):
    assert_same_findings(whole, some_of(whole, seed))


def test_exemptions_and_links_hold_among_the_trains_of_a_stop_timetable():
    whole = generate.region()
    assert whole.exemptions
    assert assert_same_findings(whole, some_of(whole, 1)).valid


@examples(10)
@given(random_instances(), seeds)
def test_runs_go_into_an_excerpt_and_back_unchanged(whole, seed):
    excerpt = Excerpt(whole, trains := some_of(whole, seed))
    assert plain(excerpt.in_whole(excerpt.instance.start)) == plain(whole.start.runs_of(trains))


def test_a_train_meets_the_primary_delays_that_it_meets_in_the_whole():
    def on_its_own(instance):
        rows = simulate(instance, samples=64).trains.to_pylist()
        return {row["train"]: round(row["total_delay"] - row["knock_on_delay"], 2) for row in rows}

    whole = generate.network(40)
    assert on_its_own(Excerpt(whole, np.array([17, 31])).instance).items() <= on_its_own(whole).items()
