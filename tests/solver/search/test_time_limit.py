"""How closely a limit is kept depends on the machine, and is measured in benchmarks/."""

import pytest

from railspread import Settings, generate, solve
from tests.builders import instance, train


def until_the_limit(subject, settings):
    """Solves, and fails as soon as a round has begun after the limit, rather than run for ever."""
    ends = []

    def note(progress):
        assert not ends or ends[-1] < settings.time_limit
        ends.append(progress.elapsed)

    return solve(subject, settings, on_progress=note), ends


@pytest.mark.parametrize("objective", ["spread", "robust"])
def test_a_time_limit_ends_a_search(objective):
    settings = Settings(time_limit=0.5, workers=1, objective=objective)
    result, ends = until_the_limit(generate.station(1, trains=20), settings)
    assert result.after.valid and not result.interrupted and result.seconds == ends[-1]


def test_a_time_limit_of_zero_returns_the_start():
    result, _ = until_the_limit(generate.station(1, trains=20), Settings(time_limit=0, workers=1))
    assert result.status == "unchanged"


def test_a_time_limit_ends_a_construction_that_cannot_succeed():
    window = {"origin": {"earliest": 0, "latest": 20}}
    clashing = instance(*(train(name, None, ("x", 60), points=window) for name in "AB"))
    assert solve(clashing, Settings(time_limit=0.3, workers=1)).status == "conflicts"
