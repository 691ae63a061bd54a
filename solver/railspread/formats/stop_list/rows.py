"""Gives each call one row, where a list has two for it, or has its passing times in a column of their own."""

from __future__ import annotations

from railspread.errors import quoted
from railspread.formats.stop_list.timing import TIMES, is_untimed
from railspread.sheets.numbers import is_number
from railspread.sheets.reshaped import Place, Reshaped
from railspread.sheets.sheet import Sheet, label_of, missing_column, name_of, text_of
from railspread.sheets.times import is_clock_cell
from railspread.sheets.trains import is_ditto

_SAMPLE = 50


def one_row_for_each_call(sheet: Sheet, trains: list[str]) -> tuple[Sheet, list[str]]:
    """Also gives the train of each of those rows."""
    if isinstance(sheet, Reshaped):
        return sheet, trains
    if "arrival" not in sheet.columns:
        _require_no_other_times(sheet)
    if not _has_passing_times(sheet):
        sheet.columns.pop("passing", None)
    calls = _calls(sheet, trains)
    if len(calls) == len(trains) and "passing" not in sheet.columns:
        return sheet, trains
    joined = Reshaped.of([sheet], list(dict.fromkeys([*sheet.columns, *TIMES])))
    for rows in calls:
        joined.add(_places(sheet, rows))
    if pairs := [rows[1] for rows in calls if rows[1:]]:
        text = f"this row and the train's row before it are one call ({len(pairs):,} such pairs)."
        sheet.guesses.append(sheet.remark(pairs[0], "station", text))
    return joined, [trains[rows[0]] for rows in calls]


def _require_no_other_times(sheet: Sheet) -> None:
    """The arrivals may be there under a title that is not known."""
    for column in set(range(len(sheet.header))) - set(sheet.columns.values()):
        if any(
            is_clock_cell(row[column]) and text_of(row[column])[-8:] != "00:00:00"
            for row in sheet.rows[:_SAMPLE]
        ):
            raise missing_column(sheet.place, sheet.header, "arrival")
    sheet.guesses.append(f"{sheet.name} has no arrival column, so a call with one time has it for both.")


def _has_passing_times(sheet: Sheet) -> bool:
    """The column may hold flags instead."""
    cells = set(sheet.cells("passing"))
    return any(
        is_clock_cell(cell) or (is_number(cell) and label_of(cell) not in ("0", "1")) for cell in cells
    )


def _timed(sheet: Sheet, row: int) -> dict[str, Place]:
    columns = ((title, sheet.columns[title]) for title in (*TIMES, "passing") if title in sheet.columns)
    return {title: Place(0, row, at) for title, at in columns if not is_untimed(sheet.rows[row][at])}


def _calls(sheet: Sheet, trains: list[str]) -> list[list[int]]:
    """The rows of each. Two of a train are one call if they are at one station, and have one time each."""
    stations = sheet.values("station", lambda cell: None if is_ditto(name := name_of(cell)) else name)
    calls: list[list[int]] = []
    latest: dict[str, list[int]] = {}

    def has_one_time(row: int) -> bool:
        return len({sheet.rows[row][place.column] for place in _timed(sheet, row).values()}) <= 1

    for row, (train, station) in enumerate(zip(trains, stations, strict=True)):
        before = latest.get(train, [])
        is_same = len(before) == 1 and station in (None, stations[before[0]])
        if (
            is_same
            and has_one_time(before[0])
            and has_one_time(row)
            and (station or _completes(sheet, before[0], row))
        ):
            before.append(row)
        elif station is None:
            raise sheet.fault(row, "station", "the cell is empty")
        else:
            calls.append([row])
            latest[train] = calls[-1]
    return calls


def _completes(sheet: Sheet, before: int, row: int) -> bool:
    """A row without a station may also be another call, whose name is forgotten."""
    return "arrival" not in sheet.columns or (
        "departure" not in _timed(sheet, before) and "arrival" not in _timed(sheet, row)
    )


def _places(sheet: Sheet, rows: list[int]) -> dict[str, list[Place]]:
    places = {
        title: [Place(0, row, column) for row in rows if text_of(sheet.rows[row][column])]
        for title, column in sheet.columns.items()
    }
    for title in ("platform", "line_track"):
        places[title] = [
            place for place in places.get(title, ()) if label_of(sheet.rows[place.row][place.column])
        ]
        first, *others = [label_of(sheet.rows[place.row][place.column]) for place in places[title]] or [None]
        if title == "platform" and others and others != [first]:
            raise sheet.fault(
                rows[1], title, f"the train arrives at {quoted(first)}; give a call one platform"
            )
    places["line_track"] = places["line_track"][-1:]
    timed = [found for row in rows if (found := _timed(sheet, row))]
    if len(timed) == 2:
        came, left = timed[::-1] if [*timed[0], *timed[1]] == ["departure", "arrival"] else timed
        return places | {"arrival": list(came.values()), "departure": list(left.values()), "passing": []}
    own = timed[0] if timed else {}
    if "passing" in own and len(own) > 1:
        raise sheet.fault(own["passing"].row, "passing", "the call has an arrival or a departure too")
    own = {**own, "departure": own["passing"]} if "passing" in own else own
    for title in TIMES:  # A word for a pass stays.
        places[title] = [
            each for each in places.get(title, ()) if is_untimed(sheet.rows[each.row][each.column])
        ]
    return places | {"passing": []} | {title: [place] for title, place in own.items()}
