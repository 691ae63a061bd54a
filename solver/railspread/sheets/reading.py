"""The user's options for reading tables, which an instance keeps for its export."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from types import MappingProxyType
from typing import Any, NamedTuple

from railspread.errors import InputError, quoted
from railspread.sheets.opening import open_sheet
from railspread.sheets.sheet import Layout, Row, Sheet, text_of
from railspread.sheets.times import SECONDS, UNITS
from railspread.sheets.titles import plain
from railspread.sheets.words import WORDS


class Reading(NamedTuple):
    encoding: str | None = None
    columns: Mapping[str, str] = MappingProxyType({})
    times: str | None = None
    """The unit of times that are bare numbers."""
    as_version_1: bool = False

    @staticmethod
    def of(encoding: str | None, columns: object, times: object) -> Reading:
        """A column and its title may come in either order."""
        if times is not None and times not in UNITS:
            raise InputError(f"--times: {quoted(times)} is not one of {', '.join(UNITS)}")
        if not isinstance(columns := columns or {}, Mapping):
            raise InputError(f"columns: {quoted(columns)} is no mapping, such as {{'train': 'Zug'}}")
        given = {}
        for pair in columns.items():
            name, title = sorted(map(text_of, pair), key=lambda text: plain(text) not in WORDS)
            if plain(name) not in WORDS:
                cause = f"{quoted(name)} is no column that railspread reads; write it as in train=Zug"
                raise InputError(f"--columns: {cause}")
            given[plain(name)] = title
        return Reading(encoding, given, None if times is None else str(times))

    @staticmethod
    def stored_in(options: Mapping[str, Any]) -> Reading:
        if "times" not in options:
            return Reading(options.get("encoding"), times=SECONDS, as_version_1=True)
        return Reading(options["encoding"], options["columns"], options["times"])

    def to_store(self, times: str | None) -> dict[str, Any]:
        """`times` is the unit that the reading settled on."""
        more = {} if self.as_version_1 else {"columns": dict(self.columns), "times": times}
        return {"encoding": self.encoding} | more

    def layout(self, layout: Layout) -> Layout:
        return layout._replace(given=self.columns, as_version_1=self.as_version_1)

    def open(self, data: bytes, place: str, layout: Layout) -> tuple[Sheet, dict[str, list[Row]]]:
        return open_sheet(data, place, self.layout(layout), self.encoding)

    def require_used(self, sheets: Iterable[Sheet]) -> None:
        """The first sheet is the plan."""
        plan, *_ = sheets = list(sheets)
        read = {
            (name, plain(text_of(each.header[at]))) for each in sheets for name, at in each.columns.items()
        }
        for name, title in self.columns.items():
            if title and (name, plain(title)) not in read:
                cause = f"no table that has a use for {name} has a column {quoted(title)}"
                raise InputError(f"{plan.place}: --columns: {cause}")
