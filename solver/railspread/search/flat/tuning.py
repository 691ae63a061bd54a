"""Sets a round's seed and parameters, and clears all that the round before has left."""

from __future__ import annotations

from dataclasses import asdict

from railspread.search.core.state import Search
from railspread.search.moves.loop import RECOMBINE, REROUTE, RESTORE, RETIME
from railspread.search.rounds import Round
from railspread.settings import MOVES, Settings

_LEAST_MERIT = 0.25
"""The least that a family keeps of its prior share of the work."""


def tune(search: Search, round: Round, settings: Settings) -> None:
    for name in ("iteration", "next_refresh", "evaluations", "work", "focus", "focus_size", "candidates"):
        search.totals[name] = 0
    search.totals["random"] = round.seed
    search.trains["tabu_until"], search.swapped["until"] = 0, 0
    for name, value in asdict(round.parameters).items():
        if name in search.tuning.dtype.names:
            search.tuning[name] = value
    search.tuning["least_merit"] = _LEAST_MERIT
    _set_families(search, round, settings)


def _set_families(search: Search, round: Round, settings: Settings) -> None:
    families, rigid = search.families, search.trains["rigid"][:-1].mean()
    families["gain"], families["work"], families["tries"], families["share"] = 0, 1e4, 1, 0
    if round.families is not None:
        families[:] = round.families
    prior, moves = families["prior"], settings.method.moves
    prior[: len(MOVES)] = [getattr(round.parameters, move) * (move in moves) for move in MOVES]
    # For a rigid train, the scan of a reroute already finds the best times.
    prior[REROUTE] *= 0.3 + 20 * rigid
    prior[RETIME] *= 1.1 - rigid
    prior[RECOMBINE] = 0.5 * (round.donor is not None)
    prior[RESTORE] = 0.5 * (settings.change_cost > 0)
