"""Where the primary delays of a timetable's runs arise, and by which laws: the scenario's or the fit's."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from railspread.arrays import Index
from railspread.model import NO_LIMIT, NONE, Flags, Instance, Laws, Reals, Rows
from railspread.model.excerpts import rows_in_whole
from railspread.settings.scenario import Scenario
from railspread.simulation.draws import (
    LANES,
    Lanes,
    Sources,
    draw,
    quantiles,
    sources_of,
    trains_with_own_law,
)
from railspread.simulation.events import Events, origin_events
from railspread.simulation.spacing import approaches_of, space_out

FITTED_SECTION, LEG = 2**18, 2**19
"""Within a run, the keys of stops come first, and then these."""
BAD_DAYS = -1
"""The key of the one draw that all trains share."""


class EntryStress(NamedTuple):
    """Entry delays that are `factor` times as long, and perhaps have another distribution."""

    factor: float = 1.0
    distribution: str | None = None


class Primary:
    """The rows of `draws` are zeros, the entries, the overruns, and then a row for each fixed floor."""

    def __init__(
        self, instance: Instance, events: Events, cycle: Index, scenario: Scenario, entry_delays: Reals | None
    ) -> None:
        """`entry_delays` has a known one for each train, in place of those that are drawn."""
        self._instance, self._events, self._scenario = instance, events, scenario
        train = rows_in_whole(instance, events.train[events.first[:-1]])
        self._run_key = (train << 40) + ((cycle % 2**20) << 20)
        self.origin = origin_events(instance, events)
        self._in_trip = np.arange(len(events.run)) > self.origin[events.run]
        self._is_departure = self._in_trip & instance.sections.stop[events.section]
        self.departure = np.flatnonzero(self._is_departure)
        parts = [self._entries(entry_delays), *self._overruns()]
        self._spaced = approaches_of(instance, events.train[self.origin]) if entry_delays is None else None
        self.overrun = np.concatenate([event for event, _ in parts[1:]])
        self._usual = self._sources = _joined([sources for _, sources in parts])
        self.floor_draw, self.overrun_draw = np.zeros((2, len(events.run)), np.int64)
        drawn = 1 + len(self._sources.key)
        floors = self._place_floors(drawn)
        self.floor_draw[self.origin] = 1 + np.arange(len(self.origin))
        self.overrun_draw[self.overrun] = np.arange(1 + len(self.origin), drawn)
        self.draws: Lanes = np.zeros((drawn + len(floors), LANES), np.float32)
        self.draws[drawn:] = floors[:, None]

    def draw(self, seed: int, block: int, width: int) -> None:
        lanes, scenario = np.empty(LANES, np.int64), self._scenario
        draw(self._sources, seed, block, width, lanes, self.draws)
        entries = self.draws[1 : 1 + len(self.origin)]
        if self._spaced:
            space_out(*self._spaced, seed, block, width, entries)
        if scenario.bad_day_share:
            day = np.zeros((2, LANES), np.float32)
            draw(
                _alike(np.array([BAD_DAYS]), scenario.bad_day_share, 1.0, np.ones(1)),
                seed,
                block,
                width,
                lanes,
                day,
            )
            entries[(entries > 0) & (day[1] > 0)] *= scenario.bad_day_factor

    def stress(self, stress: EntryStress) -> None:
        """Takes the place of any earlier stress."""
        usual, count = self._usual, len(self.origin)
        entries, others = (_take(usual, rows) for rows in (slice(count), slice(count, None)))
        if stress.distribution:
            late, sums = (np.append(0, np.cumsum(each)) for each in (usual.values > 0, usual.values.clip(0)))
            first, beyond = entries.first, entries.first + entries.size
            share = entries.share * (late[beyond] - late[first]) / entries.size
            mean = entries.scale * (sums[beyond] - sums[first]) / np.maximum(late[beyond] - late[first], 1)
            entries = _alike(entries.key, share, mean, quantiles(stress.distribution))
        self._sources = _joined([entries._replace(scale=entries.scale * stress.factor), others])

    def _entries(self, known: Reals | None) -> tuple[Index, Sources]:
        instance, train, key = self._instance, self._events.train[self.origin], self._run_key
        if known is not None:
            delays = known[train] if instance.fit else np.maximum(known[train], 0)
            sources = _alike(key, 1.0, 1.0, delays.astype(np.float64))
            return self.origin, sources._replace(first=np.arange(len(key)), size=np.ones_like(key))
        return self.origin, entry_sources(instance, self._scenario, train, key)

    def _overruns(self) -> list[tuple[Index, Sources]]:
        """Stops and legs are keyed by their number along the run, so that any route meets the same delays."""
        instance, events, scenario = self._instance, self._events, self._scenario
        stops = np.cumsum(self._is_departure)
        key = self._run_key[events.run] + stops - stops[self.origin][events.run]
        least, fitted = instance.sections.min_duration[events.section], self._fitted_sections()
        stop = np.flatnonzero(self._is_departure & ~fitted)
        parts = [(stop, sources_of(instance, scenario, "stop", events.train[stop], key[stop]))]
        if scenario.run_overrun:
            leg = np.flatnonzero(self._in_trip & ~self._is_departure & (least > 0))
            law = quantiles(scenario.run_distribution)
            parts.append(
                (leg, _alike(key[leg] + LEG, 1.0, least[leg].astype(np.float64) * scenario.run_overrun, law))
            )
        if fit := instance.fit:
            event = np.flatnonzero(fitted & (fit.overrun_law[events.section] != NONE))
            section, run = events.section[event], events.run[event]
            key = self._run_key[run] + FITTED_SECTION + event - events.first[run]
            parts.append(
                (event, _fitted(fit.laws, key, fit.overrun_law[section], (fit.usual - fit.least)[section]))
            )
        return parts

    def _fitted_sections(self) -> Flags:
        """The events that leave a section whose overrun is the fit's to say."""
        instance, events, scenario = self._instance, self._events, self._scenario
        if instance.fit is None:
            return np.zeros(len(events.run), np.bool_)
        own = trains_with_own_law(instance, scenario, "stop")[events.train]
        own = np.where(self._is_departure, own, scenario.run_overrun > 0)
        return self._in_trip & (instance.fit.least[events.section] != NO_LIMIT) & ~own

    def _place_floors(self, first_row: int) -> Reals:
        """Only a fit lets an event happen before its planned time."""
        fit, section = self._instance.fit, self._events.section
        if fit is None:
            return np.zeros(0)
        event = np.flatnonzero(self._in_trip & (fit.least[section] != NO_LIMIT))
        floors, row = np.unique(fit.earliest[section[event]], return_inverse=True)
        self.floor_draw[event] = first_row + row
        return floors.astype(np.float64)


