import json

import pytest

from railspread import formats
from railspread.checker import check
from railspread.errors import InputError
from railspread.formats import parquet
from railspread.model.tables import instance_tables, timetable_from_table, timetable_table
from tests.builders import rebuilt, shifted
from tests.solver.formats.sbb import sample
from tests.solver.formats.sbb.rules import judge, seconds


def imported(folder, problem=None, solution=None):
    path, start = sample.write(folder, problem or sample.problem(), solution or sample.solution())
    return formats.read(path, start=start)


def exported(folder, instance, timetable=None):
    formats.export(instance, timetable or instance.start, folder / "out.json")
    return json.loads((folder / "out.json").read_text())


def test_requirements_become_points_stops_and_links(tmp_path):
    instance = imported(tmp_path)
    tables = {name: table.to_pylist() for name, table in instance_tables(instance).items()}
    at_b = [row for row in tables["sections"] if row["entry_point"] == "B entry"]
    assert [(row["section"], row["min_duration"], row["stop"]) for row in at_b] == [
        ("1#2", 90, True),
        ("1#4", 90, True),
    ]
    ends = ("from_train", "from_point", "to_train", "to_point", "min_gap")
    assert [tables["links"][0][title] for title in ends] == ["S1", "B entry", "7", "A exit", 120]
    result = check(instance)
    assert (result.valid, result.smallest_buffer, result.objective) == (True, 20, pytest.approx(1))


def test_a_way_that_misses_a_requirement_cannot_be_chosen(tmp_path):
    instance = imported(tmp_path)
    round_b = [
        row["train"] for row in instance_tables(instance)["sections"].to_pylist() if row["section"] == "1#5"
    ]
    assert round_b == ["7"]
    assert "miss a requirement" in instance.source.notes[0]


def test_export_after_storing_gives_back_the_solution(tmp_path):
    parquet.write_instance(imported(tmp_path), tmp_path / "stored")
    (tmp_path / "problem.json").unlink()
    assert exported(tmp_path, formats.read(tmp_path / "stored")) == sample.solution()


def test_a_new_route_is_exported_with_its_path_and_requirement(tmp_path):
    with_start = imported(tmp_path)
    rows = timetable_table(with_start, with_start.start).to_pylist()
    rows[1]["section"] = "1#4"
    instance = formats.read(tmp_path / "problem.json")
    solution = exported(tmp_path, instance, timetable_from_table(instance, rows))
    assert judge(sample.problem(), solution) == (set(), 1.5)


@pytest.mark.parametrize(
    ("shifts", "rules"), [({"S1": -1}, {102}), ({"7": -21}, {104, 105}), ({"S1": 1}, {105})]
)
def test_the_model_and_the_specification_refuse_the_same_timetables(tmp_path, shifts, rules):
    instance = imported(tmp_path)
    moved = shifted(instance, shifts)
    assert judge(sample.problem(), exported(tmp_path, instance, moved))[0] == rules
    assert not check(instance, moved).valid


def test_fractions_of_a_second_are_rounded_so_that_the_solution_stays_valid(tmp_path):
    solution = json.loads(json.dumps(sample.solution()).replace(':00"', ':00.5"').replace(':30"', ':30.5"'))
    instance = imported(tmp_path, solution=solution)
    assert exported(tmp_path, instance) == sample.solution()
    assert "rounded down" in instance.source.notes[0]


