"""Finds the parts of a wall timetable: its columns of stations, and the blocks of rows under each header."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import NamedTuple

from railspread.formats.stop_list.wall.cells import (
    ARRIVAL,
    DEPARTURE,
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
from railspread.sheets.sheet import Row, text_of
from railspread.sheets.titles import is_among
from railspread.sheets.words import DISTANCE


class Grid:
    """Cells with the stations down one side. A table with a row for each train is turned first."""

    def __init__(self, rows: Sequence[Row], *, turned: bool) -> None:
        self.turned, self.cells = turned, list(zip(*rows, strict=True)) if turned else rows
        self.kinds = [list(map(kind_of, row)) for row in self.cells]
        self._set_headcodes_apart()
        counts = Counter(kind for row in self.kinds for kind in row)
        self.has_clocks = 2 * counts[Kind.CLOCK] >= counts[Kind.NUMBER] and not self._has_compact_clocks()
        """Then no number is a time: it is a platform, a distance or a train's name."""
        self.times = {Kind.CLOCK} if self.has_clocks else {Kind.CLOCK, Kind.NUMBER}
        if not self.has_clocks:
            self._set_train_numbers_apart()
        self.timed = [row for row, kinds in enumerate(self.kinds) if not self.times.isdisjoint(kinds)]

    def _places(self, wanted: Kind) -> dict[tuple[int, int], str]:
        """The text of each cell of that kind."""
        places = (
            (row, at)
            for row, kinds in enumerate(self.kinds)
            for at, kind in enumerate(kinds)
            if kind == wanted
        )
        return {place: self.text(*place) for place in places}

    def _set_headcodes_apart(self) -> None:
        """1H05 is a British train, unless most times are written so."""
        clocks = self._places(Kind.CLOCK)
        alike = [place for place, text in clocks.items() if re.fullmatch(r"\d\d?[HU]\d\d", text)]
        if 2 * len(alike) < len(clocks) + len(self._places(Kind.NUMBER)):
            for row, at in alike:
                self.kinds[row][at] = Kind.TEXT

    def _has_compact_clocks(self) -> bool:
        """Beside 0805\u00bd or 8.05\u00bd, a whole minute is a bare number."""
        texts = (text_of(cell) for row in self.cells for cell in row if isinstance(cell, str))
        return any(re.fullmatch(r"[\d.]{4,5}[\u00bc-\u00beH]|\d\d[/+]\d\d.?", text) for text in texts)

    def _set_train_numbers_apart(self) -> None:
        """Where times are written 8.05, 2317 is none."""
        numbers = self._places(Kind.NUMBER)
        if 2 * sum(not text.isdigit() for text in numbers.values()) > len(numbers):
            for (row, at), text in numbers.items():
                self.kinds[row][at] = Kind.TEXT if text.isdigit() and len(text) > 2 else Kind.NUMBER

    def text(self, row: int, column: int) -> str:
        return text_of(self.cells[row][column])

    def kind_of_column(self, column: int) -> Kind:
        """By the rows that hold times. A clock means times, and text means names."""
        counts = Counter(self.kinds[row][column] for row in self.timed)
        times, words = sum(counts[kind] for kind in self.times), counts[Kind.MARK] + counts[Kind.TEXT]
        if words <= times:
            return Kind.CLOCK if times else Kind.EMPTY
        if 3 * counts[Kind.MARK] >= 2 * words and self._has_true_marks(column):
            return Kind.MARK
        return Kind.TEXT if words > 1 and 4 * words >= len(self.timed) else Kind.EMPTY

    def _has_true_marks(self, column: int) -> bool:
        """Stations may be called A, B and D."""
        texts = {self.text(row, column) for row in self.timed if self.kinds[row][column] != Kind.EMPTY}
        return not any(len(text) == 1 and text.isupper() and not mark_of(text) for text in texts)


class Stop(NamedTuple):
    row: int
    station: str
    mark: str | None


@dataclass
class Block:
    head: list[int]
    """The rows that name its trains, and those around them."""
    stops: list[Stop] = field(default_factory=list)


