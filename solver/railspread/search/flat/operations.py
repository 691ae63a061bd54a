"""The one door from Python into the search. Behind a single entry, shared kernels are compiled only once."""

from __future__ import annotations

from railspread.jit import by_reference, entry
from railspread.search.core.plans import load, save
from railspread.search.core.state import Search
from railspread.search.moves.construct import force_in
from railspread.search.moves.loop import make_moves
from railspread.search.moves.take_back import take_back

LOAD, MAKE_MOVES, FORCE_IN, TAKE_BACK, SAVE = range(5)


@entry
def perform(search: Search, operation: int, argument: int) -> None:
    s = by_reference(search)
    if operation == LOAD:
        load(s, argument)
    elif operation == MAKE_MOVES:
        make_moves(s, argument)
    elif operation == FORCE_IN:
        force_in(s)
    elif operation == TAKE_BACK:
        take_back(s)
    else:
        save(s.network, s.timetable, s.nearby)
