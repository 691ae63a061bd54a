"""Two timetables side by side."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator, Mapping
from typing import Any

import pyarrow as pa

from railspread import formats
from railspread.clock import clock
from railspread.comparison import Variants
from railspread.comparison.differences import in_words
from railspread.comparison.sides import Side
from railspread.results.folder import is_result
from railspread_cli.terminal import say, say_table
from railspread_cli.views.delays import show_delays
from railspread_cli.views.findings import show_findings
from railspread_cli.views.results import show_figures, show_notes
from railspread_cluster.batch.narration import counted


def guesses(first: Side, second: Side) -> Iterator[str]:
    """What reading the two assumed, each thing once."""
    said: set[str] = set()
    for side in (side for side in (first, second) if not is_result(side.name)):
        notes = formats.guesses_in(side.name, side.instance)
        yield from (f"{side.name}: {note}" for note in notes if note not in said)
        said.update(side.instance.source.notes if side.instance.source else ())


def document(found: Variants) -> dict[str, Any]:
    return found.summary() | {
        "train_list": found.trains.to_pylist(),
        "conflict_list": found.after.conflicts.to_pylist(),
        "broken_rules": found.after.broken_rules.to_pylist(),
    }


def show_variants(found: Variants, top: int) -> None:
    summary, (first, second) = found.summary(), found.sides
    title = f"From {first.name} to {second.name}{', on inferred tracks' if summary['caveat'] else ''}"
    show_figures(title, summary["before"], summary["after"])
    show_delays("Delays", found.delays, 0)
    if rows := [_cells(row) for row in found.trains.slice(0, top).to_pylist()]:
        title = f"Trains that differ: the first {len(rows):,} of {found.trains.num_rows:,}"
        say_table(
            title, ["Train", "Line", "Change", "Start", "Moves at its start", "At its end"], rows, "<<<>>>"
        )
    faults = {"conflicts": _deepest(found.after.conflicts), "broken_rules": found.after.broken_rules}
    show_findings(dataclasses.replace(found.after, **{key: rows[:top] for key, rows in faults.items()}), 0)
    say()
    say(in_words(found.trains))
    if not found.after.valid:
        rules = counted(found.after.broken_rules.num_rows, "broken rule")
        say(f"{second.name} has {counted(found.after.conflict_count, 'conflict')} and {rules}.", "red")
    show_notes(summary)


def _cells(row: Mapping[str, Any]) -> list[str]:
    times = dict.fromkeys(clock(time) for time in (row["old_start"], row["new_start"]) if time is not None)
    shifts = ("" if shift is None else f"{shift:+,} s" for shift in (row["start_shift"], row["end_shift"]))
    return [row["train"], row["line"], row["change"], " > ".join(times), *shifts]


def _deepest(conflicts: pa.Table) -> pa.Table:
    """Two trains that are too close are so all along their way. One row for them is enough."""
    rows: dict[frozenset[str], dict[str, Any]] = {}
    for row in conflicts.sort_by([("depth", "descending")]).to_pylist():
        rows.setdefault(frozenset((row["first"], row["second"])), row)
    return pa.Table.from_pylist(list(rows.values()), conflicts.schema)
