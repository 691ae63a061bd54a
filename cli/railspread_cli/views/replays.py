"""Observed delays beside simulated ones."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from railspread.records import Replay
from railspread_cli.terminal import say, say_table
from railspread_cli.views.delays import FIGURES


def show_replay(name: str, found: Replay, top: int) -> None:
    for note in found.notes:
        say(note)
    sides = {"observed": "Observed"} | (
        {"before": "Before", "simulated": "After"} if found.before else {"simulated": "Simulated"}
    )
    title = f"{name}: {found.arrivals:,} arrivals after entry, dispatched {found.dispatch}"
    rows = [
        [label, *(_figure(getattr(found, side), figure, scale) for side in sides)]
        for figure, (label, scale) in FIGURES.items()
        if figure in found.simulated
    ]
    say_table(title, ["", *sides.values()], rows, "<" + ">" * len(sides))
    _show_by("hour", found.hours.to_pylist(), sides, None)
    _show_by("line", found.lines.to_pylist(), sides, top)
    _show_by("station", found.stations.to_pylist(), sides, top)
    say()
    if observed := found.observed["total_delay"]:
        error = (found.before or found.simulated)["total_delay"] / observed - 1
        say(
            f"The simulated delay of the recorded plan is {abs(100 * error):.1f} % "
            f"{'below' if error < 0 else 'above'} the observed."
        )
    if found.knock_on_ratio is not None:
        say(f"Knock-on delay after is {found.knock_on_ratio:.3f} of that before.")


def _figure(figures: Mapping[str, float], figure: str, scale: int) -> str:
    return f"{scale * figures[figure]:,.1f}" if figure in figures else ""


def _show_by(key: str, rows: list[dict[str, Any]], sides: Mapping[str, str], top: int | None) -> None:
    """The busiest, if there are too many."""
    title = f"Mean delay by {key} (s)"
    if top is not None and len(rows) > top:
        title += f": the {top:,} busiest of {len(rows):,}"
        rows = sorted(rows, key=lambda row: -row["arrivals"])[:top]
    cells = [[row[key], f"{row['arrivals']:,}", *(f"{row[side]:,.0f}" for side in sides)] for row in rows]
    if cells:
        say_table(title, [key.capitalize(), "Arrivals", *sides.values()], cells, "<>" + ">" * len(sides))
