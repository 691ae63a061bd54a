"""Before-and-after figures for the DISPLIB problems, each verified from its export alone."""

from __future__ import annotations

import argparse
import json
import multiprocessing
import tempfile
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

from benchmarks.common import data_folder, peak_memory, print_table
from tests.solver.formats.displib_rules import verified_objective

DISPLIB_SECONDS = 4.0
FIGURES = ("Spreading cost", "Conflicts", "Tight pairs", "Objective", "Knock-on delay (s)")
HEADER = ("Data", "Trains", "Limit (s)", *FIGURES, "Import (s)", "Solve (s)", "Peak (MiB)", "Export")


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="one small file, for a second")
    quick = parser.parse_args(argv).quick
    problems = sorted(
        set((data_folder() / "displib").glob("*.json")) - set(data_folder().glob("*/*.solution.json"))
    )
    problems, seconds = (problems[:1], 1.0) if quick else (problems, DISPLIB_SECONDS)

    rows = [_alone(_spread, path, path.with_suffix(".solution.json"), seconds) for path in problems]
    print_table("DISPLIB from the best known solution, before → after", HEADER, rows)
    header = ("Data", "Limit (s)", "Conflicts", "Objective", "Best known", "Solve (s)", "Export")
    print_table("DISPLIB without a start", header, [_alone(_build, path, seconds) for path in problems])


def _alone(job: Callable[..., list[object]], *arguments: object) -> list[object]:
    """Runs in a process of its own, so that the peak memory is this job's."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(job, *arguments).result()


def _solved(path: Path, start: Path | None, limit: float) -> tuple[Any, float, float]:
    """The result of one trajectory with the default objective, and the seconds to import and to solve."""
    from railspread import solve
    from railspread.formats import read
    from railspread.search.trajectory import compile_kernels
    from railspread.settings import Settings

    compile_kernels()
    began = time.perf_counter()
    instance = read(path, start=start)
    imported = time.perf_counter()
    result = solve(instance, Settings(time_limit=limit, workers=1))
    return result, imported - began, time.perf_counter() - imported


def _spread(path: Path, start: Path, limit: float) -> list[object]:
    result, importing, solving = _solved(path, start, limit)
    before, after, delays, peak = result.before, result.after, result.delays, peak_memory()
    return [
        path.stem,
        result.instance.train_count,
        limit,
        f"{before.spreading_cost:,.1f} → {after.spreading_cost:,.1f}",
        f"{before.conflict_count:,} → {after.conflict_count:,}",
        f"{before.tight_pairs:,} → {after.tight_pairs:,}",
        f"{before.objective:,.0f} → {after.objective:,.0f}",
        delays and f"{delays.before.knock_on_delay:.2f} → {delays.after.knock_on_delay:.2f}",
        round(importing, 2),
        round(solving, 1),
        round(peak),
        _verdict(path, result),
    ]


def _build(path: Path, limit: float) -> list[object]:
    result, _, solving = _solved(path, None, limit)
    best = json.loads(path.with_suffix(".solution.json").read_text())["objective_value"]
    figures = [result.after.conflict_count, round(result.after.objective), best, round(solving, 1)]
    return [path.stem, limit, *figures, _verdict(path, result)]


def _verdict(path: Path, result: Any) -> str:
    from railspread.formats import export

    with tempfile.TemporaryDirectory() as folder:
        written = Path(folder) / path.name
        export(result.instance, result.timetable, written)
        try:
            verified_objective(json.loads(path.read_text()), json.loads(written.read_text()))
        except AssertionError as error:
            return f"invalid: {str(error)[:60]}"
    return "valid"


if __name__ == "__main__":
    main()
