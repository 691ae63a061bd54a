"""Gives each recorded day's trains their real entry delays, and simulates the rest."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from railspread.arrays import Index
from railspread.errors import InputError
from railspread.model import NONE, Flags, Instance, Reals, Timetable
from railspread.records.matching import Observed, observed_on
from railspread.records.reading import read_records
from railspread.results.result import Result
from railspread.settings.scenario import Scenario
from railspread.simulation import compile_kernels, dispatch_of
from railspread.simulation.api import require_draws
from railspread.simulation.simulator import Simulator
from railspread.storage import Location

FIGURES = ("total_delay", "punctuality_3min", "punctuality_5min", "knock_on_delay")
Figures = Mapping[str, float]


@dataclass(frozen=True, eq=False)
class Replay:
    """Means over the recorded arrivals after entry, with early as punctual. Each has its train's weight."""

    days: int
    """How many days were replayed."""
    arrivals: int
    """How many arrivals were compared."""
    dispatch: str
    """The rule that was used."""
    observed: Figures
    """`total_delay`, `punctuality_3min` and `punctuality_5min` in the records."""
    simulated: Figures
    """Those and `knock_on_delay`: in an instance's start timetable, or in a result's new one."""
    before: Figures | None
    """The same in a result's start timetable."""
    lines: pa.Table
    """line, arrivals, and the mean delays `observed` and `simulated`; for a result also `before`."""
    hours: pa.Table
    """The same by the hour of the planned arrival."""
    stations: pa.Table
    """The same by station."""
    notes: tuple[str, ...]
    """What was read, and what was left out."""

    @property
    def knock_on_ratio(self) -> float | None:
        """After over before; None for an instance, or if there was no knock-on delay before."""
        before = self.before and self.before["knock_on_delay"]
        return self.simulated["knock_on_delay"] / before if before else None

    def summary(self) -> dict[str, Any]:
        """As values that JSON can hold."""
        own = {"observed": dict(self.observed), "simulated": dict(self.simulated)}
        summary: dict[str, Any] = {
            "days": self.days,
            "arrivals": self.arrivals,
            "dispatch": self.dispatch,
            **own,
        }
        if self.before:
            summary |= {"before": own | {"simulated": dict(self.before)}, "after": own}
            summary["knock_on_ratio"] = self.knock_on_ratio
        tables = {name: getattr(self, name).to_pylist() for name in ("lines", "hours", "stations")}
        return summary | tables | {"notes": list(self.notes)}


class Day(NamedTuple):
    """One day's trains, ready to run."""

    number: int
    simulator: Simulator
    event: Index
    """For each of its events, that of the whole timetable."""


def replay(
    subject: Instance | Result,
    records: Location | Sequence[Location],
    scenario: Scenario | None = None,
    *,
    samples: int = 32,
    seed: int = 0,
    encoding: str | None = None,
    columns: Mapping[str, str] | None = None,
    times: str | None = None,
) -> Replay:
    """The records beside a simulation of their days, each with `samples` draws of all but the entry delays.

    Trains are matched by name. A result is replayed before and after, by default under its own scenario.
    The last three keywords describe the records, as in `read`.
    """
    require_draws(samples, seed, least=1)
    if isinstance(subject, Result):
        instance, timetables = subject.instance, {"simulated": subject.timetable, "before": subject.start}
        scenario = scenario or subject.settings.delays
    elif subject.start is None:
        raise InputError(f"{subject.name} has no start timetable to replay")
    else:
        instance, timetables, scenario = subject, {"simulated": subject.start}, scenario or Scenario()
    observed = observed_on(
        instance, list(timetables.values())[-1], read_records(records, encoding, columns, times)
    )
    counts = compared_arrivals(instance, observed)
    if not counts.any():
        raise InputError(f"{instance.name}: the records have no arrival after a train's entry to compare")
    late = np.where(counts, observed.delay, np.inf)
    sums = {
        "observed": np.array(
            [late.clip(0).sum(axis=0, where=counts), *((late < limit).sum(axis=0) for limit in (180, 300))]
        )
    }
    grain = _grain(observed.delay[counts])
    for name, timetable in timetables.items():
        sums[name] = simulated_sums(
            days_of(instance, timetable, scenario, observed), counts, samples, seed, grain
        )
    return _gathered(instance, observed, counts, sums, dispatch_of(instance, scenario))


