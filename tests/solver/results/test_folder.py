import dataclasses
import json
import subprocess
import sys

import pytest

from railspread import InputError, Settings, read_result, solve
from railspread.generate import station
from railspread.results.folder import write_result


@pytest.fixture(scope="module")
def result():
    instance = dataclasses.replace(station(0, trains=16), name="small-0")
    return solve(instance, Settings(iterations=200, workers=1, objective="robust"))


def test_a_result_reads_back_from_a_folder_that_was_moved(tmp_path, result):
    write_result(result, tmp_path / "here")
    (tmp_path / "elsewhere").mkdir()
    again = read_result((tmp_path / "here").rename(tmp_path / "elsewhere" / "small-0"))
    assert again.summary() == result.summary()
    assert not (again.timetable.differs_from(result.timetable) | again.start.differs_from(result.start)).any()
    assert again.history.equals(result.history) and again.delays.after.trains == result.delays.after.trains
    assert again.settings == result.settings


def test_a_result_never_replaces_other_files(tmp_path, result):
    (tmp_path / "thesis.tex").write_text("mine")
    for replace in (False, True):
        with pytest.raises(InputError, match=r"exists already|not replaced"):
            write_result(result, tmp_path, replace=replace)
    assert [file.name for file in tmp_path.iterdir()] == ["thesis.tex"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda text: text[:100], "ends too early|not valid JSON"),
        (lambda text: json.dumps(json.loads(text) | {"format_version": 2}), "version 2.*upgrade"),
        (lambda text: json.dumps(json.loads(text) | {"delays": {"before": 1}}), "is damaged"),
        (lambda text: "{}", "is no railspread result"),
    ],
)
def test_a_damaged_or_newer_summary_gets_one_line(tmp_path, result, change, message):
    write_result(result, tmp_path / "small-0")
    file = tmp_path / "small-0" / "summary.json"
    file.write_text(change(file.read_text()))
    with pytest.raises(InputError, match=message):
        read_result(tmp_path / "small-0")


def test_a_result_opens_without_ray(tmp_path, result):
    write_result(result, tmp_path / "a")
    program = "import sys, railspread; print(railspread.read_result('a').status, *sys.modules)"
    words = subprocess.check_output([sys.executable, "-c", program], cwd=tmp_path, text=True).split()
    assert words[0] == "improved" and not {"ray", "railspread_cluster"} & set(words)
