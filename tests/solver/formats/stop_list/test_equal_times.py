"""Equal times on one track are one train, unless the two conflict on that track anyway."""

import pytest

import railspread
from railspread.results.second_check import SecondCheck
from tests.solver.formats.stop_list.files import conflicts, moved, notes, read

EQUAL = ["8:00 1", "8:03 1", "8:06 1", "8:09-8:10 1", "8:14 "]


def plan(**trains):
    """A call is its times and the track on which it is left."""
    rows = ["train,station,arrival,departure,line_track"]
    for name, calls in trains.items():
        for station, call in zip("ABCDE", calls, strict=True):
            times, track = call.split(" ")
            arrival, _, departure = times.partition("-")
            rows.append(f"{name},{station},{arrival},{departure or arrival},{track}")
    return "\n".join(rows)


@pytest.mark.parametrize(
    ("other", "is_coupled"),
    [
        (["7:59 1", *EQUAL[1:]], False),
        ([*EQUAL[:4], "8:15 "], False),
        ([*EQUAL[:3], "8:09-8:11 1", "8:13 "], False),
        ([*EQUAL[:3], "8:09-8:13 1", "8:17 "], True),
        (["7:55 1", "7:58-8:03 1", *EQUAL[2:]], True),
        ([*EQUAL[:3], "8:09-8:10 2", "8:15 "], True),
        (EQUAL, True),
    ],
    ids=["arrive at once", "leave at once", "pass", "divide", "join", "other track", "equal throughout"],
)
def test_trains_that_conflict_beside_their_equal_hops_may_part(tmp_path, other, is_coupled):
    instance = read(tmp_path, plan(X=EQUAL, Y=other))
    assert ("coupled runs" in notes(instance)) == is_coupled == (not conflicts(instance))
    apart = moved(instance, {"Y": 900})
    assert railspread.check(instance, apart).valid != is_coupled
    rules = {each.rule for each in SecondCheck(instance).of_timetable(apart).findings}
    assert rules == ({"coupled"} if is_coupled else set())
