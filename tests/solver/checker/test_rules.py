import dataclasses

import numpy as np
import pytest
from hypothesis import given, settings

from railspread.checker import check
from railspread.model.tables import timetable_from_table
from tests.builders import instance, leg, link, random_instances, shifted, train


def broken(problem, timetable=None):
    rows = check(problem, timetable).broken_rules.to_pylist()
    return [(row["train"], row["rule"], row["place"]) for row in rows]


def run(problem, section, entry, exit_):
    return timetable_from_table(problem, [{"train": "A", "section": section, "entry": entry, "exit": exit_}])


@settings(max_examples=70)
@given(random_instances())
def test_valid_timetables_break_nothing(problem):
    assert check(problem).valid


@pytest.mark.parametrize(
    ("end", "rules"), [(59, ["min_duration"]), (60, []), (70, []), (71, ["max_duration"])]
)
def test_durations_are_bounded_on_both_sides(end, rules):
    problem = instance(train("A", 0, leg("x", 60, slack=10)))
    assert broken(problem, run(problem, "0", 0, end)) == [("A", rule, "0") for rule in rules]


@pytest.mark.parametrize(("shift", "rules"), [(-6, ["earliest"]), (-5, []), (5, []), (6, ["latest"])])
def test_windows_include_their_ends(shift, rules):
    problem = instance(train("A", 0, ("x", 60), points={"exit": {"earliest": 55, "latest": 65}}))
    assert broken(problem, shifted(problem, {"A": shift})) == [("A", rule, "exit") for rule in rules]


@pytest.mark.parametrize(
    ("pinned", "section", "entry", "rule"),
    [
        (train("A", 0, ("x|y", 60), pinned=True), "0", 1, "pinned_train"),
        (train("A", 0, ("x|y", 60), route_pinned=True), "0.1", 0, "pinned_route"),
        (train("A", 0, ("x|y", 60), points={"exit": {"pinned": True}}), "0", 1, "pinned_point"),
    ],
)
def test_pins_hold(pinned, section, entry, rule):
    problem = instance(pinned)
    assert broken(problem) == []
    assert [found for _, found, _ in broken(problem, run(problem, section, entry, entry + 60))] == [rule]


def test_a_pinned_section_must_be_on_the_route():
    tables = train("A", 0, ("x|y", 60))
    tables["sections"][0]["pinned"] = True
    problem = instance(tables)
    assert broken(problem, run(problem, "0.1", 0, 60)) == [("A", "pinned_section", "0")]


@pytest.mark.parametrize(("shift", "holds"), [(-21, False), (-20, True), (10, True), (11, False)])
def test_a_link_reaches_into_the_next_cycle(shift, holds):
    trains = train("A", 500, ("x", 60)), train("B", 10, ("y", 60))
    problem = instance(*trains, links=[link("A", "B", 30, max_gap=60, cycles=1)], period=600)
    assert broken(problem, shifted(problem, {"B": shift})) == ([] if holds else [("B", "link", "origin")])


def test_points_move_in_whole_steps():
    problem = instance(train("A", 7, ("x", 60)), step=30)
    assert broken(problem, shifted(problem, {"A": -60})) == []
    assert {rule for _, rule, _ in broken(problem, shifted(problem, {"A": 23}))} == {"step"}


def test_a_missing_run_is_reported_once():
    problem = instance(train("A", 0, ("x", 60)), train("B", None, ("x", 60)), links=[link("A", "B", 0)])
    assert broken(problem) == [("B", "no_run", None)]
    assert broken(instance(train("A", None, ("x", 60)))) == [("A", "no_run", None)]


@pytest.mark.parametrize(
    ("change", "detail"),
    [
        ({"section": np.array([1, 1, 2], np.int32)}, "starts in the middle"),
        ({"section": np.array([0, 1, 1], np.int32)}, "ends in the middle"),
        ({"section": np.array([0, 0, 2], np.int32)}, "does not follow"),
        ({"entry": np.array([0, 61, 121]), "exit": np.array([60, 121, 181])}, "does not enter when"),
    ],
)
def test_a_run_must_be_one_unbroken_route(change, detail):
    problem = instance(train("A", 0, ("x", 60), ("y", 60), ("z", 60)))
    found = check(problem, dataclasses.replace(problem.start, **change))
    assert any(detail in text for text in found.broken_rules["detail"].to_pylist())


def test_the_objective_adds_lateness_deadline_penalties_and_route_penalties():
    points = {
        "origin": {"deadline": 0, "deadline_penalty": 7},
        "exit": {"deadline": 50, "lateness_weight": 2},
    }
    problem = instance(train("A", 0, leg("x", 60, penalty=0.5), points=points))
    assert check(problem).objective == 7 + 2 * 10 + 0.5
