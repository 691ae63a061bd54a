"""The shifts of all series as one problem, around the timetable that a workspace holds."""

from __future__ import annotations

import numpy as np

from railspread.arrays import Index, least_by
from railspread.model import NO_LIMIT, NONE, Flags, Seconds, Timetable
from railspread.search.flat.workspace import Workspace
from railspread.search.objective import scaled
from railspread.search.rounds import Guidance
from railspread.search.series.problem import TABLE, UNREACHABLE, Problem, own_cells, problem_of
from railspread.search.series.room import turns_of
from railspread.search.series.tables import STATUS, Sheet, tabulate
from railspread.search.series.waiting import MEETING, SIDE, excess_table
from railspread.search.tuning.series import (
    BLUR,
    FIRST_TABLE_CELLS,
    LEAST_CHANGE_COST,
    LEAST_PAIR_GRID,
    MOST_CHANGE_COST_SHARE,
    MOST_CHOICES,
    MOST_MEETINGS,
    MOST_TABLE_WORK,
    STRIDES,
    WIDEST_SERIES_SHIFT,
)
from railspread.simulation.pairs import NO_PAIRS, PairDelays, pair_delays


class Shifting:
    """A choice is a number of strides. The timetable must be the one that is loaded."""

    def __init__(
        self,
        space: Workspace,
        timetable: Timetable,
        free: Flags,
        guidance: Guidance | None,
        seed: int = 0,
        *,
        blurs: bool = False,
    ) -> None:
        """With `blurs`, the estimate of delay is varied at random."""
        self._space, self._timetable, self._series = space, timetable, space.series
        self._stride = self._choose_stride()
        low, high = self._ranges(free)
        sheet = self._tabulated(low, high, guidance, self._pairs(low, high, seed) if guidance else NO_PAIRS)
        tables, costs = sheet.tables[: sheet.status["tables"]], sheet.costs[: sheet.status["cells"]].copy()
        estimate = sheet.delays[sheet.own].sum() + sheet.delays[tables["zero"]].sum()
        if guidance and estimate > 0:
            price = (guidance.knock_on_price + guidance.total_price) * guidance.knock_on_delay / estimate
            factor = np.random.default_rng(seed).lognormal(0, BLUR, len(costs)) if blurs else 1.0
            costs += price * factor * sheet.delays[: len(costs)]
        home = self._choice_for(space.anchor, low, high)
        costs[: own_cells(low, high)[1]] += np.repeat(prices := self._change_costs(), high - low + 1)
        costs[(sheet.own + home)[home != UNREACHABLE]] -= prices[home != UNREACHABLE]
        unchanged, most = self._choice_for(space.start, low, high), space.settings.max_changes
        seconds = self._stride * self._series.sign[space.instance.points.train]
        turns = turns_of(space.instance, timetable, self._series.number, seconds, np.maximum(-low, high))
        self.problem: Problem = problem_of(low, high, unchanged, home, tables, costs, most, turns)

    def timetable(self, choice: Index) -> Timetable:
        return self._timetable.moved(self._stride * self._series.sign * choice[self._series.number])

    def _choose_stride(self) -> int:
        space, step = self._space, self._space.instance.step
        width = 4 * min(space.settings.max_shift, WIDEST_SERIES_SHIFT) / step
        holds, series = len(space.search.timetable.holds), len(self._series.size)
        needed = width * max(holds / MOST_TABLE_WORK, series / MOST_CHOICES)
        return step * next((stride for stride in STRIDES if stride >= needed), STRIDES[-1])

    def _ranges(self, free: Flags) -> tuple[Index, Index]:
        series, (earlier, later) = self._series, self._space.room(self._timetable)
        widest = max(WIDEST_SERIES_SHIFT, self._stride) * np.append(np.ones(len(series.size), np.int64), 0)
        moves, forward = free & (series.sign != 0), series.sign > 0
        down, up = (np.where(forward, *sides) * moves for sides in ((earlier, later), (later, earlier)))
        down, up = (np.maximum(least_by(series.number, room, widest), 0) for room in (down, up))
        return -(down // self._stride), up // self._stride

    def _pairs(self, low: Index, high: Index, seed: int) -> PairDelays:
        space, timetable, grid = self._space, self._timetable, max(self._stride, LEAST_PAIR_GRID)
        reach = grid * -(-2 * self._stride * int(max(-low.min(), high.max())) // grid)
        if not (space.delay_model.first_come and reach):
            return NO_PAIRS
        shifts = range(-reach, reach + 1, grid)
        pairs = pair_delays(space.instance, timetable, space.settings.delays, shifts, seed)
        return pairs._replace(knock_on=pairs.knock_on / (space.instance.trains.weight.mean() or 1.0))

    def _tabulated(self, low: Index, high: Index, guidance: Guidance | None, pairs: PairDelays) -> Sheet:
        space, series, (own, cells) = self._space, self._series, own_cells(low, high)
        widest, room = int(max(-low.min(), high.max())), 2 * cells + FIRST_TABLE_CELLS
        excess = excess_table(guidance.shape) if guidance else np.zeros((0, 0, 0))
        while True:
            status = np.zeros(1, STATUS)[0]
            status["stride"], status["widest"], status["cells"] = self._stride, widest, cells
            status["first_come"], status["spaced"] = space.delay_model.first_come, space.delay_model.spaced
            status["grid"] = pairs.grid
            sheet = Sheet(
                status=status,
                number=np.append(series.number, len(series.size)),
                sign=np.append(series.sign, 1),
                by_series=np.argsort(series.number, kind="stable"),
                low=low,
                high=high,
                own=own,
                excess=excess,
                wider=space.delay_model.longer_held,
                first_pair=pairs.first,
                paired_with=pairs.other,
                simulated=pairs.knock_on,
                costs=np.zeros(room),
                delays=np.zeros(room),
                tables=np.zeros(room // 3, TABLE),
                table_with=np.full(2 * len(low), NONE),
                next_contact=np.zeros(len(space.search.nearby.contacts), np.int32),
                buffers=np.zeros(4 * widest + 1, np.int64),
                closest=np.zeros(4 * widest + 1, np.int64),
                meetings=np.zeros(MOST_MEETINGS, MEETING),
                sides=np.zeros((MOST_MEETINGS, 2), SIDE),
            )
            tabulate(space.search, sheet)
            if not status["is_full"]:
                return sheet
            room *= 2

    def _choice_for(self, other: Timetable, low: Index, high: Index) -> Index:
        """With which each series has its runs of another timetable."""
        instance, series = self._space.instance, self._series
        shift: Seconds = instance.trip_times(other)[0] - instance.trip_times(self._timetable)[0]
        choice = least_by(series.number, series.sign * shift // self._stride, np.full(len(low), NO_LIMIT))
        choice[-1] = 0
        misses = np.append(series.with_any(self.timetable(choice).differs_from(other)), False)
        return np.where(misses | (choice < low) | (choice > high), UNREACHABLE, choice)

    def _change_costs(self) -> np.ndarray:
        network, number = self._space.search.network, self._series.number
        each, dearest = network.trains["change_cost"][:-1], np.zeros(len(self._series.size) + 1)
        np.maximum.at(dearest, number, each)
        most = np.maximum(dearest, MOST_CHANGE_COST_SHARE * network.rules.conflict_cost)
        least = scaled(LEAST_CHANGE_COST, self._space.settings.cost)
        return np.clip(np.bincount(number, each, len(dearest)), least, most)
