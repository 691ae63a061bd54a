import itertools

import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from railspread import input_limits
from railspread.errors import InputError
from railspread.model.tables import build_instance
from tests.builders import instance, leg, link, tables_of, train


def sound():
    first = train("A", 0, ("x", 60), leg("y|z", 60, point="S"), ("w", 60), points={"S": {}})
    return tables_of(first, train("B", 300, ("x", 60))) | {
        "name": "faulty",
        "links": [link("A", "B", 60)],
        "resources": [{"resource": "x"}],
        "closures": [{"resource": "y", "start": 900, "end": 990}],
    }


def change(table, row=0, **cells):
    return lambda tables: tables[table][row].update(cells)


def add(table, **cells):
    return lambda tables: tables[table].append(tables[table][0] | cells)


def drop(table, row):
    return lambda tables: tables[table].pop(row)


def put(**arguments):
    return lambda tables: tables.update(arguments)


FAULTS = [
    ("occupations: column 'resource' is missing", put(occupations=[{"train": "A", "section": "0"}])),
    (
        "column 'max_duraton' is unknown; did you mean 'max_duration'",
        put(
            sections=[
                {
                    "train": "A",
                    "section": 0,
                    "from_node": 0,
                    "to_node": 1,
                    "min_duration": 1,
                    "max_duraton": 5,
                }
            ]
        ),
    ),
    ("two columns 'train'", put(trains={"train": ["A"], "Train": ["B"]})),
    ("differ in length: train has 1, line has 2", put(trains={"train": ["A"], "line": ["a", "b"]})),
    ("column 'train' must be a list", put(trains={"train": "A"})),
    ("trains: a str is not a table", put(trains="trains.csv")),
    ("there are no trains", put(trains=[])),
    ("must be text that can name a folder", put(name="../up")),
    ("period 0 is not whole seconds", put(period=0)),
    ("step 1.5 is not whole seconds", put(step=1.5)),
    (r"trains, row 3 \(train 'A'\): the train is listed twice", add("trains")),
    ("train 'C' has no sections", add("trains", train="C")),
    ("row 2: train is empty", change("trains", 1, train="")),
    ("longer than the limit", change("trains", line="x" * 1001)),
    ("weight -1 is outside the range", change("trains", weight=-1)),
    ("weight inf is outside the range", change("trains", weight=float("inf"))),
    ("column 'weight' must hold numbers", change("trains", weight="heavy")),
    ("pinned 2 is neither true nor false", change("trains", pinned=2)),
    (r"row 2 \(train 'Z', section '1'\): train is unknown", change("sections", 1, train="Z")),
    ("the section is listed twice", add("sections")),
    ("min_duration is empty", change("sections", min_duration=None)),
    ("min_duration 1.5 is not a whole number", change("sections", min_duration=1.5)),
    ("min_duration 60 is greater than max_duration 59", change("sections", max_duration=59)),
    ("section '(back|1|1.1)'.*cycle", add("sections", section="back", from_node=2, to_node=1)),
    ("section 'loop'.*cycle", add("sections", section="loop", from_node=1, to_node=1)),
    ("a route lasts longer", change("sections", min_duration=input_limits.SECONDS, max_duration=None)),
    ("train 'A': a route passes point 'origin' twice", change("sections", 3, entry_point="origin")),
    ("train 'A': point 'exit' has a link, but one of the routes", add("sections", section="off", to_node=9)),
    ("the train has no section '9'", change("occupations", section="9")),
    ("the occupation ends before it starts", change("occupations", setup=-30, release=-31)),
    ("the point is listed twice", add("points")),
    ("no section of the train has this", change("points", point="T")),
    ("earliest 9 is greater than latest 8", change("points", earliest=9, latest=8)),
    ("deadline 1e[+]20 is outside the range", change("points", deadline=10**20)),
    ("no route reaches point 'S'", [add("points", point="origin", earliest=0), change("points", latest=59)]),
    ("to_train is unknown", change("links", to_train="Z")),
    ("the train has no from_point 'T'", change("links", from_point="T")),
    ("joins a point to itself", change("links", to_train="A", to_point="exit")),
    ("kind 'meet' is not one of connection, turnaround", change("links", kind="meet")),
    ("min_gap 60 is greater than max_gap 0", change("links", max_gap=0)),
    ("cycles needs a periodic instance", change("links", cycles=1)),
    ("shared resource 'q' is unknown", change("links", shared_resources=["x", "q"])),
    ("the resource is listed twice", add("resources")),
    ("closures, row 1 .*resource is unknown", change("closures", resource="q")),
    ("start 900 is greater than end 0", change("closures", end=0)),
    ("entry 1700000000 is outside the range", change("start", entry=1_700_000_000)),
    ("the exit is before the entry", change("start", entry=61)),
    ("start, row 5 .*the section is listed twice", add("start")),
    ("the run begins here, in the middle", drop("start", 0)),
    ("does not follow section '0'", drop("start", 1)),
    ("the run ends here, in the middle", drop("start", 2)),
    ("the entry is not the exit from section '0'", change("start", exit=59)),
    ("train 'B': it is pinned, but has no run", [change("trains", 1, pinned=True), drop("start", 3)]),
    ("point 'S' is pinned, but no start run", [change("points", pinned=True), put(start=None)]),
    ("point 'S' is pinned to a time outside its window", change("points", pinned=True, earliest=61)),
    ("no route passes '1' and all other pinned", [change("sections", row, pinned=True) for row in (1, 2)]),
    (
        "misses pinned section '1.1'",
        [change("trains", route_pinned=True), change("sections", 2, pinned=True)],
    ),
    ("breaks the duration of '0'", [change("trains", pinned=True), change("start", entry=1)]),
    (
        "link to train 'B' are pinned, at a gap of 120 s",
        [change("trains", pinned=True), change("trains", 1, pinned=True), change("links", min_gap=121)],
    ),
]


