"""The list of changes as a file: CSV, or a workbook that also has the words and the times."""

from __future__ import annotations

import datetime as dt
import io
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from railspread import storage
from railspread.arrays import begins_group, ends_group
from railspread.clock import clock
from railspread.results.change_list import as_csv, changes
from railspread.results.proposals import Proposals
from railspread.results.result import Result
from railspread.sheets.saving import suffix_of

MOST_STOPS = 20_000
"""Beyond this, a stop is left out if its shift is that of the stop before, as workbooks are slow to write."""
MOST_LISTED = 50
WIDTHS = {
    "title": 50,
    "series": 40,
    "what": 50,
    "gain": 70,
    "station": 28,
    "order_swaps": 40,
    "buffers_gained": 40,
}
_TIMES = ("old_arrival", "new_arrival", "old_departure", "new_departure")


def write_changes(result: Result, path: storage.Location) -> None:
    """A workbook if the name ends with .xlsx, or else CSV. No cell of either runs as a formula."""
    is_workbook = suffix_of(path) == ".xlsx"
    storage.write_bytes(
        path, as_workbook(Proposals(result)) if is_workbook else as_csv(changes(result)).encode()
    )


def as_workbook(proposals: Proposals) -> bytes:
    import openpyxl  # it is slow to import

    book = openpyxl.Workbook(write_only=True)
    for title, rows in (("changes", _changes), ("trains", _trains), ("times", _times)):
        _fill(book.create_sheet(title), rows(proposals))
    book.save(file := io.BytesIO())
    return file.getvalue()


def _fill(sheet: Any, rows: Iterator[Sequence[Any]]) -> None:
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    from railspread.sheets.workbook import text_cell

    header = [WriteOnlyCell(sheet, title) for title in next(rows)]
    for column, cell in enumerate(header, start=1):
        cell.font = Font(bold=True)
        sheet.column_dimensions[get_column_letter(column)].width = WIDTHS.get(cell.value, 15)
    sheet.freeze_panes = "A2"
    sheet.append(header)
    for row in rows:
        sheet.append([text_cell(sheet, cell) if isinstance(cell, str) else cell for cell in row])


def _changes(proposals: Proposals) -> Iterator[Sequence[Any]]:
    yield "change", "title", "series", "what", "gain", "step", "needs"
    in_step = defaultdict(list)
    for change in proposals.listed:
        in_step[change.step].append(change.number)
    for change in proposals.listed:
        steps = [change.step, *proposals.needs[change.step]] if proposals.needs and change.step else []
        needs = sorted(number for step in steps for number in in_step[step] if number != change.number)
        more = [f"{len(needs) - MOST_LISTED} more"] * (len(needs) > MOST_LISTED)
        listed = ", ".join([*map(str, needs[:MOST_LISTED]), *more])
        yield change.number, change.title, change.rhythm, change.what, change.gain, change.step, listed


def _trains(proposals: Proposals) -> Iterator[Sequence[Any]]:
    yield "change", *proposals.by_train.column_names
    names, rows = (
        proposals.result.instance.trains.name,
        {row["train"]: row for row in proposals.by_train.to_pylist()},
    )
    for change in proposals.listed:
        yield from ((change.number, *rows[names[train].as_py()].values()) for train in change.trains)


def _times(proposals: Proposals) -> Iterator[Sequence[Any]]:
    yield "change", "train", "station", *_TIMES, "old_platform", "new_platform"
    times, names = proposals.times, proposals.result.instance.trains.name.to_pylist()
    times = times.filter(
        np.isin(times["train"], [train for change in proposals.listed for train in change.trains])
    )
    if times.num_rows > MOST_STOPS:
        times = times.filter(_tell_something_new(times))
    stops = defaultdict(list)
    for row in times.to_pylist():
        stops[row["train"]].append(
            (row["station"], *(_time(row[name]) for name in _TIMES), row["old_platform"], row["new_platform"])
        )
    for change in proposals.listed:
        yield from ((change.number, names[train], *stop) for train in change.trains for stop in stops[train])


def _tell_something_new(times: Any) -> Any:
    old_arrival, new_arrival, old_departure, new_departure = (times[name].to_numpy() for name in _TIMES)
    arriving, leaving, train = (
        new_arrival - old_arrival,
        new_departure - old_departure,
        times["train"].to_numpy(),
    )
    moved = np.not_equal(*(times[f"{age}_platform"].to_numpy() for age in ("old", "new")))
    return (
        begins_group(train)
        | ends_group(train)
        | moved
        | (arriving != leaving)
        | (arriving != np.roll(leaving, 1))
    )


def _time(seconds: int) -> dt.timedelta | str:
    """A spreadsheet cannot show a negative time."""
    return dt.timedelta(seconds=seconds) if seconds >= 0 else clock(seconds)
