"""This code beside a release from git's history: whether seeds give the same timetables, and how fast."""

from __future__ import annotations

import argparse
import subprocess
import tempfile
import zipfile
from pathlib import Path
from typing import Any

from benchmarks.common import data_folder, print_table
from benchmarks.solver_process import SolverProcess, solver_process, time_ratio

FIRST_RELEASE = "72520de"
CHECKOUT = Path(__file__).resolve().parents[1]


def sources() -> dict[str, dict[str, Any]]:
    data = data_folder()
    return {
        "SBB 03": {"source": str(data / "sbb/03.json"), "start": str(data / "sbb/03.solution.json")},
        "station 1": {"source": str(data / "station/station-1.csv"), "period": 3600},
        "Caltrain": {"source": str(data / "gtfs/caltrain.zip")},
    }


def unpack(commit: str, folder: Path) -> Path:
    """Returns the folder with that commit's library."""
    archive = folder / "release.zip"
    if subprocess.call(["git", "-C", CHECKOUT, "archive", "--output", archive, commit, "solver"]):
        raise SystemExit(
            f"commit {commit} is not in {CHECKOUT}; this benchmark needs a clone with its history"
        )
    with zipfile.ZipFile(archive) as files:
        files.extractall(folder)
    return folder / "solver"


def side_by_side(old: SolverProcess, new: SolverProcess, seeds: int, **job: Any) -> tuple[int, float, float]:
    """The seeds with the same timetable, the release's mean CPU seconds, and ours over those."""
    found: dict[SolverProcess, list[Any]] = {old: [], new: []}
    for seed in range(seeds):
        for process in (new, old) if seed % 2 else (old, new):
            found[process].append(process.ask("solve", seed=seed, **job))
    same = sum(one["digest"] == other["digest"] for one, other in zip(*found.values(), strict=True))
    return same, sum(run["seconds"] for run in found[old]) / seeds, time_ratio(found[new], found[old])


def main(argv: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="a smoke run")
    parser.add_argument("--commit", default=FIRST_RELEASE)
    parser.add_argument("--iterations", type=int, default=20_000)
    chosen, rows = parser.parse_args(argv), []
    seeds, iterations = (1, 1000) if chosen.quick else (3, chosen.iterations)
    with (
        tempfile.TemporaryDirectory() as scratch,
        solver_process(unpack(chosen.commit, Path(scratch))) as old,
        solver_process(CHECKOUT / "solver") as new,
    ):
        old.ask("prepare")
        new.ask("prepare")
        for name, source in sources().items():
            folder = str(Path(scratch, name))
            old.ask("convert", folder=folder, **source)  # so that a change to an importer does not count
            for objective in ("robust", "spread"):
                job = {"folder": folder, "objective": objective, "iterations": iterations, "workers": 2}
                same, seconds, ratio = side_by_side(old, new, seeds, **job)
                rows.append([name, objective, f"{same} of {seeds}", f"{seconds:.2f}", f"{ratio:.3f}"])
    header = ["", "objective", "same timetable", "release's CPU time (s)", "CPU time over release's"]
    print_table(f"Beside {chosen.commit}, {iterations:,} iterations", header, rows)


if __name__ == "__main__":
    main()
