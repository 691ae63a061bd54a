"""Guards the search's strength. Each figure is what seed 0 reaches, and may rise by 3 %."""

import pytest

from railspread import Settings, generate, read, solve

LEEWAY = 1.03


def assert_reaches(instance, objective, iterations, cost, knock_on=None):
    result = solve(instance, Settings(iterations=iterations, workers=2, objective=objective))
    assert result.after.valid
    assert result.after.spreading_cost <= LEEWAY * cost
    if objective == "robust":
        assert result.delays.after.knock_on_delay <= LEEWAY * knock_on


@pytest.mark.parametrize(("objective", "figures"), [("spread", [9.65]), ("robust", [9.69, 8.23])])
def test_a_generated_station_is_spread_as_well_as_ever(objective, figures):
    assert_reaches(generate.station(1, trains=40), objective, 10_000, *figures)


@pytest.mark.parametrize(("objective", "figures"), [("spread", [17.32]), ("robust", [19.28, 7.02])])
def test_a_generated_network_is_spread_as_well_as_ever(objective, figures):
    assert_reaches(generate.network(60, seed=2), objective, 5000, *figures)


@pytest.mark.parametrize(("number", "figures"), [("03", [292.6, 8.91]), ("08", [241.4, 10.21])])
def test_an_sbb_network_is_made_as_robust_as_ever(data, number, figures):
    """`spread` is guarded where the same networks are exported, in test_solving.py."""
    problem = data / "sbb" / f"{number}.json"
    assert_reaches(read(problem, start=problem.with_suffix(".solution.json")), "robust", 15_000, *figures)
