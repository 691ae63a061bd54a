"""The second check of a timetable of calls: a file against its source, with no use of the built model."""

from __future__ import annotations

from railspread.call_check import bonds, changes, crowds, line_tracks, stations, stretches
from railspread.call_check.findings import Finding
from railspread.call_check.traffic import Traffic
from railspread.stops.facts import Infrastructure
from railspread.stops.timetable import StopTimetable

__all__ = ["Finding", "check_calls", "differ"]


def check_calls(start: StopTimetable, exported: StopTimetable, facts: Infrastructure) -> list[Finding]:
    """All that the exported timetable does, on any date, and that neither the start nor the facts allow."""
    edit = changes.Edit(start, exported)
    found = list(changes.findings(edit, facts))
    if edit.moved.any():
        traffic = Traffic(start, edit.calls, edit.moved, edit.platform_names, facts)
        coupled = bonds.coupled_runs(traffic)
        found += bonds.findings(traffic, coupled)
        found += line_tracks.findings(edit, traffic, coupled)
        found += stretches.findings(traffic)
        together = bonds.Together(traffic, coupled)
        large = crowds.large_stations(traffic, together)
        found += stations.findings(traffic, together, large)
        found += crowds.findings(traffic, together, large)
    distinct = {(each.rule, frozenset(each.trains), each.place): each for each in reversed(found)}
    return sorted(distinct.values(), key=lambda each: (each.time, each.place, each.trains))


def differ(start: StopTimetable, exported: StopTimetable) -> bool:
    """Whether any train is missing, new or different."""
    edit = changes.Edit(start, exported)
    return bool(edit.moved.any() or not edit.alike.all() or len(edit.added))
