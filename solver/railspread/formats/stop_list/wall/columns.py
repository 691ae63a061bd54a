"""The trains of a wall timetable: the columns of each, its name, and its cells in running order."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from railspread.clock import DAY
from railspread.formats.stop_list.wall.cells import (
    ARRIVAL,
    DEPARTURE,
    MARKS,
    PLATFORM,
    Kind,
    Label,
    heads,
    is_beside_trains,
    kind_of,
    labels_of,
    mark_of,
    share_with_digits,
)
from railspread.formats.stop_list.wall.grid import Block, Panel
from railspread.sheets.sheet import Cell
from railspread.sheets.times import Notation


class Entry(NamedTuple):
    station: str
    mark: str | None
    row: int
    column: int
    cell: Cell


@dataclass
class Train:
    name: str
    """Is empty if the table gives none."""
    line: str
    lanes: dict[int, str | None] = field(default_factory=dict)
    """Its columns, with the mark of each. It may have one for arrivals and one for departures."""


class Header:
    """The rows above a block of stations."""

    def __init__(self, panel: Panel, block: Block) -> None:
        self.panel, self.block, grid = panel, block, panel.grid
        rows = [row for row in block.head if not is_beside_trains(panel.title(row))]
        marks = next((row for row in rows[1:] if self._holds_marks(row)), None)
        named = max((row for row in rows if row != marks), key=self._rank, default=None)
        line = next((row for row in rows if heads(panel.title(row), "line")), None)
        self.unread_rows = [row for row in block.head if row not in (marks, named, line)]
        self.unread_columns: list[int] = []
        self.trains: list[Train] = []
        texts = {at: "" if named is None else grid.text(named, at) for at in panel.lanes}
        labels = (
            labels_of(texts.values()) if marks is None else {text: Label(text) for text in texts.values()}
        )
        for at, text in texts.items():
            mark = labels[text].mark if marks is None else mark_of(grid.text(marks, at))
            self._add(
                at, " ".join(labels[text].name.split()), mark, "" if line is None else grid.text(line, at)
            )
        self._drop_common_platforms()

    def _texts(self, row: int) -> list[str]:
        return [text for at in self.panel.lanes if (text := self.panel.grid.text(row, at))]

    def _holds_marks(self, row: int) -> bool:
        marks = list(map(mark_of, self._texts(row)))
        return {ARRIVAL, DEPARTURE} <= set(marks) and 3 * marks.count(None) <= len(marks)

    def _rank(self, row: int) -> tuple[float, ...]:
        """Is greatest for the row that tells most trains apart."""
        texts = self._texts(row)
        return len(set(texts)), heads(self.panel.title(row), "train"), share_with_digits(texts), row

    def _add(self, column: int, name: str, mark: str | None, line: str) -> None:
        grid, last = self.panel.grid, self.trains[-1] if self.trains else None
        kinds = {grid.kinds[stop.row][column] for stop in self.block.stops if stop.mark != PLATFORM}
        is_distance = not name and not mark and column < self.panel.station and Kind.CLOCK not in kinds
        if mark and last and name in ("", last.name) and mark not in last.lanes.values():
            last.lanes[column] = mark
        elif (mark and name) or (
            kinds & grid.times and not (is_distance or is_beside_trains(name) or mark == PLATFORM)
        ):
            self.trains.append(Train(name, line, {column: mark}))
        elif kinds - {Kind.EMPTY, Kind.SYMBOL}:
            if (
                name and share_with_digits([name]) and column > self.panel.station
            ):  # all its times are mistyped
                self.trains.append(Train(name, line, {column: mark}))
            else:
                self.unread_columns.append(column)

    def _drop_common_platforms(self) -> None:
        """One column of platforms after several trains is not the last one's own."""
        lanes = [(train, at) for train in self.trains for at, mark in train.lanes.items() if mark == PLATFORM]
        if len(lanes) == 1 and len(self.trains) > 1 and lanes[0][0] is self.trains[-1]:
            del lanes[0][0].lanes[lanes[0][1]]
            self.unread_columns.append(lanes[0][1])

    def entries(self, train: Train, *, upwards: bool = False) -> Iterator[Entry]:
        grid = self.panel.grid
        lanes = sorted(train.lanes.items(), key=lambda lane: MARKS.index(lane[1] or ARRIVAL))
        for stop in self.block.stops[:: -1 if upwards else 1]:
            for column, mark in lanes:
                if grid.kinds[stop.row][column] != Kind.EMPTY:
                    own = PLATFORM if PLATFORM in (mark, stop.mark) else mark or stop.mark
                    yield Entry(stop.station, own, stop.row, column, grid.cells[stop.row][column])

    def runs_upwards(self, train: Train, notation: Notation) -> bool:
        """Its times fall, and its marks do not say otherwise. Minutes past the hour have only the marks."""
        marked = self._marks_run_upwards(min(train.lanes))
        if notation.is_within_hour:
            return bool(marked)
        try:
            times = [notation.seconds(each.cell) for each in self.entries(train) if is_time(each)]
        except ValueError:  # The reader will name the cell.
            return False
        steps = [(late - early) % DAY for early, late in pairwise(map(int, times)) if late != early]
        return marked is not False and bool(steps) and min(steps) > DAY // 2

    def _marks_run_upwards(self, column: int) -> bool | None:
        """By the marks on its side of the stations."""
        panel = self.panel
        own = [at for at in panel.marks if (at < panel.station) == (column < panel.station)] or panel.marks
        between = [at for at in own if (at < column) == (panel.station < column)] or own
        nearest = min(between, key=lambda at: abs(at - column), default=0)
        stops = [
            (stop.station, mark)
            for stop in self.block.stops
            if (mark := mark_of(panel.grid.text(stop.row, nearest)) if own else stop.mark)
            in (ARRIVAL, DEPARTURE)
        ]
        pairs = [one[1] for one, other in pairwise(stops) if one[0] == other[0] and one[1] != other[1]]
        if pairs:
            return pairs[0] == DEPARTURE
        return stops[0][1] == ARRIVAL if stops and stops[0][1] != stops[-1][1] else None


def is_time(entry: Entry) -> bool:
    return entry.mark != PLATFORM and kind_of(entry.cell) in (Kind.CLOCK, Kind.NUMBER)
