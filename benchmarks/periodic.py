"""The periodic samples, each judged by test code that reads only the source and the export."""

from __future__ import annotations

import argparse
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

import railspread
from benchmarks.common import data_folder, print_table
from railspread.formats import remarks
from tests.solver.formats.netzgrafik import rules as netzgrafik
from tests.solver.formats.timpasslib import rules as timpasslib

SAMPLES = (
    ("netzgrafik/olten-lucerne.json", False),
    ("netzgrafik/olten-lucerne.json", True),
    ("netzgrafik/swiss-long-distance.json", False),
    ("timpasslib/schweiz_fernverkehr", False),
)
"""Each with whether it is read as double track."""
FIGURES = {
    "spreading_cost": ("Spreading cost", "{:,.1f}"),
    "tight_pairs": ("Tight pairs", "{:,}"),
    "knock_on_delay": ("Knock-on delay (s)", "{:.2f}"),
}
HEADER = ("Sample", "Trains", "Moved", *(title for title, _ in FIGURES.values()), "Breaches")


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="a tenth of the moves")
    settings = railspread.Settings(iterations=200 if parser.parse_args(argv).quick else 2000, workers=1)
    print_table("Periodic timetables, before → after", HEADER, [_row(*each, settings) for each in SAMPLES])


def _row(name: str, double_track: bool, settings: railspread.Settings) -> list[object]:
    instance = railspread.read(source := data_folder() / name, double_track=double_track)
    result = railspread.solve(instance, settings)
    with tempfile.TemporaryDirectory() as scratch:
        railspread.export(instance, result.timetable, out := Path(scratch, source.name))
        found = (timpasslib if source.is_dir() else netzgrafik).breaches(source, out)
    for line in (*remarks(instance, result.timetable), *found[:10]):
        print(f"{instance.name}: {line}", file=sys.stderr)
    summary = result.summary()
    figures = [
        " → ".join(form.format(summary[side][figure]) for side in ("before", "after"))
        for figure, (_, form) in FIGURES.items()
    ]
    label = instance.name + ", double track" * double_track
    return [label, summary["trains"], summary["trains_changed"], *figures, len(found)]


if __name__ == "__main__":
    main()
