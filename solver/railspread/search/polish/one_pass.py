"""One pass of the polish: a linear programme for the best move within a trust region.

The events between two joints move as one piece. Moves are counted in the instance's steps. Every hard row
bounds the difference of two moves by a whole number, so rounding all moves alike keeps it.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from railspread.arrays import Index
from railspread.model import Flags, Reals, Seconds
from railspread.search.objective import buffer_cost, widening_gain
from railspread.search.polish.contacts import Gaps
from railspread.search.polish.highs import Programme
from railspread.search.polish.problem import Problem
from railspread.search.tuning.polish import (
    FRICTION,
    RANDOM_JOINT_CHANCE,
    ROUNDING_LIFTS,
    SECANTS,
    SLOPE_ONLY_BUFFER,
)

FIXED = 0
"""The piece of all events that stay."""


def joints_of(problem: Problem, shift: Seconds, random: np.random.Generator) -> Flags:
    """The events whose last section may change its duration in this pass.

    A good timetable runs most sections in their least time and has no use for more. So only these are
    opened: sections with time to give, stops, those around what holds a train, and a few by chance.
    """
    pairs, rules = problem.pairs, problem.rules
    joints = np.append(problem.shrink + np.diff(shift[:-1], prepend=0) > 0, [False, False])
    joints[:-2] |= problem.stands | (random.random(len(problem.stands)) < RANDOM_JOINT_CHANCE)
    sizes = pairs.gaps.after(shift)
    is_buffer = sizes == np.minimum.reduceat(sizes, pairs.first)[pairs.pair]
    critical = np.flatnonzero(is_buffer & (sizes < SLOPE_ONLY_BUFFER))
    first = np.flatnonzero(np.diff(pairs.pair[critical], prepend=-1))
    joints[np.minimum.reduceat(pairs.gaps.target[critical], first)] = True
    joints[np.maximum.reduceat(pairs.gaps.source[critical], first) + 1] = True
    binding = rules.take(rules.after(shift) == 0)
    joints[binding.target] = joints[binding.source + 1] = True
    joints[:-1] |= problem.bounded & (shift == problem.earliest)
    joints[1:] |= problem.bounded & (shift == problem.latest)
    return joints[:-2] & (problem.shrink + problem.stretch > 0)


class Pass:
    def __init__(self, problem: Problem, shift: Seconds, joints: Flags, radius: int) -> None:
        self.problem, self.shift, self.programme = problem, shift, Programme()
        opens = np.append(problem.events.starts_run | joints, False) & problem.moves
        piece: Index = np.where(problem.moves, np.cumsum(opens), FIXED)
        self.piece = piece
        self.joints = np.flatnonzero(opens[:-1] & ~problem.events.starts_run)
        steps = max(radius // problem.step, 1)
        self.low, self.high = np.full(piece.max() + 1, -steps), np.full(piece.max() + 1, steps)
        np.maximum.at(self.low, piece, -((shift - problem.earliest) // problem.step))
        np.minimum.at(self.high, piece, (problem.latest - shift) // problem.step)

    def solve(self, gradient: Reals, seconds_left: Callable[[], float]) -> Seconds | None:
        """The new shifts, or None if time runs out. `gradient` is a further cost for each second of shift."""
        problem, step = self.problem, self.problem.step
        rules = self._open_rules()
        gaps = self._between_pieces(problem.pairs.gaps)
        buffers, least, most = self._buffer_ranges(gaps)
        slope = step * (np.bincount(self.piece, gradient) + self._far_slopes(gaps, buffers, least))
        friction = step * FRICTION * problem.cost.scale
        later = self.programme.add_columns(0, self.high, friction + slope)
        earlier = self.programme.add_columns(0, -self.low, friction - slope)
        self._add_durations()
        self._add_rules(rules, self._add_pairs(gaps, buffers, least, most))
        self._add_deadlines()
        columns = self.programme.solve(seconds_left())
        if columns is None:
            return None
        for lift in ROUNDING_LIFTS:
            moves = np.floor(columns[later] - columns[earlier] + lift).astype(np.int64)
            shift = self.shift + step * moves[self.piece]
            if problem.allows(shift):
                return shift
        return self.shift

    def _add_moves(self, rows: Index, pieces: Index, factor: int) -> None:
        """A piece's move is its column for later, less its column for earlier."""
        for first, room, sign in ((0, self.high, 1), (len(self.high), self.low, -1)):
            free = room[pieces] != 0
            self.programme.add_entries(rows[free], first + pieces[free], sign * factor)

    def _add_differences(self, rows: Index, source: Index, target: Index, factor: int = 1) -> None:
        self._add_moves(rows, target, factor)
        self._add_moves(rows, source, -factor)

    def _between_pieces(self, gaps: Gaps) -> Gaps:
        return Gaps(self.piece[gaps.source], self.piece[gaps.target], gaps.after(self.shift))

    def _open_rules(self) -> Gaps:
        """Makes bounds of the rules with a fixed end, and returns the others that can bind, in steps."""
        source, target, size = self._between_pieces(self.problem.rules)
        size //= self.problem.step
        np.maximum.at(self.low, target[source == FIXED], -size[source == FIXED])
        np.minimum.at(self.high, source[target == FIXED], size[target == FIXED])
        can_bind = (source != target) & (size + self.low[target] - self.high[source] < 0)
        rules = Gaps(source, target, size).take(can_bind)
        return rules.take(_tightest(_ends(rules), rules.size))

    def _add_rules(self, rules: Gaps, ensured: Gaps) -> None:
        """Leaves out the rules that a pair's rows ensure already."""
        both = Gaps(*map(np.append, ensured._replace(size=-(-ensured.size // self.problem.step)), rules))
        needed = _tightest(_ends(both), both.size)
        rules = both.take(needed[needed >= len(ensured.size)])
        self._add_differences(self.programme.add_rows(-rules.size, np.inf), rules.source, rules.target)

    def _add_durations(self) -> None:
        problem, joints = self.problem, self.joints
        longer = self.shift[joints] - self.shift[joints - 1]
        shrink, stretch = problem.shrink[joints] + longer, problem.stretch[joints] - longer
        rows = self.programme.add_rows(-(shrink // problem.step), stretch // problem.step)
        self._add_differences(rows, self.piece[joints - 1], self.piece[joints])

    def _buffer_ranges(self, gaps: Gaps) -> tuple[Seconds, Seconds, Seconds]:
        """Each pair's buffer now, and the least and the most that this pass can make it."""
        most = gaps.size + self.problem.step * (self.high[gaps.target] - self.low[gaps.source])
        now, least, most = (
            np.minimum.reduceat(size, self.problem.pairs.first)
            for size in (gaps.size, self._least(gaps), most)
        )
        return now, np.maximum(least, np.minimum(now, 1)), most

    def _least(self, gaps: Gaps) -> Seconds:
        return gaps.size + self.problem.step * (self.low[gaps.target] - self.high[gaps.source])

    def _far_slopes(self, gaps: Gaps, buffers: Seconds, least: Seconds) -> Reals:
        pairs, cost, pieces = self.problem.pairs, self.problem.cost, len(self.low)
        is_far = (least > SLOPE_ONLY_BUFFER) & (buffers < cost.horizon)
        critical = np.flatnonzero(is_far[pairs.pair] & (gaps.size == buffers[pairs.pair]))
        pair = pairs.pair[critical]
        gain = widening_gain(buffers[pair], pairs.weight[pair], cost) / np.bincount(pair)[pair]
        gains = [np.bincount(end[critical], gain, pieces) for end in (gaps.source, gaps.target)]
        return np.subtract(*gains, dtype=np.float64)

    def _add_pairs(self, gaps: Gaps, buffers: Seconds, least: Seconds, most: Seconds) -> Gaps:
        """A buffer is its least plus a column for each secant, and none of the pair's gaps is smaller.

        Returns how far those rows let each gap shrink. A pair in conflict has a constant cost, and no rows.
        """
        pairs, cost = self.problem.pairs, self.problem.cost
        is_close = (least <= min(SLOPE_ONLY_BUFFER, cost.horizon)) & (buffers >= 0)
        close = np.flatnonzero(is_close[pairs.pair] & (self._least(gaps) < most[pairs.pair]))
        gaps, pair = gaps.take(close), pairs.pair[close]
        # All fixed trains are one piece, but each has its own buffer.
        source, target = (np.where(end == FIXED, len(self.low) + pair, end) for end in gaps[:2])
        rows = _tightest(_ends(Gaps(source, target, gaps.size)), gaps.size)
        gaps, pair = gaps.take(rows), pair[rows]
        priced, place = np.unique(pair, return_inverse=True)
        now, low, high = (size[priced, None] + cost.offset for size in (buffers, least, most))
        ends = np.hstack([now * (low / now) ** SECANTS[::-1], now, now * (high / now) ** SECANTS])
        ends = np.rint(ends - cost.offset).astype(np.int64)
        length = np.diff(ends)
        slope = pairs.weight[priced, None] * np.diff(buffer_cost(ends, cost)) / np.maximum(length, 1)
        column = np.zeros_like(length)
        column[length > 0] = self.programme.add_columns(0, length[length > 0], slope[length > 0])
        rows = self.programme.add_rows(least[pair] - gaps.size, np.inf)
        self._add_differences(rows, gaps.source, gaps.target, self.problem.step)
        gap, secant = np.nonzero(column[place])
        self.programme.add_entries(rows[gap], column[place[gap], secant], -1)
        return gaps._replace(size=gaps.size - least[pair])

    def _add_deadlines(self) -> None:
        deadlines, step = self.problem.deadlines, self.problem.step
        piece, past = self.piece[deadlines.event], deadlines.past + self.shift[deadlines.event]
        can_be_late = past + step * self.high[piece] > 0
        piece, past, weight = piece[can_be_late], past[can_be_late], deadlines.weight[can_be_late]
        lateness = self.programme.add_columns(0, past + step * self.high[piece], 0)
        rows = self.programme.add_rows(past, np.inf)
        self.programme.add_entries(rows, lateness, 1)
        self._add_moves(rows, piece, -step)
        spare = max(deadlines.spare - deadlines.rise(self.shift), 0)
        total = self.programme.add_rows(-np.inf, (weight * np.maximum(past, 0)).sum() + spare)
        self.programme.add_entries(total, lateness, weight)


def _ends(gaps: Gaps) -> Index:
    return (gaps.source << 32) + gaps.target


def _tightest(key: Index, size: Seconds) -> Index:
    """For each key, the row with the least size; the first such row in a tie."""
    order = np.argsort(key, kind="stable")
    first = np.flatnonzero(np.diff(key[order], prepend=-1))
    return np.minimum.reduceat((size[order] << 32) + order, first) & (2**32 - 1)
