"""Two ways to offer a few more changes. Were all trains let go, none would be of use without the others."""

from __future__ import annotations

import numpy as np

from railspread.model import Flags
from railspread.search.core.records import CURRENT
from railspread.search.flat.workspace import Workspace
from railspread.search.pace import Pace
from railspread.search.series.changes import terms_of
from railspread.search.tuning.few_changes import FIRST_BID, GROWN_AT, LOWER_BID, OFFERS


def admit_best_first(space: Workspace, pace: Pace, free: Flags, is_changed: Flags, wanted: int) -> None:
    """The price of a new change falls from above what the present ones gain, until enough are made."""
    totals, usual = space.search.timetable.totals, space.search.network.trains["change_cost"][:-1].copy()
    opening, cost = space.timetable(), float(totals.cost)
    space.load(space.start)
    price = FIRST_BID * max(float(totals.cost) - cost, 0.0) / is_changed.sum()
    space.load(opening)
    for offer in range(OFFERS):
        space.price_changes(np.where(is_changed, usual, np.maximum(usual, price * LOWER_BID**offer)))
        if space.series.with_any(space.timetable().differs_from(space.start)).sum() >= wanted:
            break
        pace.move_trains_of(free, GROWN_AT * (offer + 1) / OFFERS)
    space.price_changes(usual)
    space.load(space.timetable())


def crowd(space: Workspace, free: Flags, size: int, random: np.random.Generator) -> Flags:
    """Trains in each other's way, the likelier the more they cost. Some gain only if all of them move."""
    terms = terms_of(space, CURRENT, np.flatnonzero(free))
    terms = terms[np.append(free, False)[terms["other"]] & (terms["other"] != terms["train"])]
    chosen = np.zeros(len(free), np.bool_)
    for _ in range(size + 1):
        reaches = chosen[terms["train"]] & ~chosen[terms["other"]] if chosen.any() else True
        pull = np.bincount(terms["other"], np.maximum(terms["cost"], 0) * reaches, len(free)) ** 2
        if not pull.any():
            break
        chosen[random.choice(len(free), p=pull / pull.sum())] = True
    return chosen
