"""Cost and simulated delay on the SBB networks and the station areas, against published references."""

from __future__ import annotations

from statistics import geometric_mean, median

from benchmarks.common import print_table
from benchmarks.trials import SBB, STATIONS, instance_named, median_and_range, options, trials
from railspread import Settings, check

REFERENCE = dict(zip(SBB, ((82.5, 0.57), (428, 0.83), (280, 0.63), (944, 0.79)), strict=True))
"""The best cost of CP-SAT in 60 s or a delay-aware linear programme, and the latter's knock-on ratio."""
AIM = dict(zip(SBB, (82.5, 428, 296, 944), strict=True))
"""CP-SAT's cost after 60 s."""


def robust(seconds: float, seeds: int) -> None:
    rows, costs, ratios = [], [], []
    for name in SBB:
        found, (cost, ratio) = trials(name, Settings(time_limit=seconds), seeds), REFERENCE[name]
        costs.append(median(trial.cost for trial in found) / cost)
        ratios.append(median(trial.knock_on_ratio for trial in found) / ratio)
        rows.append(
            [
                name,
                check(instance_named(name)).spreading_cost,
                median_and_range(trial.cost for trial in found),
                f"{costs[-1]:.2f}",
                median_and_range((trial.knock_on_ratio for trial in found), 3),
                f"{ratios[-1]:.2f}",
                f"{median(trial.total_ratio for trial in found):.2f}",
            ]
        )
    rows.append(
        [
            "geometric mean",
            None,
            None,
            f"{geometric_mean(costs):.2f}",
            None,
            f"{geometric_mean(ratios):.2f}",
            None,
        ]
    )
    header = [
        "",
        "start cost",
        "cost",
        "over reference",
        "knock-on ratio",
        "over reference",
        "total delay ratio",
    ]
    print_table(f"Default objective, {seconds:g} s", header, rows)


def spread(seconds: float, seeds: int) -> None:
    rows = []
    for name, aim in AIM.items():
        costs = [
            trial.cost for trial in trials(name, Settings(objective="spread", time_limit=seconds), seeds)
        ]
        rows.append([name, seconds, median_and_range(costs, 2), aim, f"{sum(costs) / len(costs) / aim:.3f}"])
    print_table("Spreading cost alone", ["", "seconds", "cost", "reference", "mean over reference"], rows)


def station_delay(seconds: float, seeds: int) -> None:
    rows = []
    for name in STATIONS:
        found = trials(name, Settings(time_limit=seconds), seeds)
        ratios = median_and_range((trial.knock_on_ratio for trial in found), 3)
        rows.append(
            [
                name,
                check(instance_named(name)).spreading_cost,
                median_and_range(t.cost for t in found),
                ratios,
            ]
        )
    print_table(
        f"Stations, default objective, {seconds:g} s", ["", "start cost", "cost", "knock-on ratio"], rows
    )


def main(argv: list[str] | None = None) -> None:
    chosen = options(
        argv, __doc__, seeds=5, long_seeds=3, seconds=30.0, spread_seconds=3.0, station_seconds=5.0
    )
    robust(chosen.seconds, chosen.long_seeds)
    spread(chosen.spread_seconds, chosen.seeds)
    station_delay(chosen.station_seconds, chosen.long_seeds)


if __name__ == "__main__":
    main()