def test_a_feature_that_is_not_modelled_is_named(tmp_path):
    problem = sample.problem()
    problem["resources"][0]["following_allowed"] = True
    assert "following_allowed" in imported(tmp_path, problem).source.notes[0]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"route": "1"', '"route": 9', "train '7': route 9 is unknown"),
        ('"id": 7', '"id": "S1"', "train 'S1' is listed twice"),
        ('"sequence_number": 5', '"sequence_number": 4', "route '1': sequence_number 4 is listed twice"),
        ('{"id": "c"', '{"id": "d"', "resource 'c', which is not in resources"),
        ('"PT30S"', '"30"', "train 'S1': '30' is not an ISO 8601 duration"),
        ('"08:00"', '"8 o\'clock"', "is not a time such as"),
        ('"section_marker": "C"', '"section_marker": "D"', "no way through its route meets requirement 'D'"),
        ('intention": "7"', 'intention": 8', "is onto unknown train '8'"),
        ('onto_section_marker": "A"', 'onto_section_marker": "C"', "which has no requirement 'C'"),
        ('_at_exit": [null]', '_at_exit": ["in"]', "cycle through section"),
        ('"minimum_running_time": "PT1M", ', "", r"route_sections\[0\]: .* field minimum_running_time"),
    ],
)
def test_a_fault_in_the_problem_is_named(tmp_path, old, new, message):
    with pytest.raises(InputError, match=rf"problem\.json.*{message}"):
        imported(tmp_path, json.loads(json.dumps(sample.problem()).replace(old, new)))


def test_a_start_from_elsewhere_is_refused(tmp_path):
    solution = json.loads(json.dumps(sample.solution()).replace("1#2", "1#5"))
    with pytest.raises(InputError, match=r"solution\.json: train 'S1': section '1#5' is on no way"):
        imported(tmp_path, solution=solution)
    with pytest.raises(InputError, match="it is a solution; give its problem file"):
        formats.read(tmp_path / "solution.json")


def test_an_instance_that_was_edited_apart_from_its_source_is_not_exported(tmp_path):
    instance = imported(tmp_path)
    tables = {name: table.to_pylist() for name, table in instance_tables(instance).items()}
    edited = rebuilt(instance, **json.loads(json.dumps(tables).replace("1#2", "1#9")))
    with pytest.raises(InputError, match="train 'S1' does not match the imported file"):
        exported(tmp_path, edited)


def runs_of(solution):
    return {
        str(run["service_intention_id"]): [
            (step["route_section_id"], step["section_requirement"], seconds(step["entry_time"]) // 1)
            for step in sorted(run["train_run_sections"], key=lambda step: step["sequence_number"])
        ]
        for run in solution["train_runs"]
    }


@pytest.mark.parametrize(
    ("name", "figures"),
    [
        ("01", None),
        ("02", (378.00, 46, 3.88)),
        ("03", (1268.18, 149, 177.68)),
        ("04", (1096.06, 144, 4.58)),
        ("08", (1748.52, 227, 144.78)),
    ],
)
def test_published_files_have_the_reference_costs_and_come_back_valid(data, tmp_path, name, figures):
    path, start = data / "sbb" / f"{name}.json", data / "sbb" / f"{name}.solution.json"
    instance = formats.read(path, start=start)
    result, solution = check(instance), exported(tmp_path, instance)
    assert result.valid
    assert figures in (
        None,
        (round(result.spreading_cost, 2), result.tight_pairs, round(result.objective, 2)),
    )
    assert judge(json.loads(path.read_text()), solution) == (set(), pytest.approx(result.objective))
    assert runs_of(solution) == runs_of(json.loads(start.read_text()))


@pytest.mark.parametrize(
    ("variant", "rules"),
    [("", set()), ("_delayed_arrival", set()), ("_early_entry", {102, 104}), ("_initial_times", {102, 103})],
)
def test_the_published_samples_break_the_rules_that_they_are_meant_to(data, tmp_path, variant, rules):
    path, start = (
        data / "sbb" / "sample_scenario.json",
        data / "sbb" / f"sample_scenario_solution{variant}.json",
    )
    instance = formats.read(path, start=start)
    assert exported(tmp_path, instance) == json.loads(start.read_text())
    assert judge(json.loads(path.read_text()), json.loads(start.read_text()))[0] == rules
    assert check(instance).valid == (not rules)


def test_a_problem_without_a_solution_is_read_but_has_nothing_to_export(data, tmp_path):
    instance = formats.read(data / "sbb" / "06.json")
    assert (instance.train_count, instance.start) == (365, None)
    with pytest.raises(InputError, match="has no run to export"):
        exported(tmp_path, instance, timetable_from_table(instance, []))