def entry_sources(instance: Instance, scenario: Scenario, train: Index, key: Index) -> Sources:
    sources = sources_of(instance, scenario, "entry", train, key)
    if fit := instance.fit:
        fitted = (fit.entry_law != NONE) & ~trains_with_own_law(instance, scenario, "entry")
        own = _fitted(fit.laws, key, fit.entry_law[train], fit.entry_delay[train])
        return _either(fitted[train], own, sources)
    return sources


def _alike(key: Index, share: float | Reals, scale: float | Reals, values: Reals) -> Sources:
    """Sources with one law."""
    ones = np.ones(len(key))
    return Sources(
        key, share * ones, scale * ones, np.zeros_like(key), np.full_like(key, len(values)), values
    )


def _fitted(laws: Laws, key: Index, law: Rows, mean: Reals) -> Sources:
    scale = np.divide(mean, laws.mean[law], out=np.zeros(len(key)), where=laws.mean[law] > 0)
    return Sources(
        key, np.ones(len(key)), scale, laws.first[:-1][law], np.diff(laws.first)[law], laws.seconds
    )


def _joined(parts: list[Sources]) -> Sources:
    offsets = np.cumsum([0, *(len(part.values) for part in parts[:-1])])
    parts = [part._replace(first=part.first + offset) for part, offset in zip(parts, offsets, strict=True)]
    return Sources(*map(np.concatenate, zip(*parts, strict=True)))


def _take(sources: Sources, rows: Index | slice) -> Sources:
    return Sources._make([*(column[rows] for column in sources[:-1]), sources.values])


def _either(is_first: Flags, first: Sources, second: Sources) -> Sources:
    return _take(_joined([first, second]), np.arange(len(is_first)) + len(is_first) * ~is_first)
