"""The GTFS feeds through the command line, each judged by test code that reads only the two feeds."""

from __future__ import annotations

import argparse
import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import psutil

from benchmarks.common import data_folder, print_table
from railspread.formats import read
from railspread.search.trajectory import compile_kernels
from tests.solver.formats.gtfs_patterns import patterns
from tests.solver.formats.gtfs_rules import breaches

SECONDS = {"caltrain": 5, "bart": 15, "nyc_subway": 60}
FIGURES = {
    "conflicts": ("Conflicts", "{:,}"),
    "spreading_cost": ("Spreading cost", "{:,.1f}"),
    "tight_pairs": ("Tight pairs", "{:,}"),
    "knock_on_delay": ("Knock-on delay (s)", "{:.2f}"),
}
HEADER = (
    *("Feed", "Trains", "Moved", "Limit (s)"),
    *(title for title, _ in FIGURES.values()),
    *("Even intervals kept", "Resolution (s)", "Longer wait (s)"),
    *("Import (s)", "Solve (s)", "Peak (MiB)", "Breaches"),
)


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("feeds", nargs="*", default=list(SECONDS), help="by default all three")
    parser.add_argument("--supplement", type=float, default=0.0, help="as for `railspread import`")
    parser.add_argument("--patterns", default="keep", help="as for `railspread solve`")
    parser.add_argument("--quick", action="store_true", help="Caltrain alone")
    options = parser.parse_args(argv)
    compile_kernels()
    rows = [
        _row(name, options.supplement, options.patterns)
        for name in (["caltrain"] if options.quick else options.feeds)
    ]
    print_table("GTFS on the busiest date, before → after", HEADER, rows)


def _row(name: str, supplement: float, series: str) -> list[object]:
    feed = data_folder() / "gtfs" / f"{name}.zip"
    with tempfile.TemporaryDirectory() as scratch:
        instance, run, export = (Path(scratch, part) for part in (name, "run", "export.zip"))
        importing, _ = _command("import", feed, "--supplement", supplement, "--out", instance)
        solving, peak = _command(
            "solve", instance, "--time-limit", SECONDS[name], "--patterns", series, "--out", run
        )
        _command("export", run / name, "--out", export)
        summary = json.loads((run / name / "summary.json").read_text())
        found, source = breaches(feed, export, supplement=supplement), read(instance).source
        assert source
        kept = patterns(feed, export, source.options["date"])
    for line in (*(note for note in summary["notes"] if "taken back" in note), *found[:10]):
        print(f"{name}: {line}", file=sys.stderr)
    figures = [
        " → ".join(form.format(summary[side][figure]) for side in ("before", "after"))
        for figure, (_, form) in FIGURES.items()
    ]
    figures += [f"{kept.kept:,} of {kept.even_intervals:,}", "{} → {}".format(*kept.resolution)]
    figures.append(f"{kept.longer_wait:.2f}")
    sizes = summary["trains"], summary["trains_changed"], SECONDS[name]
    return [name, *sizes, *figures, round(importing, 1), round(solving), round(peak), len(found)]


def _command(*words: object) -> tuple[float, float]:
    """Its seconds, and the most MiB that it and all its processes held together."""
    began, peak = time.perf_counter(), 0
    command = [sys.executable, "-m", "railspread_cli", *map(str, words)]
    with psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        while process.poll() is None:
            with suppress(psutil.Error):
                tree = [process, *process.children(recursive=True)]
                peak = max(peak, sum(each.memory_full_info().pss for each in tree))
            with suppress(psutil.TimeoutExpired):
                process.wait(1)
    if process.returncode:
        raise SystemExit(f"railspread {' '.join(map(str, words))} ended with {process.returncode}")
    return time.perf_counter() - began, peak / 2**20


if __name__ == "__main__":
    main()