@pytest.mark.parametrize(("message", "edits"), FAULTS, ids=[message for message, _ in FAULTS])
def test_a_fault_gets_one_line_with_its_place_and_cause(message, edits):
    tables = sound()
    build_instance(**tables)
    for edit in edits if isinstance(edits, list) else [edits]:
        edit(tables)
    with pytest.raises(InputError, match=message) as caught:
        build_instance(**tables)
    assert "\n" not in str(caught.value)


def test_a_point_passed_twice_is_found_among_more_than_64():
    legs = [leg("x|y", 10, point=f"p{index}") for index in range(150)]
    with pytest.raises(InputError, match="passes point 'p140' twice"):
        instance(train("A", 0, *legs, leg("z", 10, point="p140")))


def test_counts_past_the_limits_are_refused(monkeypatch):
    monkeypatch.setattr(input_limits, "ROUTE_SECTIONS", 2)
    with pytest.raises(InputError, match="more than the limit of 2 sections"):
        build_instance(**sound())
    many = pa.DictionaryArray.from_arrays(pa.repeat(0, 2000), ["x" * 10**6])
    with pytest.raises(InputError, match="2,000,000,000 bytes in column 'train' are more than the limit"):
        build_instance(**sound() | {"trains": {"train": many}})


def routes(arcs, node):
    ways = [[arc, *rest] for arc in arcs if arc["from_node"] == node for rest in routes(arcs, arc["to_node"])]
    return ways or [[]]


ARCS = st.tuples(
    st.sampled_from(list(itertools.combinations(range(5), 2))),
    st.sampled_from([None, None, None, "p", "p"]),
    st.sampled_from([False] * 4 + [True]),
)


@settings(max_examples=150)
@given(st.lists(ARCS, min_size=2, max_size=6))
def test_the_checks_of_all_routes_agree_with_listing_them(drawn):
    ends = [nodes for nodes, _, _ in drawn]
    arcs = [
        {"train": "A", "section": index, "from_node": tail, "to_node": head, "min_duration": 1}
        | {"entry_point": point if index else "p", "pinned": pinned}
        for index, ((tail, head), point, pinned) in enumerate(drawn)
    ]
    ways = [
        way for node in {tail for tail, _ in ends} - {head for _, head in ends} for way in routes(arcs, node)
    ]
    passes = [sum(arc["entry_point"] == "p" for arc in way) for way in ways]
    pins_fit = any(all(arc in way for arc in arcs if arc["pinned"]) for way in ways)
    expected = {"twice": max(passes) > 1, "has a link": min(passes) == 0, "other pinned": not pins_fit}
    tables = tables_of(train("B", None, ("x", 1)))
    tables["trains"].append({"train": "A"})
    tables["sections"] += arcs
    tables["links"] = [link("A", "B", 0, from_point="p")]

    if fault := next((message for message, wrong in expected.items() if wrong), None):
        with pytest.raises(InputError, match=fault):
            build_instance("graph", **tables)
    else:
        assert len(build_instance("graph", **tables).sections.train) == len(arcs) + 1
