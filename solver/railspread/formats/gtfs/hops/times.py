"""The times of a timetable's calls."""

from __future__ import annotations

from railspread.model import Instance, Timetable

CallTimes = tuple[int | None, int, None]


def call_times(instance: Instance, timetable: Timetable) -> dict[str, dict[int, CallTimes]]:
    """By trip_id and stop_sequence. A trip's first arrival is None: it moves with the departure."""
    times = {}
    for train, trip_id in enumerate(instance.trains.name.to_pylist()):
        rows = slice(timetable.first[train], timetable.first[train + 1])
        names = instance.sections.name.take(timetable.section[rows]).to_pylist()
        calls: dict[int, CallTimes] = {}
        for name, entry, exit_ in zip(
            names, timetable.entry[rows].tolist(), timetable.exit[rows].tolist(), strict=True
        ):
            sequence, _, part = name.partition(" ")
            calls.setdefault(int(sequence), (entry, exit_, None) if part == "stop" else (None, entry, None))
        times[trip_id] = calls
    return times
