import importlib

import pytest

from railspread.checker import broken_promises, check
from railspread.errors import InputError
from railspread.settings import Settings
from tests.builders import instance, random_instance, rebuilt, train

SETTINGS = Settings(time_limit=0.3, iterations=20_000, workers=2)


@pytest.fixture(params=["annealer", "cp_sat"])
def peer(request):
    if request.param == "cp_sat":
        pytest.importorskip("ortools")
    return importlib.import_module(f"benchmarks.peers.{request.param}")


@pytest.mark.parametrize("seed", range(8))
def test_a_peer_keeps_the_promises_and_reports_the_checkers_cost(peer, seed):
    subject = rebuilt(random_instance(seed, rigid=seed % 2 == 0), closures=None, resources=None)
    result, history = peer.solve(subject, SETTINGS)
    assert check(subject, result).valid
    assert broken_promises(subject, subject.start, result, SETTINGS) == []
    costs = [check(subject, timetable).spreading_cost for timetable in (subject.start, result)]
    assert [history[0][1], history[-1][1]] == pytest.approx(costs)


def test_a_peer_changes_route_and_order(peer):
    subject = instance(
        train("A", 0, ("x", 60), ("p", 60), pinned=True),
        train("B", 65, ("x", 60)),
        train("C", 130, ("x", 60), pinned=True),
        train("D", 125, ("p|q", 60), max_shift=0),
    )
    result, _ = peer.solve(subject, Settings(time_limit=20, iterations=20_000, workers=2))
    assert result.entry[result.first[1]] in (65 - 180, 65 + 180)
    assert subject.sections.name[result.section[-1]].as_py() == "0.1"


def test_a_peer_refuses_a_start_with_conflicts(peer):
    with pytest.raises(InputError, match="valid start"):
        peer.solve(instance(train("A", 0, ("x", 60)), train("B", 30, ("x", 60))), SETTINGS)
