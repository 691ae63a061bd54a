"""Finds the kernel of each move in `settings.MOVES`, and calls one by its number."""

from __future__ import annotations

from collections.abc import Callable
from importlib import import_module

from railspread.jit import kernel
from railspread.search.core.state import Search
from railspread.search.core.trail import Mark
from railspread.search.moves.eject import eject
from railspread.search.moves.recombine import recombine, restore
from railspread.settings.moves import MOVES

Move = Callable[[Search, Mark], bool]
Moves = Callable[[Search, int, Mark], bool]

_MODULES = {name: import_module(f"railspread.search.moves.{name}") for name in MOVES}

FAMILIES: dict[str, Move] = {name: getattr(module, name) for name, module in _MODULES.items()}
FAMILIES |= {"eject": eject, "recombine": recombine, "restore": restore}
"""A family's number is its place here. The last three are no settings: a round uses them when it can."""


def suitability(move: str, rigid: float) -> float:
    """A move's file may have a function of this name, which scales its share of the work."""
    module = _MODULES[move]
    return module.suitability(rigid) if hasattr(module, "suitability") else 1.0


def _by_number(moves: list[Move]) -> Moves:
    """numba cannot index a list of kernels, so each move gets a kernel that calls it or passes it on."""
    move, others = moves[0], _by_number(moves[1:]) if moves[1:] else _no_move

    @kernel
    def try_move(s: Search, number: int, start: Mark) -> bool:
        return move(s, start) if number == 0 else others(s, number - 1, start)

    return try_move


@kernel
def _no_move(s: Search, number: int, start: Mark) -> bool:
    return False


try_move = _by_number(list(FAMILIES.values()))
"""Tries one move of a family, and returns whether to keep its changes."""
