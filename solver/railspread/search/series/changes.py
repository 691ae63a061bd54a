"""A timetable as changes to the start, each of which can be taken or left."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from railspread.arrays import Index, numbered, sum_by
from railspread.model import NONE, Flags, Timetable
from railspread.publishing.series import Series
from railspread.results.adoption import Changes, Costs
from railspread.search.core.plans import AS_IT_IS
from railspread.search.core.records import CURRENT, START, Records
from railspread.search.flat.workspace import Workspace
from railspread.search.series.problem import TABLE, Problem, problem_of
from railspread.search.series.room import turns_of
from railspread.search.series.terms import TERM, list_terms
from railspread.search.tuning.sizes import PAIRS_PER_TRAIN


class Terms(NamedTuple):
    """Of changed trains: new runs among the new, old among the old, and old among the new."""

    new: Records
    old: Records
    mixed: Records


def changes_in(space: Workspace, timetable: Timetable) -> Changes:
    """Leaves the start loaded."""
    differs = timetable.differs_from(space.start)
    return changes_of(space.series, differs, terms_in(space, timetable, differs))


def terms_in(space: Workspace, timetable: Timetable, changed: Flags) -> Terms:
    trains = np.flatnonzero(changed)
    space.load(timetable, AS_IT_IS, holding_series=False)
    new, mixed = terms_of(space, CURRENT, trains), terms_of(space, START, trains)
    space.load(space.start, AS_IT_IS, holding_series=False)
    return Terms(new, terms_of(space, START, trains), mixed)


def changes_of(series: Series, differs: Flags, terms: Terms) -> Changes:
    changed, (new, old, mixed) = series.with_any(differs), terms
    change = np.where(differs, (np.cumsum(changed) - 1)[series.number], NONE)
    owner = np.append(change, NONE)
    mixed = mixed[(owner[mixed["other"]] != NONE) & (owner[mixed["other"]] != owner[mixed["train"]])]
    needs = np.unique(
        np.column_stack([owner[mixed["other"]], owner[mixed["train"]]])[mixed["illegal"]], axis=0
    )
    costs = (_costs(owner, int(changed.sum()), new, old, mixed, name) for name in ("cost", "spreading"))
    return Changes(change, needs, *costs)


def terms_of(space: Workspace, plan: int, trains: Index) -> Records:
    terms, count = np.zeros(0, TERM), PAIRS_PER_TRAIN * len(trains)
    while count > len(terms):
        terms = np.zeros(count, TERM)
        count = list_terms(space.search, plan, trains, terms)
    return terms[:count]


def _costs(owner: Index, count: int, new: Records, old: Records, mixed: Records, name: str) -> Costs:
    """With a and b 1 where taken, a pair costs new·ab + old·(1-a)(1-b) + mixed·(1-a)b + its mirror image."""
    terms = np.concatenate([new, old, mixed])
    kind = np.repeat([0, 1, 2], [len(new), len(old), len(mixed)])
    one, other, value = owner[terms["train"]], owner[terms["other"]], terms[name]
    is_seen_twice = (other != NONE) & (terms["train"] != terms["other"]) & (kind < 2)
    value, two = value / (1 + is_seen_twice), (other != NONE) & (other != one)
    alone = sum_by(one, value * np.select([kind == 1, (kind == 0) & ~two], [-1, 1]), count)
    alone += sum_by(other[two], (value * np.array([0, -1, 1])[kind])[two], count)
    ends = np.minimum(one, other)[two], np.maximum(one, other)[two]
    pair, example = numbered(*ends)
    together = sum_by(pair, np.where(kind == 2, -value, value)[two])
    return Costs(alone, ends[0][example], ends[1][example], together)


def selection(space: Workspace, timetable: Timetable, changes: Changes, most: int | None) -> Problem:
    """Choice 1 takes a change. The product ab is half of a + b, less half where they differ."""
    costs, count = changes.cost, len(changes.cost.alone)
    own = costs.alone + sum(sum_by(end, costs.together, count) for end in (costs.one, costs.other)) / 2
    ends = np.concatenate([np.column_stack([costs.one, costs.other]), changes.needs])
    cells = np.concatenate(
        [np.outer(costs.together, [-0.5, 0, -0.5]), np.tile([0, 0, np.inf], (len(changes.needs), 1))]
    )
    tables = np.zeros(len(ends), TABLE)
    tables["one"], tables["other"], tables["sign"] = ends[:, 0], ends[:, 1], 1
    tables["zero"] = 2 * count + 3 * np.arange(len(ends)) + 1
    zeros = np.zeros(count, np.int64)
    all_cells = np.append(np.column_stack([zeros, own]), cells)
    seconds = space.instance.point_times(timetable) - space.instance.point_times(space.start)
    turns = turns_of(space.instance, space.start, np.maximum(changes.of_train, 0), seconds, zeros + 1)
    return problem_of(zeros, zeros + 1, zeros, zeros, tables, all_cells, most, turns)
