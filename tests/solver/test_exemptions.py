"""Exemptions mean the same to the checker, the simulation, the kernels and the polish."""

import itertools

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from railspread import (
    DelayRule,
    InputError,
    Scenario,
    Settings,
    broken_promises,
    build_instance,
    check,
    read,
    solve,
    write_instance,
)
from railspread.simulation import measure
from tests.builders import leg, plain, tables_of, train
from tests.solver.search.probe import Probe

WAYS, GROUPS, KINDS = (None, "up", "down"), ("fast", "slow"), {"x": "block", "y": "ordered", "z": "block"}


@st.composite
def crowded_tables(draw):
    """Trains over x, y and z in some order, each in a way of its own, with rules for some of the pairs."""
    runs = []
    for name in "ABCDE"[: draw(st.integers(2, 5))]:
        places = draw(st.permutations("xyz"))[: draw(st.integers(1, 3))]
        legs = [
            leg(place, draw(st.integers(1, 60)), release=30 * (place != "y"), slack=20) for place in places
        ]
        runs.append(train(name, draw(st.integers(0, 400)), *legs, group=draw(st.sampled_from(GROUPS))))
    tables = tables_of(*runs)
    for row in tables["occupations"]:
        row["way"] = draw(st.sampled_from(WAYS))
    group = {row["train"]: row["group"] for row in tables["trains"]}
    rules = {}
    for one, other in itertools.combinations(tables["occupations"], 2):
        if one["resource"] == other["resource"] and draw(st.booleans()):
            is_general = draw(st.booleans())
            sides = [(row["way"], None if is_general else group[row["train"]]) for row in (one, other)]
            relief = draw(st.sampled_from([None, 0] if one["resource"] == "y" else [None, 0, 10, 30]))
            rules[one["resource"], frozenset(sides)] = {
                "resource": one["resource"],
                **dict(
                    zip(("way", "group", "other_way", "other_group"), [*sides[0], *sides[1]], strict=True)
                ),
                "relief": relief,
                "plan_only": draw(st.booleans()),
            }
    resources = [{"resource": name, "kind": kind} for name, kind in KINDS.items()]
    return tables | {"resources": resources, "exemptions": list(rules.values())}


def meetings(tables):
    """Each two holds of a resource that meet, with their relief and whether they bind the plan only."""
    group = {row["train"]: row["group"] for row in tables["trains"]}
    rules = {
        (
            row["resource"],
            frozenset([(row["way"], row["group"]), (row["other_way"], row["other_group"])]),
        ): row
        for row in tables["exemptions"]
    }
    holds = [held | times for held, times in zip(tables["occupations"], tables["start"], strict=True)]
    for one, other in itertools.combinations(sorted(holds, key=lambda row: (row["entry"], row["exit"])), 2):
        own = frozenset((row["way"], group[row["train"]]) for row in (one, other))
        general = frozenset((row["way"], None) for row in (one, other))
        rule = rules.get((one["resource"], own)) or rules.get((one["resource"], general)) or {"relief": 0}
        if one["resource"] == other["resource"] and rule["relief"] is not None:
            yield one, other, rule["relief"], rule.get("plan_only", False)


@settings(max_examples=80)
@given(crowded_tables())
def test_the_checker_finds_what_all_pairs_of_holds_do(tables):
    buffers, conflicts = {}, {}
    for one, other, relief, plan_only in meetings(tables):
        pair = frozenset([one["train"], other["train"]])
        if one["resource"] == "y":
            gap = max(one["entry"] - other["entry"], min(other["exit"] - one["exit"], 0))
        else:
            gap = max(other["entry"] - one["exit"], one["entry"] - other["exit"]) - 30 + relief
            buffers |= {} if plan_only else {pair: min(gap, buffers.get(pair, gap))}
        conflicts |= {(pair, one["resource"]): -gap} if gap < 0 else {}
    found = check(build_instance("crowded", **tables))
    assert {
        frozenset([row["first"], row["second"]]): row["buffer"] for row in found.pairs.to_pylist()
    } == buffers
    rows = found.conflicts.to_pylist()
    assert {
        (frozenset([row["first"], row["second"]]), row["resource"]): row["depth"] for row in rows
    } == conflicts


