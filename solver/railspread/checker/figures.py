"""The check of one timetable: its figures, tightest pairs, conflicts and broken rules."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from railspread.checker.gaps import Gaps, buffers_and_conflicts
from railspread.checker.holds import Numbers, holds_of, pair_of
from railspread.checker.rules import Breach, breaches_of
from railspread.errors import InputError
from railspread.model import NO_LIMIT, NONE, Instance, Reals, Timetable
from railspread.settings import BufferCost, Settings


@dataclass(frozen=True, eq=False)
class Check:
    """What `check` found in one timetable."""

    spreading_cost: float
    """The sum of the costs of all pairs of trains, as `BufferCost` defines them."""
    tight_pairs: int
    """How many pairs have a buffer below `cost.tight`, conflicts included."""
    smallest_buffer: int | None
    """Negative for a conflict, and None if no two trains come within the horizon."""
    objective: float
    """Weighted lateness plus route penalties."""
    conflict_count: int
    """Pairs of trains in conflict, plus trains that run into a closure."""
    pairs: pa.Table
    """first, second, buffer, resource, time, cost: every pair below the horizon, tightest first."""
    conflicts: pa.Table
    """first, second (null for a closure), resource, time, depth: a row for each pair and resource."""
    broken_rules: pa.Table
    """train, rule, place, time, detail: a row for each breach of a duration, window, pin or other rule."""

    @property
    def valid(self) -> bool:
        """Whether there is no conflict and no broken rule."""
        return self.conflict_count == 0 and self.broken_rules.num_rows == 0

    def __repr__(self) -> str:
        return (
            f"Check(spreading_cost={self.spreading_cost:.2f}, tight_pairs={self.tight_pairs}, "
            f"conflict_count={self.conflict_count}, valid={self.valid})"
        )


class Findings(NamedTuple):
    """A check before its names are looked up."""

    timetable: Timetable
    buffers: Gaps
    conflicts: Gaps
    breaches: list[Breach]


def check(instance: Instance, timetable: Timetable | None = None, settings: Settings | None = None) -> Check:
    """Measures a timetable, by default the instance's start, and finds all that is wrong with it."""
    timetable = timetable or instance.start or Timetable.empty(instance.train_count)
    cost = (settings or Settings()).cost
    return check_of(instance, findings_in(instance, timetable, reach_of(cost)), cost)


def reach_of(cost: BufferCost) -> int:
    """A buffer that is no smaller enters no figure."""
    return max(cost.horizon, cost.tight)


def findings_in(instance: Instance, timetable: Timetable, reach: int) -> Findings:
    require_fit(instance, timetable)
    holds = holds_of(instance, timetable)
    breaches = breaches_of(instance, timetable, holds)
    return Findings(timetable, *buffers_and_conflicts(instance, holds, reach), breaches)


def check_of(instance: Instance, findings: Findings, cost: BufferCost) -> Check:
    timetable, buffers, conflicts, breaches = findings
    pairs = buffers.take(buffers.gap < cost.horizon)
    pairs = pairs.take(np.lexsort((pairs.time, pairs.gap)))
    costs = _pair_costs(instance, pairs, cost)
    return Check(
        spreading_cost=float(costs.sum()),
        tight_pairs=int((buffers.gap < cost.tight).sum()),
        smallest_buffer=int(pairs.gap[0]) if len(costs) else None,
        objective=float(train_objectives(instance, timetable).sum()),
        conflict_count=len(np.unique(pair_of(instance, conflicts.first, conflicts.second))),
        pairs=_pair_table(instance, pairs, costs),
        conflicts=_conflict_table(instance, conflicts.take(np.argsort(conflicts.time, kind="stable"))),
        broken_rules=_rule_table(instance, breaches),
    )


def require_fit(instance: Instance, timetable: Timetable) -> None:
    too_far = timetable.section.max(initial=NONE) >= len(instance.sections.train)
    if too_far or len(timetable.first) != instance.train_count + 1:
        raise InputError(f"{instance.name}: the timetable belongs to another instance")


def train_objectives(instance: Instance, timetable: Timetable) -> Reals:
    """Each train's weighted lateness plus route penalties."""
    points, times = instance.points, instance.point_times(timetable)
    due = (times != NO_LIMIT) & (times >= points.deadline)
    lateness = points.lateness_weight[due] * (times - points.deadline)[due] + points.deadline_penalty[due]
    objectives = np.zeros(instance.train_count)
    np.add.at(objectives, points.train[due], lateness)
    np.add.at(objectives, timetable.train, instance.sections.penalty[timetable.section])
    return objectives


def _pair_costs(instance: Instance, pairs: Gaps, cost: BufferCost) -> Reals:
    weight = (instance.trains.weight[pairs.first] + instance.trains.weight[pairs.second]) / 2
    at_horizon = cost.scale / (cost.horizon + cost.offset)
    return weight * (cost.scale / (np.maximum(pairs.gap, 0) + cost.offset) - at_horizon)


def _names(names: pa.StringArray, rows: Numbers) -> pa.StringArray:
    return names.take(pa.array(rows, mask=rows == NONE))


def _pair_table(instance: Instance, pairs: Gaps, costs: Reals) -> pa.Table:
    return pa.table(
        {
            "first": _names(instance.trains.name, pairs.first),
            "second": _names(instance.trains.name, pairs.second),
            "buffer": pairs.gap,
            "resource": _names(instance.resources.name, pairs.resource),
            "time": pairs.time,
            "cost": costs,
        }
    )


def _conflict_table(instance: Instance, conflicts: Gaps) -> pa.Table:
    return pa.table(
        {
            "first": _names(instance.trains.name, conflicts.first),
            "second": _names(instance.trains.name, conflicts.second),
            "resource": _names(instance.resources.name, conflicts.resource),
            "time": conflicts.time,
            "depth": -conflicts.gap,
        }
    )


def _rule_table(instance: Instance, breaches: list[Breach]) -> pa.Table:
    return pa.table(
        {
            "train": _names(instance.trains.name, np.array([each.train for each in breaches], np.int64)),
            "rule": pa.array([each.rule for each in breaches], pa.string()),
            "place": pa.array([each.place for each in breaches], pa.string()),
            "time": pa.array([each.time for each in breaches], pa.int64()),
            "detail": pa.array([each.detail for each in breaches], pa.string()),
        }
    )
