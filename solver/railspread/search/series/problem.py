"""A choice of one whole number for each series, whose cost is a sum of look-ups in tables."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from railspread.arrays import Index
from railspread.model import Reals
from railspread.search.core.records import FAR, Records, record
from railspread.search.series.room import Turns

UNREACHABLE = FAR
"""In place of a choice."""

TABLE = record(longs="one other sign zero")
"""Two series cost costs[zero + the choice of one - sign * the choice of the other]."""
EDGE = record(longs="zero", ints="other mine theirs")
"""The same, seen from either: costs[zero + mine * its own choice + theirs * the other's]."""


class Problem(NamedTuple):
    """Choices run from `low` to `high`. Choosing 0 for all is allowed; what is not costs infinity."""

    low: Index
    high: Index
    unchanged: Index
    """The choice with which a series is as in the start."""
    home: Index
    """The one with which it is as published."""
    own: Index
    """A series on its own costs costs[own + its choice]."""
    first_edge: Index
    edges: Records
    costs: Reals
    movable: Index
    most_changes: int
    turns: Turns


def own_cells(low: Index, high: Index) -> tuple[Index, int]:
    """The `own` of each series, if those tables come first; and where the others may begin."""
    ends = np.cumsum(high - low + 1)
    return ends - high - 1, int(ends[-1])


def problem_of(
    low: Index,
    high: Index,
    unchanged: Index,
    home: Index,
    tables: Records,
    costs: Reals,
    most_changes: int | None,
    turns: Turns,
) -> Problem:
    owner, edges = np.append(tables["one"], tables["other"]), np.zeros(2 * len(tables), EDGE)
    ones = np.ones(len(tables), np.int64)
    edges["zero"], edges["other"] = np.tile(tables["zero"], 2), np.append(tables["other"], tables["one"])
    edges["mine"], edges["theirs"] = np.append(ones, -tables["sign"]), np.append(-tables["sign"], ones)
    order = np.argsort(owner, kind="stable")
    return Problem(
        low,
        high,
        unchanged,
        home,
        own_cells(low, high)[0],
        np.searchsorted(owner[order], np.arange(len(low) + 1)),
        edges[order],
        costs,
        np.flatnonzero(high > low),
        len(low) if most_changes is None else most_changes,
        turns,
    )


def cost_of(problem: Problem, choice: Index) -> float:
    edges, owner = problem.edges, np.repeat(np.arange(len(choice)), np.diff(problem.first_edge))
    cells = edges["zero"] + edges["mine"] * choice[owner] + edges["theirs"] * choice[edges["other"]]
    return float(problem.costs[problem.own + choice].sum() + problem.costs[cells].sum() / 2)
