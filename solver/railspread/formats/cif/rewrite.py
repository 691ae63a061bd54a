"""Writes the file again, with other times and platforms in their columns and every other byte as it was."""

from __future__ import annotations

from collections.abc import Iterator

from railspread import storage
from railspread.clock import DAY
from railspread.errors import InputError, quoted
from railspread.formats.cif.locations import ALLOWANCES, LAYOUTS
from railspread.formats.cif.records import PACKING, Field, Records, allowance
from railspread.formats.cif.schedules import Schedules
from railspread.formats.exporting import changed_trains
from railspread.formats.packing import file_of
from railspread.model import Instance, Timetable
from railspread.stops.calendar import wanted_day
from railspread.stops.public_times import Advertised, follow
from railspread.stops.sections import NewCall


class _Record:
    def __init__(self, line: bytes) -> None:
        self.line, self._layout = bytearray(line), LAYOUTS[line[:2]]

    def __getitem__(self, name: str) -> bytes:
        """Empty for a field that this kind of record lacks."""
        field: Field | None = getattr(self._layout, name)
        return bytes(self.line[field[0] - 1 : field[1]]).rstrip() if field else b""

    def __setitem__(self, name: str, value: bytes) -> None:
        first, last = getattr(self._layout, name)
        if value.rstrip() != self[name]:
            length = len(self.line)
            self.line = self.line.ljust(last)
            self.line[first - 1 : last] = value.ljust(last - first + 1)
            del self.line[max(length, len(self.line.rstrip())) :]


def export(instance: Instance, timetable: Timetable, path: storage.Location) -> None:
    assert instance.source
    file = file_of(instance.source)
    document = PACKING.unpack(file, instance.name)
    schedules = Schedules(Records(document), wanted_day(instance.source.options["date"]))
    records, view, pieces, done = schedules.records, memoryview(document), list[bytes | memoryview](), 0
    for train, calls in sorted(changed_trains(instance, timetable, schedules.names, schedules.calls)):
        _require_writable(instance, schedules.names[train], list(calls.values()))
        for row, line in _retimed(schedules, calls):
            pieces += [view[done : records.start[row]], line]
            done = records.start[row] + records.length[row]
    PACKING.write(file, b"".join([*pieces, view[done:]]) if pieces else None, path)


def _require_writable(instance: Instance, train: str, calls: list[NewCall]) -> None:
    if not 0 <= calls[0].departure < DAY:
        raise InputError(
            f"{instance.name}: train {quoted(train)} starts on another day, which CIF cannot hold"
        )
    if any(call.arrival % 30 or call.departure % 30 for call in calls):
        cause = "has a time off the half minute, which CIF cannot hold; solve with --step 30"
        raise InputError(f"{instance.name}: train {quoted(train)} {cause}")


def _retimed(schedules: Schedules, calls: dict[int, NewCall]) -> Iterator[tuple[int, bytes]]:
    old, rows = schedules.calls, schedules.locations.rows[list(calls)].tolist()
    records = [_Record(schedules.records.line(row)) for row in rows]
    advertised: list[tuple[_Record, str, Advertised]] = []
    for record, (call, new) in zip(records, calls.items(), strict=True):
        arrival, departure = int(old.arrival[call]), int(old.departure[call])
        for name, time in (
            ("arrival", new.arrival),
            ("departure", new.departure),
            ("passing", new.departure),
        ):
            if record[name]:
                record[name] = _hhmm(time) + b"H" * bool(time % 60)
        for name, times in (
            ("public_arrival", (arrival, new.arrival, False)),
            ("public_departure", (departure, new.departure, True)),
        ):
            if (public := _public_time(record[name], times[0])) is not None:
                advertised.append((record, name, Advertised(public, *times)))
        if new.platform:
            record["platform"] = new.platform.encode("latin-1")
        if following := calls.get(call + 1):
            _adjust_allowances(
                record, following.arrival - new.departure - int(old.arrival[call + 1] - departure)
            )
    public_times = follow([each[2] for each in advertised], avoid_midnight=True)  # 0000 would mean none
    for (record, name, _), time in zip(advertised, public_times, strict=True):
        record[name] = _hhmm(time)
    return ((row, bytes(record.line)) for row, record in zip(rows, records, strict=True))


def _hhmm(time: int) -> bytes:
    return b"%02d%02d" % divmod(time % DAY // 60, 60)


def _public_time(field: bytes, working: int) -> int | None:
    """On the day that is nearest to the working time. 0001 may stand for midnight."""
    if len(field) != 4 or not field.isdigit() or not int(field):
        return None
    clock = 3600 * int(field[:2]) + 60 * int(field[2:])
    public = working + (clock - working + DAY // 2) % DAY - DAY // 2
    return public - 60 if clock == 60 and 30 <= public - working <= 90 else public


def _adjust_allowances(record: _Record, growth: int) -> None:
    """What a run gains is pathing time. What it loses comes out of its allowances, as far as they go."""
    for name in ALLOWANCES if growth else ():
        old = allowance(record[name])
        new = max(old + growth, 0)
        if new != old:
            minutes, half = divmod(min(new, 99 * 60), 60)
            record[name] = (
                b"%d" % minutes
                if minutes > 9
                else b"%s%s" % (b"%d" % minutes if minutes else b" ", b"H" * bool(half))
            )
        growth -= new - old
