"""The tables that may come with a stop list, as the rules and ties of its stop timetable."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from itertools import chain
from typing import Any

from railspread.errors import quoted
from railspread.formats import companion_tables as tables
from railspread.formats.stop_list.points import Point, points_in
from railspread.formats.stop_list.table import StopList
from railspread.model import NO_LIMIT, NONE
from railspread.model.tables.build import cycles_between
from railspread.sheets.sheet import Layout, Sheet, name_of
from railspread.stops import fact_tables
from railspread.stops.timetable import ARRIVAL, DEPARTURE, Bond, Rules, Tie

_TRAINS, _LINKS = tables.LAYOUTS["trains"], tables.LAYOUTS["links"]
LAYOUTS = {
    "trains": Layout(_TRAINS.required, (*_TRAINS.optional, "station")),
    "links": Layout(
        _LINKS.required, tuple(title for title in _LINKS.optional if title != "shared_resources")
    ),
    "closures": tables.LAYOUTS["closures"],
    **fact_tables.LAYOUTS,
}
_OF_WHOLE_TRAINS = ("line", "series", "weight", "passengers", "max_shift")
_BONDS = {
    None: Bond.CONNECTION,
    "connection": Bond.CONNECTION,
    "turnaround": Bond.TURNAROUND,
    "coupling": Bond.THROUGH,
    "interval": Bond.INTERVAL,
}


class Companions:
    def __init__(self, table: StopList, sheets: Mapping[str, Sheet]) -> None:
        self._table, self._time = table, table.calls.times
        self._numbers, timing = {name: train for train, name in enumerate(table.trains)}, table.timing
        self._plan = tables.Plan(
            table.sheet.place, timing.notation, self._numbers, timing.cycle, timing.period
        )
        self._of_trains: dict[str, dict[int, Any]] = {title: {} for title in _OF_WHOLE_TRAINS}
        self._earliest: dict[int, int] = {}
        self._latest: dict[int, int] = {}
        self._kept: set[int] = set()
        self._notes: dict[str, str] = {}
        self.pinned: set[int] = set()
        if "trains" in sheets:
            self._read_trains(sheets["trains"])
        self.ties = list(self._links(sheets["links"])) if "links" in sheets else []
        self.lines = [
            self._of_trains["line"].get(train, line) for train, line in enumerate(table.first_named("line"))
        ]
        series = {train: name for train, name in enumerate(table.first_named("series")) if name}
        self.rules = Rules(
            weight=tables.weights_of(table.passengers() | self._of_trains["passengers"])
            | self._of_trains["weight"],
            series=series | self._of_trains["series"],
            max_shift=self._of_trains["max_shift"],
            earliest=self._earliest,
            latest=self._latest,
            kept_platforms=frozenset(self._kept),
            closures=self._closures(sheets["closures"]) if "closures" in sheets else (),
            floor=table.timing.floor,
        )
        self.notes = tuple(self._notes.values())

    def _read_trains(self, sheet: Sheet) -> None:
        columns = tables.trains(sheet, self._plan)
        trains = [self._numbers[name] for name in columns["train"]]
        points = points_in(sheet, "station", self._table, trains, DEPARTURE)
        for row, (train, point, station) in enumerate(
            zip(trains, points, sheet.values("station", name_of), strict=True)
        ):
            rule = {title: values[row] for title, values in columns.items()}
            for title, known in self._of_trains.items():
                if rule[title] is not None and known.setdefault(train, rule[title]) != rule[title]:
                    raise sheet.fault(row, title, f"train {quoted(rule['train'])} has another in a row above")
            calls = range(point.call, point.call + 1) if station else self._table.calls_of(train)
            if rule["route_pinned"] or (rule["pinned"] and not point.is_named):
                self._kept.update(calls)
            if rule["pinned_resource"]:
                self._kept.update(self._calls_at(sheet, row, calls, rule["pinned_resource"]))
            if rule["pinned"] and not station:
                self.pinned.add(train)
            elif rule["pinned"]:
                for event in [point.event] if point.is_named else [2 * point.call, 2 * point.call + 1]:
                    self._narrow(sheet, row, event, int(self._time[event]), int(self._time[event]))
            self._add_window(sheet, row, point, rule["earliest"], rule["latest"])

    def _calls_at(self, sheet: Sheet, row: int, calls: range, resource: str) -> list[int]:
        """A platform is named with its station, or alone if the row is about one call."""
        table, found = self._table, []
        for call in (call for call in calls if table.calls.platform[call] != NONE):
            station = table.stations[table.calls.station[call]]
            platform = table.platforms.name[table.calls.platform[call]]
            if resource in (f"{station} platform {platform}", platform if len(calls) == 1 else None):
                found.append(call)
        if not found:
            cause = (
                f"the train does not use {quoted(resource)}; name one of its platforms, as in 'A platform 1'"
            )
            raise sheet.fault(row, "pinned_resource", cause)
        return found

    def _add_window(
        self, sheet: Sheet, row: int, point: Point, earliest: int | None, latest: int | None
    ) -> None:
        """At a train's last call, a station's name alone means the arrival."""
        is_last = point.call in self._table.calls_of(self._table.calls.train[point.call])[1:][-1:]
        event = 2 * point.call if is_last and not point.is_named else point.event
        low = -NO_LIMIT if earliest is None else self._counted_as(event, earliest)
        high = NO_LIMIT if latest is None else self._counted_as(event, latest)
        self._narrow(sheet, row, event, low, high)
        if not low <= self._time[event] <= high:
            title = "earliest" if self._time[event] < low else "latest"
            self._notes.setdefault(
                "window", sheet.remark(row, title, "the train is outside this window now.")
            )

    def _counted_as(self, event: int, bound: int) -> int:
        """Where the train's own cell wraps, its window may do so too, or keep counting."""
        timing = self._table.timing
        stated = next(each for each in chain((event, event ^ 1), range(event, -1, -1)) if timing.stated[each])
        lag = int(timing.time[stated] - timing.written[stated])
        return min(bound, bound + lag, key=lambda time: abs(time - self._time[event]))

    def _narrow(self, sheet: Sheet, row: int, event: int, low: int, high: int) -> None:
        low, high = max(low, self._earliest.get(event, low)), min(high, self._latest.get(event, high))
        if low > high:
            raise sheet.fault(row, "train", "its windows and pins there leave it no time at all")
        for bounds, bound in ((self._earliest, low), (self._latest, high)):
            if abs(bound) != NO_LIMIT:
                bounds[event] = bound

    def _links(self, sheet: Sheet) -> Iterator[Tie]:
        columns, table, period = tables.links(sheet, self._plan), self._table, self._table.timing.period
        ends = (
            points_in(
                sheet, f"{side}_point", table, [self._numbers[name] for name in columns[f"{side}_train"]], end
            )
            for side, end in (("from", ARRIVAL), ("to", DEPARTURE))
        )
        at_an_end = table.calls.is_first | table.calls.is_last  # such a call moves as one point
        for row, (first, second) in enumerate(zip(*ends, strict=True)):
            if first.call == second.call and (first.end == second.end or at_an_end[first.call]):
                raise sheet.fault(row, "to_point", "the link joins a point to itself")
            least, most = columns["min_gap"][row], columns["max_gap"][row]
            most = NO_LIMIT if most is None else most
            gap = int(self._time[second.event] - self._time[first.event])
            lag = period * int(cycles_between(gap, least, most, period)) if period else 0
            bond = self._bond(sheet, row, _BONDS[columns["kind"][row]], [first.call, second.call])
            yield Tie(bond, first.event, second.event, least, most, lag)

    def _bond(self, sheet: Sheet, row: int, bond: Bond, calls: list[int]) -> Bond:
        stations, platforms = (
            set(column[calls]) for column in (self._table.calls.station, self._table.calls.platform)
        )
        if bond == Bond.TURNAROUND and len(stations) > 1:
            return Bond.EMPTY_RUN
        if bond == Bond.TURNAROUND and len(platforms) > 1:
            text = "the two trains do not name the same platform, so the vehicle holds none between them."
            self._notes.setdefault("turnaround", sheet.remark(row, "kind", text))
        return bond

    def _closures(self, sheet: Sheet) -> list[tuple[str, int, int]]:
        return list(zip(*tables.closures(sheet, self._plan).values(), strict=True))
