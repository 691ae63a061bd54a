"""Exports a timetable as the imported Netzgrafik file, with other times and every other byte as it was."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator

from railspread import storage
from railspread.errors import InputError, quoted
from railspread.formats.exporting import kept_file, no_longer_matches, require_all_runs
from railspread.formats.netzgrafik.concept import Concept, Direction, Line
from railspread.formats.netzgrafik.hours import runs_of
from railspread.formats.netzgrafik.patching import patched
from railspread.formats.netzgrafik.reading import DOCUMENT
from railspread.formats.netzgrafik.schema import HOUR, seconds
from railspread.formats.netzgrafik.trains import trains_of
from railspread.model import Instance, Timetable
from railspread.stops.sections import new_calls
from railspread.storage import Location
from railspread.storage.decoding import encoding_of

Shifts = dict[Direction, list[int]]
"""For each of a direction's times."""
Value = tuple[int, str, str, float]
"""A section's id, the key of one of its times, the key within that, and minutes."""


def export(instance: Instance, timetable: Timetable, path: Location) -> None:
    require_all_runs(instance, timetable)
    data = kept_file(instance, DOCUMENT)
    concept = Concept(data, instance.name)
    shifts = _shifts(instance, timetable, concept)
    data = _with(data, concept, (value for way, own in shifts.items() for value in _minutes(way, own)))
    # The hours are those that the editor will count from the new minutes.
    written, hours = Concept(data, instance.name), list[Value]()
    for line, new_line in zip(concept.lines, written.lines, strict=True):
        _require_symmetry(instance, line, shifts)
        for way, new_way in zip(line.directions, new_line.directions, strict=True):
            _require_same_hour(instance, line, way, new_way, shifts[way])
            hours += _consecutive_times(line, way, new_way) if new_way.times != way.times else ()
    storage.write_bytes(path, _with(data, concept, iter(hours)))


def _shifts(instance: Instance, timetable: Timetable, concept: Concept) -> Shifts:
    calls, trains = new_calls(instance, timetable), trains_of(concept)
    if strangers := calls.keys() ^ {train.name for train in trains}:
        raise no_longer_matches(instance, min(strangers))
    shifts: Shifts = {}
    for train in trains:
        times = [time for call in calls[train.name].values() for time in call[:2]][1:-1]
        if len(times) != len(train.direction.times):
            raise no_longer_matches(instance, train.name)
        own = [time - train.time(position) for position, time in enumerate(times)]
        if shifts.setdefault(train.direction, own) != own:
            raise _unwritable(instance, train.direction, "has one set of times, but its trains move apart")
    return shifts


def _require_symmetry(instance: Instance, line: Line, shifts: Shifts) -> None:
    if not line.is_symmetric:
        return
    out, back = line.directions
    sums = [one + other for one, other in zip(shifts[out], reversed(shifts[back]), strict=True)]
    for row, leg in enumerate(out.legs):
        flags = (leg.section.source_symmetry, leg.section.target_symmetry)[:: 1 if leg.outward else -1]
        if any(flag is not False and sums[2 * row + end] % HOUR for end, flag in enumerate(flags)):
            raise _unwritable(instance, out, "is symmetric, but its way back does not move against it")


def _require_same_hour(
    instance: Instance, line: Line, way: Direction, new: Direction, shifts: list[int]
) -> None:
    off = {old + shift - time for old, shift, time in zip(way.times, shifts, new.times, strict=True)}
    if len(off) > 1 or off.pop() % line.frequency:
        raise _unwritable(instance, way, "moves so that the editor would put it in another hour")


def _unwritable(instance: Instance, way: Direction, cause: str) -> InputError:
    return InputError(f"{instance.name}: {quoted(way.name)} {cause}, which a Netzgrafik file cannot hold")


def _minutes(way: Direction, shifts: list[int]) -> Iterator[Value]:
    for row, (leg, run) in enumerate(zip(way.legs, runs_of(way.times), strict=True)):
        leaves, comes = shifts[2 * row : 2 * row + 2]
        for key, event, shift in zip(leg.keys, (leg.departure, leg.arrival), (leaves, comes), strict=False):
            if shift:
                yield leg.section.id, key, "time", _rounded((event.time or 0) + shift / 60) % 60
        if leaves != comes:
            yield leg.section.id, leg.keys[2], "time", (run + comes - leaves) / 60


def _consecutive_times(line: Line, way: Direction, new: Direction) -> Iterator[Value]:
    """A file that counts from another hour than the editor does keeps its own count."""
    ahead = seconds(way.legs[0].departure.consecutive_time) - way.times[0]
    ahead = 0 if ahead % HOUR else ahead % math.lcm(HOUR, line.frequency)
    for row, leg in enumerate(new.legs):
        for end, event in enumerate((leg.departure, leg.arrival)):
            minute = event.time or 0
            whole = (new.times[2 * row + end] + ahead - seconds(minute)) / 60
            yield leg.section.id, leg.keys[end], "consecutiveTime", whole + minute


def _rounded(minutes: float) -> float:
    """Without the dust that sums of fractions leave."""
    return round(minutes, 10)


def _with(data: bytes, concept: Concept, values: Iterator[Value]) -> bytes:
    position = {section.id: row for row, section in enumerate(concept.document.trainrun_sections)}
    sections: dict[int, dict[str, dict[str, str]]] = defaultdict(lambda: defaultdict(dict))
    for section, key, inner, minutes in values:
        sections[position[section]][key][inner] = f"{minutes:.10f}".rstrip("0").rstrip(".")
    encoding = encoding_of(data)
    return patched(data.decode(encoding), {"trainrunSections": sections}).encode(encoding)
