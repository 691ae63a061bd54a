"""Wall timetables: a row for each station and a column for each train, or the other way round."""

from functools import partial

from railspread.formats.format import Format
from railspread.formats.stop_list.exporting import export
from railspread.formats.stop_list.reading import Shape, calls, read
from railspread.formats.stop_list.wall.opening import holds_wall, open_wall
from railspread.sheets.opening import SHEET_SUFFIXES

WALL = Shape("wall", open_wall)
FORMAT = Format(
    name=WALL.name,
    description="a wall timetable",
    suffixes=SHEET_SUFFIXES,
    recognises=lambda seen: seen.kind == "sheet" and holds_wall(seen.data),
    read=partial(read, WALL),
    export=partial(export, WALL),
    calls=partial(calls, WALL),
)
