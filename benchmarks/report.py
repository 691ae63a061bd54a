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
from railspread.report import write_report
from railspread.results.change_list import changes
from railspread.results.result import Result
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
        path = Path(folder, "report.html")
        settings = Settings(iterations=1000 if quick else 30_000, workers=1, patterns="free")
        rows = [[name, *_measure(solve(each, settings), path, browser)] for name, each in instances.items()]
    header = [
        "Instance",
        "Trains",
        "Moved",
        "Size (MB)",
        "Written in (s)",
        "Usable after (s)",
        "A switch (s)",
        "A tick (s)",
        "Blocking times (s)",
    ]
    print_table(
        f"The report of a search of {settings.iterations:,} moves; median of {LOADS} loads", header, rows
    )


def _measure(result: Result, path: Path, browser: Any) -> list[object]:
    began = time.perf_counter()
    write_report(result, path)
    written = time.perf_counter() - began
    medians = map(statistics.median, zip(*(_load(path, browser) for _ in range(LOADS)), strict=True))
    return [
        result.instance.train_count,
        changes(result).num_rows,
        path.stat().st_size / 1e6,
        written,
        *medians,
    ]


def _load(path: Path, browser: Any) -> list[float]:
    """Seconds until all is drawn in a fresh tab, and then for each of three clicks."""
    page, seconds = browser.new_page(viewport={"width": 1400, "height": 900}), []
    for act, target, done in (
        (page.goto, path.as_uri(), "body[data-ready]"),
        (page.click, "#version [value=after]", "#version [value=after][aria-pressed=true]"),
        (page.click, "#changes input", "#changes .rejected"),
        (page.click, "#diagram [value=stairways]", "#diagram [value=stairways][aria-pressed=true]"),
    ):
        began = time.perf_counter()
        act(target)
        page.wait_for_selector(done)
        page.evaluate(PAINTED)
        seconds.append(time.perf_counter() - began)
    page.close()
    return seconds


if __name__ == "__main__":
    main(sys.argv[1:])
