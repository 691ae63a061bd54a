"""The delays of all trains together, as a few equally likely values."""

from __future__ import annotations

import numpy as np

from railspread.model import Instance, Reals
from railspread.settings.scenario import Scenario
from railspread.simulation.draws import Sources, sources_of
from railspread.simulation.fitted import as_run
from railspread.simulation.primary import entry_sources

VALUES, LEVELS = 256, 2**15


def primary_delays(instance: Instance, scenario: Scenario) -> tuple[Reals, Reals]:
    """On entering, and at a stop. Early counts as punctual."""
    instance, train = as_run(instance, scenario), np.arange(instance.train_count)
    entries = _drawn(entry_sources(instance, scenario, train, train))
    on_bad_days = np.arange(LEVELS) * (5**0.5 - 1) / 2 % 1 < scenario.bad_day_share
    stops = _drawn(sources_of(instance, scenario, "stop", train, train))
    return pooled(entries * np.where(on_bad_days, scenario.bad_day_factor, 1)), pooled(stops)


def pooled(delays: Reals) -> Reals:
    """The means of equal parts, rising, so that even a heavy tail keeps the mean of the whole."""
    summed = np.append(0, np.cumsum(np.sort(delays, axis=None), dtype=np.float64))
    parts = np.interp(np.linspace(0, delays.size, VALUES + 1), np.arange(len(summed)), summed)
    return np.asarray(np.diff(parts) * VALUES / max(delays.size, 1), np.float64)


def _drawn(sources: Sources) -> Reals:
    """One at each of many even levels of chance, from sources picked at random."""
    source = np.random.default_rng(0).integers(len(sources.key), size=LEVELS)
    chance = (np.arange(LEVELS) + 0.5) / LEVELS / np.maximum(sources.share[source], 1e-12)
    rank = (np.minimum(chance, 1 - 1e-9) * sources.size[source]).astype(np.int64)
    values = sources.values[sources.first[source] + rank] * sources.scale[source]
    return np.asarray(np.maximum(values, 0) * (chance < 1), np.float64)
