"""Changes in a planner's words, and their workbook."""

import datetime as dt

import numpy as np
import openpyxl

from railspread.model import Timetable
from railspread.results import change_files
from railspread.results.proposals import Proposals
from tests.builders import instance, leg, shifted, train
from tests.solver.formats.stop_list import files
from tests.solver.report.results import rerouted, result_of

HOURLY = "train,line,station,arrival,departure,platform\n" + "".join(
    f"{line}{hour},{line},Ash,,{hour}:{minute},1\n"
    f"{line}{hour},{line},Birch,{hour}:{minute + 5},{hour}:{minute + 6},{minute}\n"
    f"{line}{hour},{line},Cedar,{hour}:{minute + 11},,{minute}\n"
    for hour in (7, 8, 9)
    for line, minute in (("R", 10), ("=S", 12))
)


def later_series(folder):
    plan = files.read(folder, HOURLY)
    return result_of(plan, files.moved(plan, {f"=S{hour}": 120 for hour in (7, 8, 9)}))


def test_a_series_is_one_change_that_says_what_it_gains_against_which_train(tmp_path):
    """Two minutes apart, less the headway of 90 s."""
    (change,) = Proposals(later_series(tmp_path)).listed
    assert (change.title, change.rhythm) == ("=S, Ash to Cedar", "3 trains from 7:12 to 9:12, every 60 min")
    assert change.what == "Runs 2 min later."
    assert change.gain.endswith("its buffer behind R7 grows from 30 s to 2 min 30 s; 2 more buffers grow.")


def test_a_shift_that_varies_is_told_by_station():
    stops = [leg(name.lower(), 10, slack=None, stop=True, point=name) for name in "ABC"]
    tiny = instance(
        train(
            "T", 0, stops[0], leg("ab", 100, slack=99), stops[1], leg("bc", 100, wait=90, slack=99), stops[2]
        )
    )
    times = np.append(tiny.start.entry, tiny.start.exit[-1]) + np.array([-20, -20, 70, 70, 0, 0])
    moved = Timetable(tiny.start.first, tiny.start.section, times[:-1], times[1:])
    (change,) = Proposals(result_of(tiny, moved)).listed
    assert change.what == "Leaves A 20 s earlier and reaches C as before; at B it is 1 min 10 s later."
    assert change.gain == "It widens no buffer of its own."


def test_a_new_platform_and_the_end_of_a_conflict_are_told():
    platforms = [{"resource": name, "platform": True} for name in ("P1", "P2")]
    tiny = instance(train("A", 0, ("P1|P2", 60)), train("B", 50, ("P1", 60)), resources=platforms)
    (change,) = Proposals(result_of(tiny, rerouted(tiny, "A", "0", "0.1"))).listed
    assert change.what == "Keeps its times. Uses P2 instead of P1."
    assert change.gain == "At P1, it ends a conflict of 10 s with B, leaving over 15 min to spare."


def test_a_buffer_that_becomes_tight_is_told_too():
    tiny = instance(train("A", 0, ("x", 60)), train("B", 64, ("x", 60)), train("C", 240, ("x", 60)))
    (change,) = Proposals(result_of(tiny, shifted(tiny, {"B": 90}))).listed
    assert change.gain == (
        "At x, its buffer behind A grows from 4 s to 1 min 34 s. "
        "In return, its buffer with C shrinks to 26 s."
    )


def test_a_train_with_a_long_id_is_known_by_its_time_and_line():
    tiny = instance(train("x" * 20, 3600, ("b", 60), line="Red"), train("B", 3670, ("b", 60)))
    (change,) = Proposals(result_of(tiny, shifted(tiny, {"B": 30}))).listed
    assert "behind the 1:00 Red grows" in change.gain


def test_the_workbook_has_the_words_the_trains_and_the_times_and_runs_no_formula(tmp_path, monkeypatch):
    result = later_series(tmp_path)
    change_files.write_changes(result, tmp_path / "list.XLSX")
    book = openpyxl.load_workbook(tmp_path / "list.XLSX")
    changes, trains, times = (list(sheet.values)[1:] for sheet in book)
    assert [row[:2] for row in changes] == [(1, "=S, Ash to Cedar")]
    assert [row[:2] for row in trains] == [(1, "=S7"), (1, "=S8"), (1, "=S9")]
    assert times[1][2:7] == ("Birch", *(dt.timedelta(hours=7, minutes=each) for each in (17, 19, 18, 20)))
    assert not any(cell.data_type == "f" for sheet in book for row in sheet for cell in row)

    monkeypatch.setattr(change_files, "MOST_STOPS", len(times) - 1)
    change_files.write_changes(result, tmp_path / "short.xlsx")
    short = list(openpyxl.load_workbook(tmp_path / "short.xlsx")["times"].values)[1:]
    assert short == [row for row in times if row[2] != "Birch"]
