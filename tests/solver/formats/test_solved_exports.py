"""From a user's file through the search and back, judged on the exported file."""

import csv
import json

import pytest

from railspread import Settings, formats, solve
from railspread.checker import check
from tests.solver.formats.blocking.files import CLEAN, read_text
from tests.solver.formats.sbb import sample
from tests.solver.formats.sbb.rules import judge

SETTINGS = Settings(iterations=300, workers=1, objective="spread")


def solved(instance, path):
    result = solve(instance, SETTINGS)
    formats.export(instance, result.timetable, path)
    return result


@pytest.mark.parametrize("with_start", [True, False])
def test_a_solved_sbb_problem_keeps_every_rule(tmp_path, with_start):
    path, start = sample.write(tmp_path, sample.problem(), sample.solution())
    solved(formats.read(path, start=start if with_start else None), tmp_path / "out.json")
    assert judge(sample.problem(), json.loads((tmp_path / "out.json").read_text())) == (set(), 1)


@pytest.mark.parametrize("name", ["02", "08"])
def test_a_solved_sbb_network_keeps_every_rule_and_is_cheaper(data, tmp_path, name):
    path = data / "sbb" / f"{name}.json"
    result = solved(formats.read(path, start=path.with_suffix(".solution.json")), tmp_path / "out.json")
    broken, objective = judge(json.loads(path.read_text()), json.loads((tmp_path / "out.json").read_text()))
    assert broken == set() and objective <= result.before.objective + 1e-9
    cost = check(formats.read(path, start=tmp_path / "out.json")).spreading_cost
    assert cost == pytest.approx(result.after.spreading_cost) and cost < result.before.spreading_cost


def test_a_closure_in_a_companion_table_sends_a_train_round(tmp_path):
    (tmp_path / "plan.closures.csv").write_text("resource,start,end\nx,7:00,8:03:20\n")
    (tmp_path / "plan.trains.csv").write_text("train,pinned,max_shift\nS2,yes,\nIC 1,,60\n")
    solved(read_text(tmp_path, CLEAN), tmp_path / "out.csv")
    lines = (tmp_path / "out.csv").read_text().splitlines()
    assert lines[1].startswith("IC 1,loop,Platform 2,") and lines[2:] == CLEAN.splitlines()[-2:]


def test_a_solved_station_is_its_listed_routes_moved_whole(data, tmp_path):
    path = data / "station" / "station-1.csv"
    result = solved(formats.read(path, period=3600), tmp_path / "out.csv")
    listed, written = (
        list(csv.reader(file.read_text().splitlines()))[1:] for file in (path, tmp_path / "out.csv")
    )
    chosen = {tuple(row[:2]) for row in written}
    pairs = zip((row for row in listed if tuple(row[:2]) in chosen), written, strict=True)
    shifts = {(old[0], int(new[column]) - int(old[column])) for old, new in pairs for column in (3, 4)}
    assert len(shifts) == len(chosen) == 80 and max(abs(shift) for _, shift in shifts) <= 180
    after = check(formats.read(tmp_path / "out.csv", period=3600))
    assert after.valid and after.spreading_cost == pytest.approx(result.after.spreading_cost)
    assert after.spreading_cost < result.before.spreading_cost
