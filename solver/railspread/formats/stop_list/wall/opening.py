"""Opens a wall timetable as a stop list whose cells know where they are in it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

from railspread.errors import InputError, quoted
from railspread.formats.stop_list.companions import LAYOUTS
from railspread.formats.stop_list.timing import TIMES, is_pass
from railspread.formats.stop_list.wall.cells import PASSING, PLATFORM, Kind, heads, kind_of, share_with_digits
from railspread.formats.stop_list.wall.columns import Entry, Header, is_time
from railspread.formats.stop_list.wall.grid import Grid, panels_of
from railspread.sheets.opening import open_grids
from railspread.sheets.reading import Reading
from railspread.sheets.reshaped import Place, Reshaped
from railspread.sheets.sheet import TITLE_ROWS, Row, Sheet, is_chosen, letters, some
from railspread.sheets.times import Notation
from railspread.sheets.units import notation_in

_TITLES = ("train", "line", "station", *TIMES, PASSING, PLATFORM)
_UNTIMED = "has a pass before its first time or after its last. Such passes are left out."


class Wall(NamedTuple):
    sheet: Sheet
    grid: Grid
    headers: list[Header]

    def place(self, source: int, row: int, column: int) -> Place:
        return Place(source, column, row) if self.grid.turned else Place(source, row, column)

    def shown(self, at: int, *, is_row: bool) -> str:
        """A row or a column of the grid, as the file has it."""
        return f"row {self.sheet.numbers[at]}" if is_row != self.grid.turned else f"column {letters(at)}"


class Run(NamedTuple):
    name: str
    line: str
    entries: list[tuple[Entry, Place]]


def holds_wall(data: bytes) -> bool:
    try:
        return any(map(_wall_in, open_grids(data, "", None, TITLE_ROWS)))
    except InputError:
        return False


def open_wall(reading: Reading, data: bytes, place: str) -> tuple[Sheet, dict[str, list[Row]]]:
    """Each worksheet may hold a part, such as one direction."""
    sheets = open_grids(data, place, reading.encoding)
    plans = (sheet for sheet in sheets if (sheet.worksheet or "").strip().casefold() not in LAYOUTS)
    walls = list(filter(None, map(_wall_in, plans)))
    if not (walls := [wall for wall in walls if is_chosen(wall.sheet.worksheet or "")] or walls):
        raise InputError(f"{place}: it starts like a wall timetable, but not all of it is one")
    listed = Reshaped.of([wall.sheet for wall in walls], _TITLES)
    for sheet in listed.sources:
        for number, row in zip(sheet.numbers, sheet.rows, strict=True):
            sheet.require_saved(number, row, range(len(row)))
    runs = _joined(walls, _notation(walls, reading.times), listed)
    for run in _named_apart(runs, listed):
        _add_calls(listed, run)
    for wall in walls:
        wall.sheet.guesses += _notes(wall)
    read = {wall.sheet.worksheet for wall in walls}
    return listed, {
        each.worksheet: each.rows for each in sheets if each.worksheet and each.worksheet not in read
    }


def _wall_in(sheet: Sheet) -> Wall | None:
    """The way round that is likelier, if either is likely."""
    best, most = None, 0.0
    for turned in (False, True) if sheet.rows and sheet.rows[0] else ():
        grid = Grid(sheet.rows, turned=turned)
        wall = Wall(
            sheet, grid, [Header(panel, block) for panel in panels_of(grid) for block in panel.blocks]
        )
        if wall.headers and (evidence := _evidence(wall)) > most:
            best, most = wall, evidence
    return best


def _evidence(wall: Wall) -> float:
    """Is 0 for a table that may as well be a list whose titles are not known."""
    header, panel = wall.headers[0], wall.headers[0].panel
    trains, stops = [train.name for train in header.trains], header.block.stops
    stations = [name for name, _ in groupby(stop.station for stop in stops)]
    numbered = share_with_digits(trains) - share_with_digits(stations)
    is_marked = 2 * sum(stop.mark is not None for stop in stops) >= len(stops)
    is_named = any(trains)
    if not trains or len(stations) < 2 or not all(stations) or panel.lists_trains:
        return 0
    if any(heads(name, "start", "end", "departure") for name in trains if len(name) > 1):
        return 0
    if not is_named and not (is_marked and wall.grid.has_clocks):
        return 0
    if wall.grid.turned and (len(set(trains)) < len(trains) or not (is_marked or len(stations) > 2)):
        return 0
    is_plain = panel.is_titled or is_marked
    if (numbered > 0.5 and (is_plain or panel.is_alone)) or (is_plain and panel.is_alone):
        return 2 + numbered + panel.is_titled / 2 + is_marked / 4 - wall.grid.turned / 8
    return 0


def _notation(walls: list[Wall], unit: str | None) -> Notation:
    """Enough to tell which way a train runs. Any doubt is left to the reader of the list."""
    headers = (header for wall in walls for header in wall.headers)
    entries = (each for header in headers for train in header.trains for each in header.entries(train))
    cells = list(dict.fromkeys(entry.cell for entry in entries if is_time(entry)))
    sheet = Sheet("", ["time"], {"time": 0}, rows=[[cell] for cell in cells], numbers=[0] * len(cells))
    try:
        return notation_in(sheet, ["time"], unit)
    except InputError:
        return Notation(cells, None, unit="minutes")


def _joined(walls: list[Wall], notation: Notation, listed: Reshaped) -> list[Run]:
    """A train goes on in a later block that has its name, and starts where it ended."""
    runs, earlier, upward = list[Run](), dict[str, Run](), list[str]()
    for source, wall in enumerate(walls):
        for header in wall.headers:
            counts, own = Counter(train.name for train in header.trains), dict[str, Run]()
            for train in header.trains:
                upwards = header.runs_upwards(train, notation)
                entries = [
                    (each, wall.place(source, *each[2:4])) for each in header.entries(train, upwards=upwards)
                ]
                run = Run(train.name or wall.shown(min(train.lanes), is_row=False), train.line, entries)
                if not (stations := _stations(run)):
                    continue
                upward += [run.name] * upwards
                before = earlier.get(train.name) if counts[train.name] == 1 else None
                if (
                    before
                    and _stations(before)[-1] == stations[0]
                    and set(_stations(before)).isdisjoint(stations[1:])
                ):
                    before.entries.extend(entries)
                    continue
                if before and _stations(before)[0] == stations[0] and before.entries[0][1].source != source:
                    other = walls[before.entries[0][1].source].sheet.worksheet
                    cause = f"train {quoted(run.name)} is in sheet {quoted(other)} too"
                    raise InputError(f"{wall.sheet.place}: {cause}; name the one to read 'timetable'")
                runs.append(run)
                own |= {train.name: run} if train.name and counts[train.name] == 1 else {}
            earlier |= own
    if not runs:
        raise InputError(f"{listed.place}: no train has a time")
    if upward:
        listed.guesses.append(f"These trains are read against the order of the stations: {some(upward)}.")
    return runs


def _stations(run: Run) -> list[str]:
    """Those at which it has a time."""
    return list(dict.fromkeys(entry.station for entry, _ in run.entries if _is_timed(entry)))


def _is_timed(entry: Entry) -> bool:
    """Text that is no time counts too, so that it is refused."""
    return entry.mark != PLATFORM and kind_of(entry.cell) != Kind.SYMBOL and not is_pass(entry.cell)


def _named_apart(runs: list[Run], listed: Reshaped) -> Iterator[Run]:
    """A name that several trains have is their line."""
    counts, seen = Counter(run.name for run in runs), Counter[str]()
    for run in runs:
        seen[run.name] += 1
        yield (
            run
            if counts[run.name] == 1
            else Run(f"{run.name} #{seen[run.name]}", run.line or run.name, run.entries)
        )
    if shared := [name for name, count in counts.items() if count > 1]:
        listed.guesses.append(
            f"Trains of one name are numbered in their order, as in {quoted(f'{shared[0]} #2')}."
        )


def _add_calls(listed: Reshaped, run: Run) -> None:
    """A pass before a train's first time, or after its last, cannot be timed."""
    groups = [list(group) for _, group in groupby(run.entries, lambda each: each[0].station)]
    timed = [at for at, group in enumerate(groups) if any(_is_timed(entry) for entry, _ in group)]
    first = len(listed.rows)
    for at, group in enumerate(groups):
        times = [(entry, place) for entry, place in group if _is_timed(entry)]
        passes = [place for entry, place in group if entry.mark != PLATFORM and is_pass(entry.cell)]
        if not times and not (passes and timed[0] < at < timed[-1]):
            continue
        here = [place for _, place in times][:1] or passes[:1]
        origins = {
            "train": here,
            "station": here,
            **_times(listed, times, is_last=at == timed[-1] != timed[0]),
        }
        origins[PLATFORM] = [place for entry, place in group if entry.mark == PLATFORM][-1:]
        is_passing = [entry.mark for entry, _ in times] == [PASSING]
        listed.add(
            origins, train=run.name, line=run.line, station=group[0][0].station, passing=is_passing or None
        )
    outside = (entry for group in groups[: timed[0]] + groups[timed[-1] + 1 :] for entry, _ in group)
    if any(is_pass(entry.cell) for entry in outside) and not any(_UNTIMED in each for each in listed.guesses):
        listed.guesses.append(listed.remark(first, "train", f"{quoted(run.name)} {_UNTIMED}"))


