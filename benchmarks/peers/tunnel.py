"""A replay of the Brussels tunnel and a greedy search on it. They share nothing with railspread.

Each train comes to the first station when it really did. One with nothing just ahead keeps its own times
from there on, and any other takes those of a like train that had. The train that is ready first goes first.
"""

from __future__ import annotations

import csv
from collections import defaultdict
from collections.abc import Mapping
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

import numba
import numpy as np
import pyarrow.parquet as pq

FOLLOWING, PLATFORM, LEAST_DWELL = 130, 105, 60
UNHINDERED = 300
"""A train that entered this long after the one before had nothing just ahead."""
DRAWS = 5
CENTRAL = 2
COMES, STANDS, RUNS_IN, DWELLS, RUNS_OUT, LEAVES, AT_CENTRAL, LEAVES_CENTRAL, ENDS = range(9)

Plan = Mapping[str, tuple[int, int]]
"""The shift of each train by its name, and its new track, or 0."""


class Month(NamedTuple):
    """A row for each run in each draw."""

    train: np.ndarray
    series: np.ndarray
    day: np.ndarray
    track: np.ndarray
    times: np.ndarray


def read_month(path: Path, seed: int = 0) -> Month:
    calls: dict[tuple[Any, str], list[dict[str, Any]]] = defaultdict(list)
    for row in pq.read_table(path).to_pylist():
        calls[row["date"], row["train"]].append(row)
    runs = [run for own in calls.values() if (run := _run(own))]
    train, series, day, track, entered, times = (np.array(column) for column in zip(*runs, strict=True))
    order = np.lexsort((entered, track, day))
    is_free = np.ones(len(order), bool)
    is_free[order] = np.abs(np.diff(entered[order], prepend=-1e9)) >= UNHINDERED
    like = track * 4 + 2 * (times[:, LEAVES] > times[:, COMES]) + (times[:, DWELLS] > 0)
    random, drawn = np.random.default_rng(seed), np.tile(times, (DRAWS, 1, 1))
    for kind in np.unique(like):
        hindered, free = (np.flatnonzero((like == kind) & (is_free == flag)) for flag in (False, True))
        if len(free):
            drawn[:, hindered, STANDS:LEAVES] = times[
                random.choice(free, (DRAWS, len(hindered))), STANDS:LEAVES
            ]
    days = (day + 10**6 * np.arange(DRAWS)[:, None]).ravel()
    return Month(np.tile(train, DRAWS), np.tile(series, DRAWS), days, np.tile(track, DRAWS), np.vstack(drawn))


def _run(calls: list[dict[str, Any]]) -> tuple[Any, ...] | None:
    """A wait for the planned time is no need of the train's own, so it counts as the least dwell."""
    first, central, last = calls[0], calls[CENTRAL], calls[-1]
    midnight = datetime.combine(first["date"], datetime.min.time())
    stamps = [first["actual_arrival"] or first["actual_departure"], first["actual_departure"]]
    stamps += [central["actual_arrival"], central["actual_departure"], last["actual_arrival"]]
    stamps += [first["departure"], central["arrival"], central["departure"], last["arrival"]]
    if None in stamps:
        return None
    seconds = np.array([(stamp - midnight).total_seconds() for stamp in stamps])
    own, planned = np.diff(seconds[:5]), seconds[5:]
    if own.min() < 0:
        return None
    for stay, due in ((0, planned[0]), (2, planned[2])):
        if seconds[stay] + LEAST_DWELL < due:
            own[stay] = min(own[stay], LEAST_DWELL)
    track = int(central["platform"])
    series = f"{first['line']} {track % 2} {planned[0] % 3600:.0f}"
    return first["train"], series, first["date"].toordinal(), track, seconds[1], [seconds[0], *own, *planned]


def plan_between(source: Path, export: Path) -> Plan:
    """From two stop lists. Every train must have moved as a whole."""
    shifts, tracks = defaultdict(set), {}
    with source.open(encoding="utf-8-sig") as old_file, export.open(encoding="utf-8-sig") as new_file:
        for old, new in zip(csv.DictReader(old_file), csv.DictReader(new_file), strict=True):
            shifts[old["train"]] |= {
                _clock(new[end]) - _clock(old[end]) for end in ("arrival", "departure") if old[end]
            }
            if new["platform"] != old["platform"]:
                tracks[old["train"]] = int(new["platform"])
    if bent := [train for train, found in shifts.items() if len(found) > 1]:
        raise SystemExit(f"{export}: a ride of train {bent[0]} has another length")
    return {train: (found.pop(), tracks.get(train, 0)) for train, found in shifts.items()}


