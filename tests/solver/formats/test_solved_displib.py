"""Import, search and export, judged by code that reads only the files."""

import json

import pytest

from railspread import solve
from railspread.formats import export, read
from railspread.settings import Method, Settings
from tests.solver.formats.displib_rules import verified_objective
from tests.solver.formats.test_displib import PUBLISHED, cost, imported, line

SHORT = Settings(iterations=80, workers=1, objective="spread", method=Method(polish=False))


def solved_export(instance, path):
    result = solve(instance, SHORT)
    export(instance, result.timetable, path)
    return result


def objective_of(problem, solution):
    return verified_objective(json.loads(problem.read_text()), json.loads(solution.read_text()))


def test_opposing_trains_without_a_start_take_turns_on_single_track(tmp_path):
    instance = imported(
        tmp_path,
        [line("x", "y"), line("y", "x")],
        objective=[cost(0, 3, threshold=20, coeff=1), cost(1, 3, threshold=20, coeff=1)],
    )
    solved_export(instance, tmp_path / "out.json")
    assert 20 <= objective_of(tmp_path / "problem.json", tmp_path / "out.json") <= 21


@pytest.mark.parametrize("name", PUBLISHED.split())
def test_published_problems_come_out_valid_and_no_worse(data, tmp_path, name):
    problem, start = data / "displib" / f"{name}.json", data / "displib" / f"{name}.solution.json"
    result = solved_export(read(problem, start=start), tmp_path / "out.json")
    assert objective_of(problem, tmp_path / "out.json") <= objective_of(problem, start)
    assert result.after.spreading_cost <= result.before.spreading_cost
