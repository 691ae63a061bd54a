"""Gains that could be published: in Brussels, by another month's replay; and on SBB with few changes."""

from __future__ import annotations

import argparse
import csv
import tempfile
from collections.abc import Iterator, Sequence
from itertools import pairwise
from pathlib import Path

import railspread
from benchmarks.common import data_folder, print_table, read_sbb
from benchmarks.peers import tunnel
from benchmarks.trials import WORKERS
from railspread import Instance, Result, Scenario, Settings

MONTHS = ("2025-03", "2025-04")
STATIONS = [f"BRUSSEL-{name}" for name in ("ZUID", "KAPELLEKERK", "CENTRAAL", "CONGRES", "NOORD")]
CHANGES = (10, 20, 40)
SAMPLES, SEED = 2048, 20261218


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parts = {"brussels": _brussels, "changes": _few_changes, "tails": _heavy_tails}
    parser.add_argument(
        "parts", nargs="*", default=list(parts), help=f"of {', '.join(parts)}; by default all"
    )
    parser.add_argument("--quick", action="store_true", help="a twentieth of the time")
    options = parser.parse_args(argv)
    for part in options.parts:
        parts[part](0.05 if options.quick else 1.0)


def _brussels(share: float) -> None:
    header = (
        "Fitted on",
        "Result",
        "Changes",
        "Trains",
        "Claimed",
        "Replayed",
        "Plain replay",
        "Greedy search",
    )
    files = {month: data_folder() / "brussels" / f"{month}.parquet" for month in MONTHS}
    months = {month: tunnel.read_month(file) for month, file in files.items()}
    rows = []
    for fitted, other in (MONTHS, MONTHS[::-1]):
        for title, instance, most in _variants(files[fitted], is_first=fitted == MONTHS[0]):
            result = railspread.solve(
                instance, Settings(time_limit=60 * share, workers=WORKERS, max_changes=most)
            )
            assert result.delays and not railspread.broken_promises(
                instance, result.start, result.timetable, result.settings
            )
            plans = [_plan(result)] + [tunnel.greedy(months[fitted], most)] * ("tracks" not in title)
            plain = [
                tunnel.delays(months[other], plan)[1] / tunnel.delays(months[other], {})[1] for plan in plans
            ]
            ratios = [
                result.delays.knock_on_ratio,
                railspread.replay(result, files[other]).knock_on_ratio,
                *plain,
            ]
            counts = (result.summary()[name] for name in ("change_count", "trains_changed"))
            rows.append([fitted, title, *counts, *(f"{ratio:.3f}" for ratio in ratios), None][: len(header)])
    print_table("Knock-on ratios in Brussels, replayed on the other month", header, rows)


def _variants(records: Path, *, is_first: bool) -> Iterator[tuple[str, Instance, int | None]]:
    instance = railspread.calibrate(records)
    yield "default", instance, None
    yield "ten changes", instance, 10
    if is_first:
        with tempfile.TemporaryDirectory() as scratch:
            with Path(scratch, "stretches.csv").open("w", newline="") as file:
                csv.writer(file).writerows([("from", "to", "line_track", "alternatives"), *_other_tracks()])
            instance = railspread.calibrate(records, infrastructure=scratch)
        yield "other tracks too", instance, None


def _other_tracks() -> Iterator[tuple[str, ...]]:
    """The tracks with odd numbers run north."""
    for ends in pairwise(STATIONS):
        for track in range(1, 7):
            others = (f"0/{other}" for other in range(2 - track % 2, 7, 2) if other != track)
            yield (*ends, f"0/{track}", ";".join(others))


def _plan(result: Result) -> tunnel.Plan:
    with tempfile.TemporaryDirectory() as scratch:
        source, export = Path(scratch, "source.csv"), Path(scratch, "export.csv")
        railspread.export(result.instance, result.start, source)
        railspread.export(result.instance, result.timetable, export)
        return tunnel.plan_between(source, export)


def _ratio(instance: Instance, settings: Settings, scenario: Scenario | None = None) -> float | None:
    result = railspread.solve(instance, settings)
    assert not railspread.broken_promises(instance, result.start, result.timetable, settings)
    found = railspread.compare(instance, result.start, result.timetable, scenario, samples=SAMPLES, seed=SEED)
    return found.knock_on_ratio


def _few_changes(share: float) -> None:
    rows = []
    for number in ("03", "04", "08"):
        each = (Settings(time_limit=30 * share, workers=WORKERS, max_changes=most) for most in CHANGES)
        rows.append([f"SBB {number}", *(f"{_ratio(read_sbb(number), settings):.3f}" for settings in each)])
    print_table("Knock-on ratio with at most so many trains changed", ("", *map(str, CHANGES)), rows)


def _heavy_tails(share: float) -> None:
    heavy, rows = Scenario(entry_distribution="pareto", entry_mean=240), []
    for title, delays in (("the default delays", Scenario()), ("these delays", heavy)):
        settings = Settings(time_limit=30 * share, workers=WORKERS, delays=delays)
        rows.append([title, f"{_ratio(read_sbb('03'), settings, heavy):.3f}"])
    print_table("SBB 03 under heavy-tailed delays", ("Optimised for", "Knock-on ratio"), rows)


if __name__ == "__main__":
    main()
