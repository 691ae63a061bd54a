"""How closely the simulation matches the records of Brussels, fitted on each month and replayed on each."""

from __future__ import annotations

import argparse
from collections.abc import Iterator, Sequence
from pathlib import Path

from benchmarks.common import data_folder, print_table
from railspread import Instance, Scenario, calibrate, replay, simulate


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.records", description=__doc__)
    parser.add_argument("--quick", action="store_true", help="one month only")
    months = sorted((data_folder() / "brussels").glob("*.parquet"))[
        : 1 if parser.parse_args(argv).quick else None
    ]
    fits = {month: calibrate(month) for month in months}
    print_table(
        "Replay: observed → simulated",
        [
            "Fitted on",
            "Replayed on",
            "Total delay (s)",
            "Error (%)",
            "Within 3 min (%)",
            "Knock-on delay (s)",
        ],
        (_replayed(fitted, instance, month) for fitted, instance in fits.items() for month in months),
    )
    print_table(
        "Total delay (s) in the month itself, under other models",
        ["Month", "Observed", "simulate", "Its knock-on delay", "Replay, planned order", "Replay, no fit"],
        _other_models(fits),
    )


def _replayed(fitted: Path, instance: Instance, month: Path) -> Sequence[object]:
    found = replay(instance, month)
    total, punctual = (
        [side[name] for side in (found.observed, found.simulated)]
        for name in ("total_delay", "punctuality_3min")
    )
    return (
        fitted.stem,
        month.stem,
        f"{total[0]:.0f} → {total[1]:.0f}",
        f"{100 * (total[1] / total[0] - 1):+.1f}",
        f"{100 * punctual[0]:.1f} → {100 * punctual[1]:.1f}",
        f"{found.simulated['knock_on_delay']:.0f}",
    )


def _other_models(fits: dict[Path, Instance]) -> Iterator[Sequence[object]]:
    for month, instance in fits.items():
        drawn = simulate(instance)
        others = [
            replay(instance, month, each) for each in (Scenario(dispatch="planned"), Scenario(use_fit=False))
        ]
        figures = [others[0].observed["total_delay"], drawn.total_delay, drawn.knock_on_delay]
        yield month.stem, *map(round, figures + [each.simulated["total_delay"] for each in others])


if __name__ == "__main__":
    main()
