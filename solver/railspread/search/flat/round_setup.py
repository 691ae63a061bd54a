"""Writes a round's seed, parameters and prices into the kernels' arrays, over those of the round before."""

from __future__ import annotations

import numpy as np

from railspread.search.core.records import EFFORT
from railspread.search.core.state import Network, Search
from railspread.search.moves.families import FAMILIES, suitability
from railspread.search.rounds import Guidance, Round
from railspread.search.tuning.costs import LEAST_WEIGHT
from railspread.search.tuning.moves import (
    EJECT_PER_RIGID,
    FIRST_WORK,
    LEAST_MERIT,
    RECOMBINE_SHARE,
    RESTORE_SHARE,
)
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
    priors["eject"] = EJECT_PER_RIGID * rerouting_share(search.network) * ("reroute" in priors)
    priors["recombine"] = RECOMBINE_SHARE * (round.donor is not None)
    counts_changes = settings.max_changes is not None or search.network.trains["change_cost"].any()
    priors["restore"] = RESTORE_SHARE * counts_changes
    families["prior"] = [priors.get(name, 0.0) for name in FAMILIES]


def rerouting_share(network: Network) -> float:
    """Of the trains: those with fixed durations that can take other routes alone, sharing no platform."""
    trains = network.trains[:-1]
    return float(
        (trains["rigid"] & trains["has_choice"] & (trains["first_share"] == trains["end_share"])).mean()
    )


def set_prices(network: Network, guidance: Guidance, tau: float) -> None:
    """Exposure counts weights as shares of their mean, as the tables reach only so far."""
    trains, rules = network.trains[:-1], network.rules
    mean_weight = max(float(network.weights[:-1].mean()), 1e-300)
    passed_on = guidance.knock_on_price + guidance.total_price
    rules.knock_on_price = guidance.flow_share * passed_on * mean_weight / guidance.arrivals
    rules.primary_price = guidance.total_price / guidance.arrivals
    rules.wait_price = guidance.lost_price / guidance.arrivals
    # Where no ride may grow, a price would only reward spending the slack that absorbs delay.
    rules.ride_price = rules.wait_price if rules.ride_limit else 0.0
    weights = np.maximum(network.weights[:-1] / mean_weight, LEAST_WEIGHT)
    trains["lateness"] = np.rint(tau * np.log(guidance.lateness))
    trains["exposure"] = np.rint(tau * np.log(guidance.onward * weights))