def compared_arrivals(instance: Instance, observed: Observed) -> Flags:
    """For each day and event: it is an arrival at which the simulation counts delay, recorded after entry."""
    events = observed.events
    is_arrival = np.append(instance.sections.stop[events.section[1:]] | events.starts_run[1:], True)
    # The end of a run has the delay of the arrival just before it, which may be the entry.
    after_entry = (
        np.arange(len(events.run))
        > np.where(observed.entry == NONE, len(events.run), observed.entry)[:, events.run] + 1
    )
    return is_arrival & after_entry & ~np.isnan(observed.delay)


def days_of(
    instance: Instance, timetable: Timetable, scenario: Scenario, observed: Observed
) -> Iterator[Day]:
    compile_kernels()
    events = observed.events
    trains = events.train[events.first[:-1]]
    if not np.array_equal(np.diff(timetable.first)[trains] + 1, np.diff(events.first)):
        raise InputError(f"{instance.name}: the timetable does not have the calls of its start")
    for number, (entry, delay) in enumerate(zip(observed.entry, observed.entry_delay, strict=True)):
        if (ran := entry != NONE).any():
            runs, delays = np.zeros(instance.train_count, np.bool_), np.zeros(instance.train_count)
            runs[trains[ran]], delays[trains[ran]] = True, delay[ran]
            own = Timetable.empty(instance.train_count).with_runs_of(timetable, runs)
            yield Day(number, Simulator(instance, own, scenario, delays), np.flatnonzero(ran[events.run]))


def simulated_sums(days: Iterator[Day], counts: Flags, samples: int, seed: int, grain: int = 0) -> Reals:
    """Each figure at each event, summed over the days on which it counts.

    Punctuality is that of times which are rounded to the `grain`, as the recorded ones are.
    """
    sums = np.zeros((len(FIGURES), counts.shape[1]))
    for day in days:
        event = day.event[day.simulator.arrival]
        kept = counts[day.number, event]
        for late, alone, _ in day.simulator.blocks(samples, seed * len(counts) + day.number):
            for row, values in enumerate(
                (late, late < 180 - grain / 2, late < 300 - grain / 2, late - alone)
            ):
                sums[row, event[kept]] += values.sum(axis=1, dtype=np.float64)[kept] / samples
    return sums


def _grain(delays: Reals) -> int:
    """Whole or half minutes, if so many different delays are in those that it is no chance."""
    different = np.unique(delays)
    return next((grain for grain in (60, 30) if len(different) > 3 and not (different % grain).any()), 0)


def _gathered(
    instance: Instance, observed: Observed, counts: Flags, sums: dict[str, Reals], dispatch: str
) -> Replay:
    events, calls = observed.events, observed.calls
    event = np.flatnonzero(counts.any(axis=0))
    number, weight = counts.sum(axis=0)[event], instance.trains.weight[events.train[event]]
    whole = (weight * number).sum() or 1.0
    figures = {
        name: dict(zip(FIGURES, (rows[:, event] @ weight / whole).tolist(), strict=False))
        for name, rows in sums.items()
    }

    def table(title: str, keys: pa.Array) -> pa.Table:
        encoded = keys.dictionary_encode()
        group = encoded.indices.to_numpy()
        total = np.maximum(np.bincount(group, weight * number), 1e-300)
        means = {name: np.bincount(group, weight * rows[0, event]) / total for name, rows in sums.items()}
        return pa.table(
            {title: encoded.dictionary, "arrivals": np.bincount(group, number).astype(np.int64)} | means
        ).sort_by(title)

    station = calls.station[np.searchsorted(calls.departure, event)]
    unfitted = (
        []
        if instance.fit
        else [
            f"{instance.name} is not calibrated, so trains overrun as the scenario says, with the plan's "
            "headways."
        ]
    )
    return Replay(
        days=int(counts.any(axis=1).sum()),
        arrivals=int(number.sum()),
        dispatch=dispatch,
        observed=figures["observed"],
        simulated=figures["simulated"],
        before=figures.get("before"),
        lines=table("line", instance.trains.line.take(events.train[event])),
        hours=table("hour", pa.array(events.time[event] // 3600)),
        stations=table("station", pa.array(calls.station_names).take(station)),
        notes=(*observed.notes, *unfitted),
    )