def _clock(text: str) -> int:
    return sum(int(part) * unit for part, unit in zip(text.split(":"), (3600, 60, 1), strict=False))


def delays(month: Month, plan: Plan) -> tuple[float, float]:
    """The mean delay at Central and at the far end, and the part of it that is knock-on delay."""
    shift, track = np.array([plan.get(train, (0, 0)) for train in month.train.tolist()]).T
    queue = month.day * 8 + np.where(track > 0, track, month.track)
    total, alone = _delay(month.times, shift, queue), _delay(month.times, shift, np.arange(len(queue)))
    return total / (2 * len(queue)), (total - alone) / (2 * len(queue))


def _delay(times: np.ndarray, shift: np.ndarray, queue: np.ndarray) -> float:
    ready = np.maximum(times[:, COMES] + times[:, STANDS], times[:, LEAVES]) + shift
    return float(_summed(times, shift, queue, ready, np.argsort(queue * 1e6 + ready, kind="stable")))


@numba.njit(cache=False)
def _summed(
    times: np.ndarray, shift: np.ndarray, queue: np.ndarray, ready: np.ndarray, order: np.ndarray
) -> float:
    total, last, entered, left, ended = 0.0, -1, 0.0, 0.0, 0.0
    for run in order:
        if queue[run] != last:
            last, entered, left, ended = queue[run], -1e9, -1e9, -1e9
        own = times[run]
        entered = max(ready[run], entered + FOLLOWING)
        arrived = max(entered + own[RUNS_IN], left + PLATFORM)
        left = max(arrived + own[DWELLS], own[LEAVES_CENTRAL] + shift[run] if own[DWELLS] else 0.0)
        ended = max(left + own[RUNS_OUT], ended + FOLLOWING)
        total += max(arrived - own[AT_CENTRAL] - shift[run], 0) + max(ended - own[ENDS] - shift[run], 0)
    return total


def greedy(month: Month, most: int | None) -> Plan:
    """Always the best shift of one series within 3 minutes that adds no pair under 3 minutes apart."""
    month = Month._make(column[: len(month.day) // DRAWS] for column in month)
    names, series = np.unique(month.series, return_inverse=True)
    shift, queue = np.zeros(len(names), np.int64), month.day * 8 + month.track
    ways = [np.flatnonzero(month.track % 2 == way) for way in (0, 1)]
    on_its_way = [ways[int(name.split()[-2])] for name in names]
    candidates = np.flatnonzero(np.bincount(series) >= len(np.unique(month.day)))

    def judged(rows: np.ndarray) -> tuple[float, int]:
        moved = shift[series[rows]]
        close = np.diff(np.sort(queue[rows] * 1e6 + month.times[rows, LEAVES] + moved)) < 180
        return _delay(month.times[rows], moved, queue[rows]), int(close.sum())

    def best_of(one: int) -> tuple[float, int, int]:
        rows, now, best = on_its_way[one], shift[one], (0.0, one, shift[one])
        rows = rows[np.isin(month.track[rows], month.track[series == one])]
        delay, close = judged(rows)
        for shift[one] in range(-180, 181, 60):
            new_delay, new_close = judged(rows)
            best = min(best, (new_delay - delay, one, shift[one])) if new_close <= close else best
        shift[one] = now
        return best

    moves = {one: best_of(one) for one in candidates}
    while True:
        has_room = most is None or np.count_nonzero(shift) < most
        gain, one, new = min(move for move in moves.values() if has_room or shift[move[1]])
        if gain > -1:
            return {train: (shift[one], 0) for train, one in zip(month.train.tolist(), series, strict=True)}
        shift[one] = new
        near = np.isin(month.track, month.track[series == one])
        moves |= {other: best_of(other) for other in np.intersect1d(candidates, series[near])}
