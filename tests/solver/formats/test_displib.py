import json

import pytest

from railspread.checker import check
from railspread.errors import InputError
from railspread.formats import export, read
from railspread.model import Timetable
from tests.solver.formats.displib_rules import verified_objective

PUBLISHED = (
    "nor1_critical_4 nor1_full_0 nor2_1 nor4_small_1 nor5_large_1 smi_close_4 smi_headway_1 swi_2 wab_small_4"
)


def operation(held, *successors, **keys):
    return {"resources": [{"resource": name} for name in held.split()], "successors": successors, **keys}


def line(*places):
    """A train that waits from time 0, and then needs 10 s for each place."""
    steps = [operation(place, index + 1, min_duration=10) for index, place in enumerate(places, 1)]
    return [operation("", 1, start_ub=0), *steps, operation("")]


def cost(train, index, **keys):
    return {"type": "op_delay", "train": train, "operation": index, **keys}


def events(train, *times, route=None):
    route = route or range(len(times))
    return [{"time": time, "train": train, "operation": at} for time, at in zip(times, route, strict=True)]


def imported(folder, trains, solution=None, objective=()):
    (folder / "problem.json").write_text(json.dumps({"trains": trains, "objective": objective}))
    (folder / "solution.json").write_text(json.dumps({"objective_value": 0, "events": solution}))
    return read(folder / "problem.json", start=solution and folder / "solution.json")


def verified_export(folder, instance):
    export(instance, instance.start, folder / "out.json")
    problem, solution = (json.loads((folder / name).read_text()) for name in ("problem.json", "out.json"))
    return verified_objective(problem, solution)


def test_the_export_frees_a_resource_before_it_is_taken(tmp_path):
    solution = events(0, 0, 0, 10, 20) + events(1, 0, 0, 10, 20)
    instance = imported(tmp_path, [line("x", "y"), line("y", "z")], solution)
    assert check(instance).valid
    assert verified_export(tmp_path, instance) == 0


def test_a_swap_is_invalid_for_the_checker_and_the_specification_alike(tmp_path):
    solution = events(0, 0, 0, 10, 20) + events(1, 0, 0, 10, 20)
    instance = imported(tmp_path, [line("x", "y"), line("y", "x")], solution)
    assert set(check(instance).broken_rules["rule"].to_pylist()) == {"swap"}
    with pytest.raises(AssertionError, match="while held"):
        verified_export(tmp_path, instance)


def test_overlapping_successor_sets_give_exactly_the_listed_routes(tmp_path):
    train = [
        operation("", 1, 2),
        operation("a", 3, 4),
        operation("b", 4),
        operation("c", 5),
        operation("d", 5),
    ]
    instance = imported(tmp_path, [[*train, operation("")]], events(0, 0, 1, 2, 3, route=[0, 2, 4, 5]))
    sections = instance.sections

    def routes(node):
        onward = [row for row, tail in enumerate(sections.tail) if tail == node]
        names = {row: sections.name[row].as_py()[0] for row in onward}
        return [names[row] + rest for row in onward for rest in routes(sections.head[row])] or [""]

    assert sorted(routes(0)) == ["0135", "0145", "0245"]
    assert verified_export(tmp_path, instance) == 0


def test_parallel_operations_with_the_same_window_are_one_point(tmp_path):
    tracks = [operation(track, 4, start_lb=earliest) for track, earliest in (("a", 5), ("b", 5), ("c", 9))]
    instance = imported(tmp_path, [[operation("", 1, 2, 3), *tracks, operation("")]])
    assert instance.points.name.to_pylist() == ["operation 0", "operation 1", "operation 3"]


@pytest.mark.parametrize(("arrival", "objective"), [(19, 0), (20, 100), (26, 100 + 2 * 6 + 5 * 1)])
def test_the_costs_of_one_operation_add_up(tmp_path, arrival, objective):
    costs = [cost(0, 2, threshold=20, coeff=2, increment=100), cost(0, 2, threshold=25, coeff=5)]
    instance = imported(tmp_path, [line("x", "y")], events(0, 0, 0, arrival, 50), costs)
    assert check(instance).objective == verified_export(tmp_path, instance) == objective


def test_the_exit_operation_never_releases_its_resources(tmp_path):
    parked = [operation("", 1), operation("x")]
    instance = imported(tmp_path, [parked, line("x")], events(0, 0, 0) + events(1, 0, 900_000, 900_010))
    assert check(instance).conflict_count == 1


def test_a_dummy_first_operation_is_no_part_of_the_trip(tmp_path):
    on_track = [operation("y", 1, start_ub=0), operation("")]
    instance = imported(tmp_path, [line("x"), on_track], events(0, 0, 500, 510) + events(1, 0, 500))
    assert instance.trip_times(instance.start)[0].tolist() == [500, 0]


@pytest.mark.parametrize(("entry", "conflicts"), [(10, 0), (9, 1)])
def test_connections_conflict_but_have_no_buffer(tmp_path, entry, conflicts):
    solution = events(0, 0, 0, 10) + events(1, 0, entry, 30)
    found = check(imported(tmp_path, [line("conn_1"), line("conn_1")], solution))
    assert (found.conflict_count, found.spreading_cost) == (conflicts, 0)


def test_a_problem_without_a_solution_has_nothing_to_export_yet(tmp_path):
    instance = imported(tmp_path, [line("x")])
    assert instance.start is None
    with pytest.raises(InputError, match="train '0' has no run to export"):
        export(instance, Timetable.empty(1), tmp_path / "out.json")


@pytest.mark.parametrize(
    ("trains", "solution", "objective", "message"),
    [
        ([[]], None, [], "train 0 has no operations"),
        ([[operation("x", 0)]], None, [], "operation 0: successor 0 is not a later operation"),
        ([[operation("", 2), operation("", 2), operation("")]], None, [], "operation 1: no operation leads"),
        (
            [[operation("", 1, 2), operation(""), operation("")]],
            None,
            [],
            "operation 1: it has no successors",
        ),
        ([[operation("", speed=3)]], None, [], r"trains\[0\]\[0\]: object contains unknown field speed"),
        ([[operation("", start_lb=5, start_ub=4)]], None, [], "start_ub 4 is less than start_lb"),
        ([line("x")], None, [cost(0, 7)], r"objective\[0\]: there is no train 0 with operation 7"),
        ([line("x")], events(3, 0), [], r"solution.json: events\[0\]: the problem has no train 3"),
        ([line("x")], events(0, 0, 5, route=[0, 2]), [], r"events\[1\]: train 0 cannot go on"),
        ([line("x")], events(0, 0, 5), [], "ends with operation 1, which is not its exit"),
        ([line("x")], events(0, 0, 50, 5), [], "next event at an earlier time"),
    ],
)
def test_bad_input_names_its_place_and_cause(tmp_path, trains, solution, objective, message):
    with pytest.raises(InputError, match=message):
        imported(tmp_path, trains, solution, objective)


@pytest.mark.parametrize("name", PUBLISHED.split())
def test_published_solutions_are_valid_and_come_back_with_the_same_events(data, tmp_path, name):
    paths = (
        data / "displib" / f"{name}.json",
        data / "displib" / f"{name}.solution.json",
        tmp_path / "out.json",
    )
    instance = read(paths[0], start=paths[1])
    export(instance, instance.start, paths[2])
    problem, given, written = (json.loads(path.read_text()) for path in paths)
    found = check(instance)
    assert found.valid
    assert verified_objective(problem, written) == verified_objective(problem, given) == found.objective
    assert {frozenset(event.items()) for event in written["events"]} == {
        frozenset(event.items()) for event in given["events"]
    }
