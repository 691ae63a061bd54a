"""Primary delays: the law of each entry and stop, and stratified draws that depend only on its key."""

from __future__ import annotations

from functools import cache
from statistics import NormalDist
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from railspread.arrays import Index
from railspread.jit import entry, kernel
from railspread.model import Flags, Instance, Reals
from railspread.settings.scenario import DelayRule, Scenario

Lanes = NDArray[np.float32]
"""A row for each event or source, and a column for each scenario of a block."""

LANES = 32
QUANTILES = 4096


class Sources(NamedTuple):
    """With chance `share`, a source's delay is one of values[first:first + size], times `scale` if late."""

    key: Index
    share: Reals
    scale: Reals
    first: Index
    size: Index
    values: Reals


def sources_of(instance: Instance, scenario: Scenario, kind: str, train: Index, key: Index) -> Sources:
    """The scenario's laws for some entries or some stops, as `kind` says."""
    share, scale = np.empty((2, instance.train_count))
    law = np.empty(instance.train_count, np.int64)
    laws: dict[str | tuple[float, ...], int] = {}
    general: tuple[Scenario | DelayRule, Index] = scenario, np.arange(instance.train_count)
    for rule, trains in [general, *_matches(instance, scenario)]:
        observed = getattr(rule, f"{kind}_observed", ())
        if (chosen := observed or getattr(rule, f"{kind}_distribution")) is not None:
            law[trains] = laws.setdefault(chosen, len(laws))
        if observed:
            late = np.array(observed)[np.array(observed) > 0]
            share[trains], scale[trains] = len(late) / len(observed), late.sum() / max(len(late), 1)
        if (chosen := getattr(rule, f"{kind}_share")) is not None:
            share[trains] = chosen
        if (chosen := getattr(rule, f"{kind}_mean")) is not None:
            scale[trains] = chosen
    tables = [quantiles(name) if isinstance(name, str) else _observed_quantiles(name) for name in laws]
    count = np.array([len(table) for table in tables])
    first = np.cumsum(count) - count
    return Sources(
        key, share[train], scale[train], first[law[train]], count[law[train]], np.concatenate(tables)
    )


def trains_with_own_law(instance: Instance, scenario: Scenario, kind: str) -> Flags:
    """The trains of whose entries, or stops, the scenario says more than the defaults do."""
    names = [f"{kind}_{part}" for part in ("share", "mean", "distribution")]
    own = np.full(
        instance.train_count, any(getattr(scenario, name) != getattr(Scenario, name) for name in names)
    )
    for rule, trains in _matches(instance, scenario):
        own[trains] |= any(getattr(rule, name) not in (None, ()) for name in (*names, f"{kind}_observed"))
    return own


def unmatched_rules(instance: Instance, scenario: Scenario) -> list[str]:
    """One line for each line or train that a rule names and the instance lacks. Such rules have no effect."""
    unmatched = [rule for rule, trains in _matches(instance, scenario) if not len(trains)]
    names = [f"line {rule.line!r}" if rule.train is None else f"train {rule.train!r}" for rule in unmatched]
    return [
        f"a delay rule names {name}, which {instance.name} does not have" for name in dict.fromkeys(names)
    ]


def _matches(instance: Instance, scenario: Scenario) -> list[tuple[DelayRule, Index]]:
    """Each rule with its trains, the most specific rules last."""
    if not scenario.rules:
        return []
    rows: dict[tuple[str | None, str | None], list[int]] = {}
    names = zip(instance.trains.line.to_pylist(), instance.trains.name.to_pylist(), strict=True)
    for row, (line, train) in enumerate(names):
        for key in ((None, None), (line, None), (None, train)):
            rows.setdefault(key, []).append(row)
    rules = sorted(scenario.rules, key=lambda rule: (rule.train is not None, rule.line is not None))
    return [(rule, np.array(rows.get((rule.line, rule.train), []), np.int64)) for rule in rules]


@cache
def quantiles(distribution: str) -> Reals:
    """Equally likely values with mean 1, rising."""
    middle = (np.arange(QUANTILES) + 0.5) / QUANTILES
    if distribution == "exponential":
        values = -np.log1p(-middle)
    elif distribution == "lognormal":
        values = np.exp([NormalDist().inv_cdf(share) for share in middle])
    elif distribution == "pareto":
        values = (1 - middle) ** -0.5 - 1
    else:
        values = middle if distribution == "uniform" else np.ones(1)
    return values / values.mean()


def _observed_quantiles(observed: tuple[float, ...]) -> Reals:
    late = np.sort([float(delay) for delay in observed if delay > 0] or [1.0])
    return late / late.mean()


@entry
def draw(sources: Sources, seed: int, block: int, width: int, lanes: Index, draws: Lanes) -> None:
    """Fills the first `width` lanes of draws[1:]: each meets a different 1/width of each source's law."""
    stream = mix(mix(np.uint64(seed)) + np.uint64(block))
    for source in range(len(sources.key)):
        state = mix(stream ^ mix(np.uint64(sources.key[source])))
        share, row = sources.share[source], draws[source + 1]
        for lane in range(len(row)):
            row[lane], lanes[lane] = 0.0, lane
        for stratum in range(width):
            state = mix(state)
            chance = (stratum + np.int64(state >> np.uint64(32)) / 2.0**32) / width
            if chance >= share:
                break
            pick = stratum + (np.int64(state & np.uint64(0xFFFFFFFF)) * (width - stratum) >> 32)
            count = sources.size[source]
            rank = min(np.int64(chance / share * count), count - 1)
            value = sources.values[sources.first[source] + count - 1 - rank]
            row[lanes[pick]] = sources.scale[source] * max(value, 0.0) + min(value, 0.0)
            lanes[pick] = lanes[stratum]


@kernel
def mix(state: np.uint64) -> np.uint64:
    """One step of the SplitMix64 generator."""
    state += np.uint64(0x9E3779B97F4A7C15)
    state = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    state = (state ^ (state >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return state ^ (state >> np.uint64(31))
