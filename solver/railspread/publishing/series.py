"""The trains that move as one. A train on its own is a series of one."""

from __future__ import annotations

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
import pyarrow.compute as pc

from railspread.arrays import Index, components
from railspread.model import Flags, Instance, Seconds
from railspread.publishing.rhythms import Pairs, in_rhythm
from railspread.publishing.rules import rules_of
from railspread.settings import Settings

INSEPARABLE = "="
"""Begins the name of a series that its format cannot write apart. It holds even where patterns are free."""


class Series(NamedTuple):
    number: Index
    """Of each train's series. They are numbered in the order of their first trains."""
    sign: Index
    """Each train's shift over that of its series: 1, or -1 if it is mirrored, or 0 if it would be both."""
    size: Index

    @property
    def is_shared(self) -> Flags:
        """For each train, whether others move with it."""
        return self.size[self.number] > 1

    def with_any(self, trains: Flags) -> Flags:
        """For each series, whether it has one of these trains."""
        return np.bincount(self.number[trains], minlength=len(self.size)) > 0

    def whole(self, trains: Flags) -> Flags:
        """These trains, and all that move with them."""
        return self.with_any(trains)[self.number]

    def shift_of_all(self, shift: Seconds, counted: Flags) -> Seconds:
        """For each train, the shift that goes with that of one counted train of its series, or else 0."""
        some = np.zeros(len(self.size), np.int64)
        some[self.number[counted]] = (self.sign * shift)[counted]
        return self.sign * some[self.number]

    def broken_by(self, shift: Seconds, counted: Flags) -> Flags:
        """For each series, whether the shifts of its counted trains do not go together."""
        return self.with_any(counted & (shift != self.shift_of_all(shift, counted)))


_KNOWN: WeakKeyDictionary[Instance, dict[bool, Series]] = WeakKeyDictionary()


def series_of(instance: Instance, settings: Settings) -> Series:
    known, keeps_patterns = _KNOWN.setdefault(instance, {}), rules_of(instance, settings).keeps_patterns
    if keeps_patterns not in known:
        known[keeps_patterns] = _series(instance, keeps_patterns)
    return known[keeps_patterns]


def found_pairs(instance: Instance) -> Pairs:
    """The pairs that keep a rhythm, less those with a train whose series the user has named."""
    one, other = in_rhythm(instance)
    is_named = np.zeros(instance.train_count, np.bool_)
    if instance.series:
        is_named[instance.series.train] = ~_is_inseparable(instance)
    free = ~is_named[one] & ~is_named[other]
    return one[free], other[free]


def inseparable_trains(instance: Instance) -> Flags:
    trains = np.zeros(instance.train_count, np.bool_)
    if instance.series:
        trains[instance.series.train] = _is_inseparable(instance)
    return trains


def _is_inseparable(instance: Instance) -> Flags:
    assert instance.series
    return np.asarray(pc.starts_with(instance.series.series, INSEPARABLE).to_numpy(False), np.bool_)


def _series(instance: Instance, keeps_patterns: bool) -> Series:
    """Node 2 * train is the train moving later, and the next one is the train moving earlier."""
    nothing = np.zeros(0, np.int64)
    one, other = (2 * trains for trains in (found_pairs(instance) if keeps_patterns else (nothing, nothing)))
    if named := instance.series:
        holds = _is_inseparable(instance) | keeps_patterns
        if instance.start is None:
            holds[:] = False
        else:
            holds &= instance.start.has_run[named.train]
        node = (2 * named.train.astype(np.int64) + named.mirrored)[holds]
        _, first, name = np.unique(
            named.series.dictionary_encode().indices.to_numpy()[holds], return_index=True, return_inverse=True
        )
        one, other = np.append(one, node), np.append(other, node[first[name]])
    root = components(2 * instance.train_count, np.append(one, one ^ 1), np.append(other, other ^ 1))
    later, earlier = root[::2], root[1::2]
    _, number, size = np.unique(np.minimum(later, earlier), return_inverse=True, return_counts=True)
    return Series(number, np.sign(earlier - later), size)