def spaced(tables, gap):
    """Each train begins this long after the one before has ended, which leaves no conflict."""
    time = 0
    for row in tables["start"]:
        time += gap * (row["section"] == "0")
        row["entry"], row["exit"] = time, (time := time + row["exit"] - row["entry"])
    return tables


@settings(max_examples=60)
@given(crowded_tables(), st.lists(st.integers(0, 600), min_size=5, max_size=5))
def test_a_simulated_train_waits_for_every_earlier_one_that_it_meets(tables, delays):
    tables, late = spaced(tables, 31), dict(zip("ABCDE", delays, strict=True))

    def ends(row):
        return [(row["train"], int(row["section"]) + side) for side in (0, 1)]

    planned = {
        end: row[side]
        for row in tables["start"]
        for end, side in zip(ends(row), ("entry", "exit"), strict=True)
    }
    waits = [(*ends(row), row["exit"] - row["entry"]) for row in tables["start"]]
    for one, other, relief, plan_only in meetings(tables):
        if not plan_only and one["resource"] == "y":
            waits += [(*pair, 0) for pair in zip(ends(one), ends(other), strict=True)]
        elif not plan_only:
            waits.append((ends(one)[1], ends(other)[0], 30 - relief))
    actual = {event: time + late[event[0]] * (event[1] == 0) for event, time in planned.items()}
    for earlier, later, gap in sorted(waits, key=lambda wait: wait[1]):
        actual[later] = max(actual[later], actual[earlier] + gap)
    expected = {name: actual[name, place] - planned[name, place] for name, place in planned}
    subject = build_instance("spaced", **tables)
    rules = tuple(DelayRule(train=name, entry_observed=(late[name],)) for name in expected)
    found = measure(subject, subject.start, Scenario(entry_share=0, rules=rules), samples=1, seed=0)
    assert found.total.tolist() == list(expected.values())


@settings(max_examples=40)
@given(crowded_tables(), st.sampled_from([None, 100, 1500]), st.booleans())
def test_the_kernels_count_what_the_checker_does(tables, period, is_spaced):
    subject = build_instance("crowded", **(spaced(tables, 31) if is_spaced else tables), period=period)
    probe = Probe(subject, settings=Settings(max_extension=20), temperature=3.0)
    probe.moves(200)
    timetable = probe.space.timetable()
    found = check(subject, timetable)
    assert broken_promises(subject, subject.start, timetable, Settings(max_extension=20)) == []
    assert probe.totals.spreading_cost == pytest.approx(found.spreading_cost, abs=1e-8)


@settings(max_examples=10)
@given(crowded_tables())
def test_a_polished_result_keeps_every_exemption(tables):
    subject = build_instance("spaced", **spaced(tables, 31))
    result = solve(subject, Settings(iterations=200, workers=1))
    assert result.after.valid and result.after.spreading_cost <= result.before.spreading_cost


def two_trains(*exemptions):
    tables = tables_of(train("A", 0, ("x", 60), group="fast"), train("B", 30, ("x", 60), group="slow"))
    for row, way in zip(tables["occupations"], ("up", "down"), strict=True):
        row["way"] = way
    return build_instance("two", **tables, exemptions=list(exemptions))


PARALLEL = {"resource": "x", "way": "up", "other_way": "down"}


def test_exemptions_are_stored(tmp_path):
    subject = two_trains(PARALLEL, PARALLEL | {"group": "fast", "other_group": "slow", "relief": 20})
    write_instance(subject, tmp_path / "two")
    assert plain(read(tmp_path / "two")) == plain(subject)
    assert check(subject).conflicts["depth"].to_pylist() == [10]


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ([PARALLEL | {"way": "sideways"}], "way is unknown"),
        ([PARALLEL | {"group": "fast"}], "name both groups"),
        ([PARALLEL | {"group": "fast", "other_group": "late"}], "other_group is unknown"),
        ([PARALLEL, PARALLEL | {"way": "down", "other_way": "up"}], "row 2.*listed twice"),
    ],
)
def test_a_faulty_exemption_is_refused(rows, cause):
    with pytest.raises(InputError, match=cause):
        two_trains(*rows)


def test_a_resource_for_many_trains_at_once_does_not_make_a_period_too_short():
    tables = tables_of(*(train(f"T{number}", number, ("hub", 50)) for number in range(20)))
    hub = build_instance("hub", **tables, exemptions=[{"resource": "hub"}], period=60)
    assert solve(hub, Settings(iterations=10, workers=1)).after.valid