class Panel:
    """A column of stations, with the columns that belong to it."""

    def __init__(self, grid: Grid, texts: list[int], columns: range, kinds: list[Kind]) -> None:
        self.grid = grid
        top = range(grid.timed[0] + 1)
        titled = [at for at in texts if any(heads(grid.text(row, at), "station") for row in top)]
        self.is_titled = bool(titled)
        self.station = max(titled or texts, key=lambda at: sum(len(grid.text(row, at)) for row in grid.timed))
        self.is_alone = len(texts) == 1
        self.lists_trains = any(
            heads(grid.text(row, at), "train") for at in texts if at != self.station for row in top
        )
        """As a stop list does."""
        self.marks = sorted(
            (at for at in columns if kinds[at] == Kind.MARK),
            key=lambda at: (at < self.station, abs(at - self.station)),
        )
        self.lanes = [at for at in columns if kinds[at] in (Kind.CLOCK, Kind.EMPTY)]
        self._timed = [at for at in self.lanes if kinds[at] == Kind.CLOCK]
        self._side = [
            self.station,
            *(at for at in columns if at < min(self._timed, default=0) or at in self.marks),
        ]
        self._labels = labels_of({"", *(grid.text(row, self.station) for row in grid.timed)})
        self.blocks: list[Block] = []
        self.unread: list[int] = []
        self._sort_rows()

    def title(self, row: int) -> str:
        """Of a row that is no station's."""
        texts = (self.grid.text(row, at) for at in self._side)
        return next((text for text in texts if text and not is_among(text, DISTANCE)), "")

    def _label(self, row: int) -> Label:
        text = self.grid.text(row, self.station)
        label = self._labels.get(text) or labels_of([text, *self._labels])[text]
        marks = (mark_of(self.grid.text(row, at)) for at in self.marks[:1])
        return Label(label.name, next(marks, None) or label.mark)

    def _sort_rows(self) -> None:
        pending: list[int] = []
        above, follows = "", False
        for row, kinds in enumerate(self.grid.kinds):
            label, own = self._label(row), {kinds[at] for at in self._timed} - {Kind.EMPTY}
            if label.mark == PLATFORM or self._is_stop(row, label, own, follows=follows):
                if not self.blocks or any(self._is_header(each) for each in pending):
                    self.blocks.append(Block(pending))
                else:
                    self.unread += pending
                self.blocks[-1].stops.append(Stop(row, label.name or above, label.mark))
                pending, above, follows = [], "", True
            elif own:
                pending.append(row)
            else:
                above, follows = label.name, follows and bool(label.name)
        self.unread += pending
        for block in self.blocks:
            block.stops = list(_named(block.stops))

    def _is_stop(self, row: int, label: Label, own: set[Kind], *, follows: bool) -> bool:
        """`follows` says that no empty row parts it from a station's row above."""
        grid, title = self.grid, self.title(row)
        if label.mark and (own - {Kind.MARK} or label.name or follows):
            return not own <= {Kind.TEXT} or not own or follows
        is_allowance = not label.name and any(grid.text(row, at) for at in self.marks[:1])
        if not own or is_beside_trains(title) or (is_allowance and Kind.CLOCK not in own):
            return False
        if own == {Kind.SYMBOL}:
            return bool(label.name or follows) and not heads(title, "line", "series")
        if grid.has_clocks and Kind.CLOCK in own:
            return True
        first = {self.title(each) for each in self.blocks[0].head} if self.blocks else set()
        if not own & grid.times:  # Its times are all mistyped, and the reader will name one.
            is_plain = label.name and title not in first and not heads(title, "train", "station", "line")
            return bool(follows and is_plain and Kind.TEXT in own and self._is_numbered(row))
        if heads(title, "train", "station", "line") or not label.name:
            return follows and not heads(title, "line")
        return bool(self.blocks) or any(not self._is_blank(each) for each in range(row))

    def _is_blank(self, row: int) -> bool:
        return all(self.grid.kinds[row][at] == Kind.EMPTY for at in self._timed)

    def _is_numbered(self, row: int) -> bool:
        return share_with_digits([text for at in self._timed if (text := self.grid.text(row, at))]) > 0.5

    def _is_header(self, row: int) -> bool:
        """Of a further block."""
        title, first = self.title(row), {self.title(each) for each in self.blocks[0].head}
        if is_beside_trains(title) or heads(title, "line"):
            return False
        return heads(title, "train", "station") or (title in first if title else self._is_numbered(row))


def _named(stops: list[Stop]) -> Iterator[Stop]:
    """A station may be named on either of its rows, and its platforms may stand above or below them."""
    leads = {PLATFORM} if stops[0].mark == PLATFORM else set()
    if next((stop.mark for stop in stops if stop.mark in (ARRIVAL, DEPARTURE)), None) == DEPARTURE:
        leads.add(ARRIVAL)
    station = ""
    for at, stop in enumerate(stops):
        below = next((each for each in stops[at + 1 : at + 3] if each.station), None)
        is_ahead = stop.mark in leads and below and (stop.mark == PLATFORM or below.mark == DEPARTURE)
        station = stop.station or (below.station if below and is_ahead else station)
        yield stop._replace(station=station)


def panels_of(grid: Grid) -> list[Panel]:
    """Two directions may stand side by side, each with its own stations."""
    kinds = [grid.kind_of_column(column) for column in range(len(grid.cells[0]))] if grid.timed else []
    if Kind.MARK in kinds and Kind.TEXT not in kinds:  # stations called A and D
        kinds[kinds.index(Kind.MARK)] = Kind.TEXT
    used = (column for column, kind in enumerate(kinds) if kind in (Kind.TEXT, Kind.CLOCK))
    runs = [(kind, list(columns)) for kind, columns in groupby(used, kinds.__getitem__)]
    groups = [columns for kind, columns in runs if kind == Kind.TEXT]
    if len(groups) > 1 and runs[-1][0] == Kind.TEXT:  # remarks, or the stations once more
        groups.pop()
    if not groups or len(runs) < 2:
        return []
    bounds = [0, *(texts[0] for texts in groups[1:]), len(kinds)]
    return [Panel(grid, texts, range(*bounds[at : at + 2]), kinds) for at, texts in enumerate(groups)]
