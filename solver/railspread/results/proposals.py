"""A result's changes as a planner would tell them: a series as one, what it does, and what it gains."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from railspread.clock import clock
from railspread.publishing.series import series_of
from railspread.results.calls import calls_of, has_stations, lines_of, paired
from railspread.results.change_list import as_given, changes
from railspread.results.result import Result
from railspread.results.stays import at_resource

LONGEST_NAME = 16
"""A longer one is an id from a feed, by which no planner knows the train."""
MOST_PLATFORMS = 2
NOTABLE = 30
"""Seconds by which a shift on the way must lie beyond those at the ends to be told."""

Row = dict[str, Any]


class Proposal(NamedTuple):
    """One change: a train, or the trains of a series."""

    number: int
    """From 1, in the order of adoption."""
    step: int | None
    trains: list[int]
    """In the order of their times."""
    example: int
    """The train that gains most, of which the words tell."""
    title: str
    rhythm: str
    """Of a series: how many trains it has, and when they run."""
    what: str
    gain: str
    time: int | None
    resource: str | None
    """When and where the example gains most."""


class Proposals:
    def __init__(self, result: Result) -> None:
        self.result, self._instance = result, result.instance
        self.before, self.old_check = as_given(result)
        self.by_train = changes(result)
        self._names, self._lines = result.instance.trains.name.to_pylist(), lines_of(result.instance)
        self._numbers = {name: train for train, name in enumerate(self._names)}
        self._rows = {self._numbers[row["train"]]: row for row in self.by_train.to_pylist()}
        self._has_stations = has_stations(result.instance)
        self.calls = calls_of(result.instance, self.before), calls_of(result.instance, result.timetable)
        self.times = paired(*self.calls)
        """The old and new times of every stop."""
        self._first_stop = np.searchsorted(self.times["train"].to_numpy(), np.arange(len(self._names) + 1))
        self._origin, stops = result.instance.trip_times(self.before)[0], np.diff(self._first_stop) > 1
        self._origin[stops] = self.times["old_departure"].to_numpy()[self._first_stop[:-1][stops]]

    @cached_property
    def listed(self) -> list[Proposal]:
        """By step, and then with the greatest gain first."""
        series, groups = series_of(self._instance, self.result.settings).number, defaultdict(list)
        for train in self._rows:
            groups[series[train]].append(train)
        ranked = sorted(
            groups.values(),
            key=lambda own: (self._step(own) or 0, -sum(self._rows[train]["cost_gain"] for train in own)),
        )
        return [self._proposal(number, trains) for number, trains in enumerate(ranked, start=1)]

    @cached_property
    def needs(self) -> dict[int, list[int]] | None:
        """For each step, the earlier ones that it needs. None for a result that has no steps."""
        steps = self.result.steps
        if steps is None:
            return None
        return dict(zip(steps["step"].to_pylist(), steps["needs"].to_pylist(), strict=True))

    def _step(self, trains: list[int]) -> int | None:
        return max(filter(None, (self._rows[train]["step"] for train in trains)), default=None)

    def _proposal(self, number: int, trains: list[int]) -> Proposal:
        trains, step = sorted(trains, key=self._origin.__getitem__), self._step(trains)
        gains = sorted((gain for train in trains for gain in self._gains[train]), key=lambda gain: -gain[0])
        if gains:
            _, example, pair = gains[0]
            more = len({(each["first"], each["second"]) for _, _, each in gains}) - 1
            gain = self._gain_in_words(example, pair, more)
        else:
            example, gain, pair = trains[0], self._no_gain_in_words(step), {}
        what = " ".join([self._shift_in_words(example), *self._ways(example), *self._others(example, trains)])
        words = self._title(example, len(trains) > 1), self._rhythm(trains), what, gain + self._loss(trains)
        return Proposal(number, step, trains, example, *words, pair.get("time"), pair.get("resource"))

    def _stops(self, train: int) -> pa.Table:
        return self.times[self._first_stop[train] : self._first_stop[train + 1]]

    def _title(self, train: int, is_series: bool) -> str:
        stations = self._stops(train)["station"]
        way = f", {stations[0]} to {stations[-1]}" if self._has_stations and len(stations) > 1 else ""
        if is_series:
            return f"{_line(self._lines[train]) or self._names[train]}{way}"
        return f"{self._label(train)} at {_time(self._origin[train])}{way}"

    def _rhythm(self, trains: list[int]) -> str:
        if len(trains) == 1 or self._instance.period:
            return f"{len(trains):,} trains" * (len(trains) > 1)
        times = self._origin[trains]
        gaps, counts = np.unique(np.diff(times), return_counts=True)
        usual = int(gaps[counts.argmax()])
        is_even = usual and len(trains) > 2 and 4 * counts.max() >= 3 * counts.sum()
        every = f", {'every' if len(gaps) == 1 else 'mostly every'} {duration(usual)}" if is_even else ""
        return f"{len(trains):,} trains from {_time(times[0])} to {_time(times[-1])}{every}"

    def _label(self, train: int) -> str:
        """Line and name, as far as they are short enough to be read."""
        name, line = self._names[train], self._lines[train]
        if len(name) > LONGEST_NAME:
            return _line(line) if line and not name.startswith(line) else name
        if name.startswith(line) or line in name.split() or len(line) > LONGEST_NAME // 2:
            return name
        return f"{line} {name}" if _line(line) == line else f"{name} (line {line})"

    def _called(self, train: int) -> str:
        label = self._label(train)
        if self._names[train] in label:
            return label
        stations = self._stops(train)["station"]
        origin = f" from {stations[0]}" if self._has_stations and len(stations) else ""
        return f"the {_time(self._origin[train])} {label}{origin}"

    def _shift_in_words(self, train: int) -> str:
        row, stops = self._rows[train], self._stops(train)
        names = stops["station"].to_pylist()
        old, new = (
            np.column_stack([stops[f"{age}_{end}"].to_numpy() for end in ("arrival", "departure")]).ravel()
            for age in ("old", "new")
        )
        if self._has_stations and len(names) > 1:
            shifts, verbs = (new - old)[1:-1], (f"Leaves {names[0]}", f"reaches {names[-1]}")
        else:
            shifts, verbs = np.array([row["start_shift"], *(new - old), row["end_shift"]]), ("Starts", "ends")
        start, end = shifts[0], shifts[-1]
        if not np.ptp(shifts):
            unseen = f", but is up to {_shift(row['largest_shift'])} elsewhere" * bool(row["largest_shift"])
            return f"Runs {_shift(start)}." if start else f"Keeps its times{unseen}."
        beyond = np.abs(shifts - shifts.clip(min(start, end), max(start, end)))
        words, furthest = f"{verbs[0]} {_shift(start)} and {verbs[1]} {_shift(end)}", int(beyond.argmax())
        if beyond[furthest] < NOTABLE and start != end:
            return f"{words}."
        place = f"at {names[(furthest + 1) // 2]}" if verbs[0] != "Starts" else "on the way"
        return f"{words}; {place} it is {_shift(shifts[furthest])}."

    def _others(self, example: int, trains: list[int]) -> Iterator[str]:
        """The trains of a series differ if they are mirrored, and in their platforms."""
        own = self._rows[example]["start_shift"]
        rows = [self._rows[train] for train in trains if train != example]
        if mirrored := [row for row in rows if row["start_shift"] == -own != 0]:
            yield f"The way back runs {_shift(mirrored[0]['start_shift'])}."
        if rerouted := sum(map(_is_rerouted, rows)):
            yield f"Another platform or track for {rerouted:,} of its other trains."

    def _ways(self, train: int) -> Iterator[str]:
        row = self._rows[train]
        if not _is_rerouted(row):
            return
        moves = [
            f"{stop['new_platform']} instead of {stop['old_platform']}"
            + f" at {stop['station']}" * self._has_stations
            for stop in self._stops(train).to_pylist()
            if stop["old_platform"] != stop["new_platform"] and stop["old_platform"] and stop["new_platform"]
        ]
        if moves:
            rest = len(moves) - MOST_PLATFORMS
            more = f", and another platform at {rest} more" * (rest > 0)
            yield f"Uses {', and '.join(moves[:MOST_PLATFORMS])}{more}."
        if (row["new_route"] or "").startswith("track "):
            yield f"Uses {row['new_route']}."
        elif not moves:
            yield "Takes another route."

    @cached_property
    def _gains(self) -> dict[int, list[tuple[float, int, Row]]]:
        """For each changed train, the pairs whose buffer grows, each with the fall in its cost."""
        now = {frozenset((row["first"], row["second"])): row for row in self.result.after.pairs.to_pylist()}
        gains = defaultdict(list)
        for old in self.old_check.pairs.to_pylist():
            new = now.get(frozenset(names := (old["first"], old["second"])), {"buffer": None, "cost": 0.0})
            if new["buffer"] is None or new["buffer"] > old["buffer"]:
                for train in map(self._numbers.__getitem__, names):
                    gains[train].append((old["cost"] - new["cost"], train, old | {"now": new["buffer"]}))
        return gains

    def _gain_in_words(self, train: int, pair: Row, more: int) -> str:
        first, second = self._numbers[pair["first"]], self._numbers[pair["second"]]
        other, place = self._called(second if train == first else first), at_resource(pair["resource"])
        old, new = pair["buffer"], pair["now"]
        now = f"over {duration(self.result.settings.cost.horizon)}" if new is None else duration(new)
        if old >= 0:
            side = "ahead of" if train == first else "behind"
            words = f"its buffer {side} {other} grows from {duration(old)} to {now}"
        elif new is None or new >= 0:
            words = f"it ends a conflict of {duration(old)} with {other}, leaving {now} to spare"
        else:
            words = f"its conflict with {other} shrinks from {duration(old)} to {now}, but remains"
        others = f"; {more:,} more {'buffers grow' if more > 1 else 'buffer grows'}" * bool(more)
        return f"{place[0].upper()}{place[1:]}, {words}{others}."

    @cached_property
    def _tightened(self) -> dict[int, list[tuple[int, int, int]]]:
        """For each train, the tight pairs that were wider: the new buffer, itself and the other train."""
        was = {frozenset((row["first"], row["second"])): row for row in self.old_check.pairs.to_pylist()}
        found = defaultdict(list)
        for new in self.result.after.pairs.slice(0, self.result.after.tight_pairs).to_pylist():
            old = was.get(frozenset(names := (new["first"], new["second"])))
            if old is None or old["buffer"] > new["buffer"]:
                for own, other in (names, names[::-1]):
                    train = self._numbers[own]
                    found[train].append((new["buffer"], train, self._numbers[other]))
        return found

    def _loss(self, trains: list[int]) -> str:
        if not (pairs := [pair for train in trains for pair in self._tightened[train]]):
            return ""
        buffer, train, other = min(pairs)
        own = f"the buffer of {self._called(train)}" if len(trains) > 1 else "its buffer"
        left = duration(buffer) if buffer >= 0 else f"a conflict of {duration(buffer)}"
        return f" In return, {own} with {self._called(other)} shrinks to {left}."

    @cached_property
    def _needed(self) -> set[int]:
        """The steps of several changes, and those that others need."""
        if self.result.steps is None or self.needs is None:
            return set()
        sizes = np.diff(self.result.steps["changes"].to_numpy(), prepend=0)
        return set(np.flatnonzero(sizes > 1).tolist()).union(*self.needs.values())

    def _no_gain_in_words(self, step: int | None) -> str:
        return f"It widens no buffer of its own{', but other changes need it' * (step in self._needed)}."


def duration(seconds: int) -> str:
    """Without its sign."""
    minutes, rest = divmod(abs(int(seconds)), 60)
    return " ".join([f"{minutes} min"] * bool(minutes) + [f"{rest} s"] * bool(rest or not minutes))


def _line(name: str) -> str:
    """A lone number or letter would not read as a line."""
    return f"Line {name}" if len(name) == 1 or name.isdigit() else name


def _shift(seconds: int) -> str:
    return f"{duration(seconds)} {'later' if seconds > 0 else 'earlier'}" if seconds else "as before"


def _time(seconds: int) -> str:
    return clock(seconds, with_seconds=False)


def _is_rerouted(row: Row) -> bool:
    return any(row[f"{age}_{way}"] for age in ("old", "new") for way in ("platform", "route"))
