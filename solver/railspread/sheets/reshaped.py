"""A sheet that is put together from cells of others, and still knows where each of them is."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from railspread.sheets.sheet import Cell, Changes, Sheet, letters


class Place(NamedTuple):
    source: int
    row: int
    column: int


@dataclass
class Reshaped(Sheet):
    sources: list[Sheet] = field(default_factory=list)
    origins: list[Mapping[str, Sequence[Place]]] = field(default_factory=list)
    """Of each row's cells, by their titles. A cell may stand for several that are equal."""

    @staticmethod
    def of(sources: list[Sheet], titles: Sequence[str]) -> Reshaped:
        first, columns = sources[0], {title: column for column, title in enumerate(titles)}
        return Reshaped(first.place, list(titles), columns, style=first.style, sources=sources)

    def add(self, origins: Mapping[str, Sequence[Place]], **own: Cell) -> None:
        """A row with the cells at these places, unless it has its own."""
        origins = {title: places for title, places in origins.items() if places}
        cells = {title: self._cell(places[0]) for title, places in origins.items()} | own
        source, row, _ = origins["station"][0]
        self.rows.append([cells.get(title) for title in self.columns])
        self.numbers.append(self.sources[source].numbers[row])
        self.origins.append(origins)

    def _cell(self, place: Place) -> Cell:
        return self.sources[place.source].rows[place.row][place.column]

    def unit_of(self, title: str) -> str | None:
        return self.sources[0].unit_of(title)

    def notes(self) -> list[str]:
        return list(
            dict.fromkeys([*(note for sheet in self.sources for note in sheet.notes()), *self.guesses])
        )

    def position(self, row: int, title: str) -> tuple[Sheet, str]:
        origins = self.origins[row]
        source, at, column = origins.get(title, origins["station"])[0]
        sheet = self.sources[source]
        if not sheet.columns:
            return sheet, f"row {sheet.numbers[at]}, column {letters(column)}"
        own = next(name for name, place in sheet.columns.items() if place == column)
        return sheet.position(at, own if title in origins else title)

    def in_sources(self, changes: Changes) -> list[tuple[Sheet, Changes]]:
        shares = [defaultdict[int, dict[int, Cell]](dict) for _ in self.sources]
        for row, cells in changes.items():
            for column, cell in cells.items():
                for place in self.origins[row][self.header[column]]:
                    shares[place.source][place.row][place.column] = cell
        return list(zip(self.sources, shares, strict=True))
