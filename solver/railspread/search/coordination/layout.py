"""Whether an instance is searched in regions, in how many, and in which parts its result is checked."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from railspread.arrays import Index
from railspread.checker.parts import MOST_PARTS
from railspread.checker.rules import breaches_of
from railspread.model import NONE, Flags, Instance, Timetable
from railspread.model.queues import in_overfull_queues
from railspread.publishing.series import series_of
from railspread.regions import Division, Meetings, meetings_of
from railspread.results.limits import limits_of
from railspread.search.coordination.timing import size_of
from railspread.search.rounds import Parts
from railspread.search.tuning.coordination import MOVE_SECONDS
from railspread.search.tuning.regions import (
    FEWER,
    LARGE,
    LARGEST_REGION,
    LEAST_MOVING_SHARE,
    LEAST_TRAINS_PER_REGION,
    MOVES_TO_CONVERGE,
    NETWORK_TRAINS,
    SAMPLE_PART,
    SAMPLE_PARTS,
    SMALLEST_PART,
)
from railspread.settings import Settings


class Layout(NamedTuple):
    meetings: Meetings
    division: Division
    regions: int
    """1 if each trajectory is to search the whole."""
    parts: Parts
    can_move: Flags


def may_divide(instance: Instance, settings: Settings, trajectories: int) -> bool:
    """A limit on the changes reaches across all regions, and a small operated timetable needs the ranking."""
    size, has_series = size_of(instance), instance.operated or instance.series or settings.patterns == "keep"
    if not settings.method.share or settings.max_changes is not None or (has_series and size < LARGE):
        return False
    trains = instance.train_count
    moves = settings.time_limit / MOVE_SECONDS if settings.iterations is None else settings.iterations
    is_short_of_moves = trains >= 2 * LEAST_TRAINS_PER_REGION and moves < MOVES_TO_CONVERGE * trains
    return (trains >= NETWORK_TRAINS or is_short_of_moves) and (trajectories > 1 or size > 2 * LARGEST_REGION)


def needs_building(instance: Instance, settings: Settings) -> bool:
    if instance.start is None or settings.repair == "free":
        return True
    return any(breach.rule != "link" for breach in breaches_of(instance, instance.start, None))


def layout_of(instance: Instance, settings: Settings, start: Timetable, trajectories: int) -> Layout | None:
    """None for an instance that is best left whole to the end."""
    divides = may_divide(instance, settings, trajectories)
    if not divides and size_of(instance) < LARGE:
        return None
    limits, size = limits_of(instance, start, settings), np.diff(start.first).astype(np.int64)
    if (meetings := meetings_of(instance, limits, settings.cost.horizon)) is None:
        return None
    can_move, count = ~limits.frozen, 1
    division = by_train = Division(meetings, np.arange(len(size)), size, can_move)
    if divides and not in_overfull_queues(instance, start).any():
        if (series := series_of(instance, settings)).is_shared.any():
            division = Division(meetings, series.number, size, can_move)
        count = _regions(division, size, can_move, trajectories)
    if count == 1 and size.sum() < LARGE:
        return None
    return Layout(meetings, division, count, _parts(by_train, size, trajectories), can_move)


def _regions(division: Division, size: Index, can_move: Flags, trajectories: int) -> int:
    """As many for each trajectory, unless too many trains would sit out."""
    count = trajectories * -(-int(size.sum()) // (trajectories * LARGEST_REGION))
    count = min(count, int(can_move.sum()) // LEAST_TRAINS_PER_REGION)
    while count > 1:
        trial = division.draw(count, 0, np.zeros(len(size)))
        if size[trial.moves].sum() >= LEAST_MOVING_SHARE * size[can_move].sum():
            return trial.regions
        count = int(FEWER * trial.regions)
        count -= count % trajectories if count > trajectories else 0
    return 1


def _parts(division: Division, size: Index, trajectories: int) -> Parts:
    total, calm = int(size.sum()), np.zeros(len(size))
    count = max(-(-total // LARGEST_REGION), min(trajectories, total // SMALLEST_PART))
    if total < LARGE:
        return Parts(*np.zeros((2, len(size)), np.int64))
    small = division.draw(total // SAMPLE_PART, 0, calm)
    chosen = np.full(small.regions, NONE)
    chosen[(2 * np.arange(SAMPLE_PARTS) + 1) * small.regions // (2 * SAMPLE_PARTS)] = np.arange(SAMPLE_PARTS)
    return Parts(division.draw(min(count, MOST_PARTS - SAMPLE_PARTS), 0, calm).region, chosen[small.region])