def _times(listed: Reshaped, times: list[tuple[Entry, Place]], *, is_last: bool) -> dict[str, list[Place]]:
    """Where two blocks show one station, each may repeat its times."""
    cells = dict.fromkeys(entry.cell for entry, _ in times)
    distinct = [[place for entry, place in times if entry.cell == cell] for cell in cells]
    if len(distinct) > 2:
        source, row, column = distinct[2][0]
        sheet = listed.sources[source]
        cause = (
            f"the train has two other times at {quoted(times[0][0].station)}; is a station's name missing?"
        )
        raise InputError(f"{sheet.place}, row {sheet.numbers[row]}, column {letters(column)}: {cause}")
    if len(distinct) == 1 and len(distinct[0]) > 1:
        distinct = [distinct[0][:1], distinct[0][1:]]
    return dict(zip(TIMES if len(distinct) == 2 or is_last else TIMES[1:], distinct, strict=False))


def _notes(wall: Wall) -> Iterator[str]:
    first, across, down = wall.headers[0], *(("row", "column") if wall.grid.turned else ("column", "row"))
    train = first.trains[0].name or wall.shown(min(first.trains[0].lanes), is_row=False)
    yield (
        f"{wall.sheet.name} is read as a wall timetable, with a {across} for each train, such as "
        f"{quoted(train)}, and a {down} for each station, such as {quoted(first.block.stops[0].station)}."
    )
    rows = {
        row: header.panel.title(row)
        for header in wall.headers
        for row in header.unread_rows + header.panel.unread
    }
    unread = [
        wall.shown(row, is_row=True) + (f" ({title})" if title else "") for row, title in sorted(rows.items())
    ]
    columns = sorted({column for header in wall.headers for column in header.unread_columns})
    if unread := unread + [wall.shown(column, is_row=False) for column in columns]:
        yield f"These parts of {wall.sheet.name} are not read: {some(unread)}."
