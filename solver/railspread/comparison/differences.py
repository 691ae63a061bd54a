"""The trains in which two timetables differ."""

from __future__ import annotations

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from railspread.comparison.sides import Side
from railspread.model import Timetable
from railspread.simulation import Comparison

CHANGES = ("added", "removed", "rerouted", "retimed")
"""A rerouted train has other stops, platforms or tracks. A retimed one has only other times."""


def differences(first: Side, second: Side, laid: Timetable, delays: Comparison) -> pa.Table:
    """The second side's trains begin with the first one's. `laid` has its runs that fit the first."""
    trains, old = second.instance.trains, first.timetable

    def padded(column: np.ndarray) -> np.ndarray:
        return np.pad(column, (0, len(trains.name) - len(column)))

    was, now = padded(old.has_run), second.timetable.has_run
    rerouted = padded(_route(laid).differs_from(_route(old)))
    change = np.select([now & ~was, was & ~now, rerouted, padded(laid.differs_from(old))], range(4), -1)
    old_start, old_end = map(padded, first.instance.trip_times(old))
    new_start, new_end = second.instance.trip_times(second.timetable)
    columns = {
        "train": trains.name,
        "line": trains.line,
        "change": pa.array(CHANGES).take(change.clip(0)),
        "old_start": pa.array(old_start, mask=~was),
        "new_start": pa.array(new_start, mask=~now),
        "start_shift": pa.array(new_start - old_start, mask=~(was & now)),
        "end_shift": pa.array(new_end - old_end, mask=~(was & now)),
    }
    for age, own in (("old", delays.before.trains), ("new", delays.after.trains)):
        columns[f"{age}_knock_on_delay"] = own["knock_on_delay"].take(pc.index_in(trains.name, own["train"]))
    order = np.lexsort((np.where(was, old_start, new_start), change))
    return pa.table(columns).take(order[change[order] >= 0])


def counts_of(trains: pa.Table) -> dict[str, int]:
    changes = trains["change"].to_pylist()
    return {change: changes.count(change) for change in CHANGES}


def in_words(trains: pa.Table) -> str:
    parts = [f"{count:,} {change}" for change, count in counts_of(trains).items() if count]
    return f"Trains: {', '.join(parts)}." if parts else "No train differs."


def _route(timetable: Timetable) -> Timetable:
    return Timetable(timetable.first, timetable.section, 0 * timetable.entry, 0 * timetable.exit)
