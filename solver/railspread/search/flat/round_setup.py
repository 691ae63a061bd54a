"""Writes a round's seed, parameters and prices into the kernels' arrays, over those of the round before."""

from __future__ import annotations

import numpy as np

from railspread.search.core.records import EFFORT
from railspread.search.core.state import Network, Search
from railspread.search.flat.delay_tables import tail_scale
from railspread.search.moves.families import FAMILIES, suitability
from railspread.search.rounds import Guidance, Round
from railspread.search.tuning.costs import LEAST_WEIGHT, UNHIDDEN_SHARE
from railspread.search.tuning.moves import FIRST_WORK, LEAST_MERIT, RECOMBINE_SHARE, RESTORE_SHARE
from railspread.settings import Settings


def set_parameters(search: Search, round: Round, settings: Settings) -> None:
    for name in EFFORT.names or ():
        search.timetable.effort[name] = 0
    status = search.candidates.status
    status.next_refresh = status.focus = status.focus_size = search.candidates.used.pairs = 0
    search.chance.state = round.seed
    search.tabu.shifts["until"] = search.tabu.swaps["until"] = 0
    for name, value in round.parameters.by_name().items():
        if name in search.parameters.dtype.names:
            search.parameters[name] = value
    search.parameters.least_merit = LEAST_MERIT
    _set_families(search, round, settings)


def _set_families(search: Search, round: Round, settings: Settings) -> None:
    families, rigid = search.families, search.network.trains["rigid"][:-1].mean()
    families["gain"], families["work"], families["tries"], families["share"] = 0, FIRST_WORK, 1, 0
    if round.families is not None:
        families[:] = round.families
    shares = round.parameters.by_name()
    priors = {move: shares[move] * suitability(move, rigid) for move in settings.method.moves}
    priors["recombine"] = RECOMBINE_SHARE * (round.donor is not None)
    priors["restore"] = RESTORE_SHARE * (settings.change_cost > 0)
    families["prior"] = [priors.get(name, 0.0) for name in FAMILIES]


def set_prices(network: Network, guidance: Guidance, settings: Settings) -> None:
    tau, trains, rules = tail_scale(settings.delays), network.trains[:-1], network.rules
    passed_on = guidance.knock_on_price + guidance.total_price
    rules.knock_on_price = UNHIDDEN_SHARE * passed_on / guidance.arrivals
    rules.primary_price = guidance.total_price / guidance.arrivals
    weights = np.maximum(network.weights[:-1], LEAST_WEIGHT)
    trains["lateness"] = np.rint(tau * np.log(guidance.lateness))
    trains["exposure"] = np.rint(tau * np.log(guidance.onward * weights))
