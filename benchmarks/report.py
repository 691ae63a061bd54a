"""The size of the report, and the time until it can be used, for SBB 08 and the New York subway."""

from __future__ import annotations

import argparse
import statistics
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

from benchmarks.browser import chromium, find_chromium
from benchmarks.common import data_folder, print_table, read_sbb
from railspread import solve
from railspread.formats import read
from railspread.model import Instance
from railspread.report import write_report
from railspread.results.change_list import changes
from railspread.settings import Settings

LOADS = 3
PAINTED = "new Promise((done) => requestAnimationFrame(() => setTimeout(done)))"


def main(argv: list[str]) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--quick", action="store_true", help="Caltrain instead of New York, and short searches"
    )
    quick = parser.parse_args(argv).quick
    if not find_chromium():
        raise SystemExit("the report's benchmark needs chromium on PATH")
    feed, file = ("Caltrain", "caltrain.zip") if quick else ("New York subway", "nyc_subway.zip")
    instances = {"SBB 08": read_sbb("08"), feed: read(data_folder() / "gtfs" / file)}
    with tempfile.TemporaryDirectory() as folder, chromium() as browser:
        path, settings = Path(folder, "report.html"), Settings(time_limit=2 if quick else 15, workers=1)
        rows = [[name, *_measure(instance, settings, path, browser)] for name, instance in instances.items()]
    header = [
        "Instance",
        "Trains",
        "Moved",
        "Size (MB)",
        "Written in (s)",
        "Usable after (s)",
        "A switch (s)",
    ]
    print_table(f"The report of a {settings.time_limit:g} s search; median of {LOADS} loads", header, rows)


def _measure(instance: Instance, settings: Settings, path: Path, browser: Any) -> list[object]:
    result = solve(instance, settings)
    began = time.perf_counter()
    write_report(result, path)
    written = time.perf_counter() - began
    usable, switched = map(statistics.median, zip(*(_load(path, browser) for _ in range(LOADS)), strict=True))
    return [
        instance.train_count,
        changes(result).num_rows,
        path.stat().st_size / 1e6,
        written,
        usable,
        switched,
    ]


def _load(path: Path, browser: Any) -> tuple[float, float]:
    """Seconds until all is drawn in a fresh tab, and then for the switch to "Before"."""
    page = browser.new_page(viewport={"width": 1400, "height": 900})
    began = time.perf_counter()
    page.goto(path.as_uri())
    page.wait_for_selector("body[data-ready]")
    page.evaluate(PAINTED)
    usable = time.perf_counter()
    page.click("#version [value=before]")
    page.evaluate(PAINTED)
    switched = time.perf_counter()
    page.close()
    return usable - began, switched - usable


if __name__ == "__main__":
    main(sys.argv[1:])
