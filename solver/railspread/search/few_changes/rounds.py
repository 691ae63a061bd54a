"""A round under a limit on the changes, and one under a price for each."""

from __future__ import annotations

import numpy as np

from railspread.model import Flags, Timetable
from railspread.search.core.records import BEST
from railspread.search.few_changes.choosing import best_changes
from railspread.search.few_changes.growing import admit_best_first, crowd
from railspread.search.flat.workspace import Workspace
from railspread.search.pace import Pace
from railspread.search.rounds import Round
from railspread.search.tuning.few_changes import (
    CROWD_CHANCE,
    EXTRA_PER_CHANGE,
    FULL_PRICE_FROM,
    GROWN_AT,
    HOLD_CHANCE,
    LEAST_EXTRA,
    MOST_EXTRA,
    PASSES_PER_OFFER,
    PASSES_PER_ROUND,
    SETTLED_AT,
)


def within_limit(space: Workspace, timetable: Timetable) -> Timetable:
    """A published timetable may have more changes than are now allowed."""
    most, changed = space.settings.max_changes, timetable.differs_from(space.start) & space.start.has_run
    return timetable if most is None or space.series.with_any(changed).sum() <= most else space.start


def move_within_limit(space: Workspace, round: Round, pace: Pace, free: Flags) -> None:
    """Offers new changes beside those of the timetable that is loaded, and keeps the best of them all."""
    most, random = space.settings.max_changes or 0, np.random.default_rng(round.seed)
    is_changed = _changed(space, space.timetable())
    extra = int(random.integers(LEAST_EXTRA, MOST_EXTRA + int(EXTRA_PER_CHANGE * most)))
    if random.random() < HOLD_CHANCE:  # the moves follow an estimate of delay, and undo some of the polish
        free = free & ~is_changed
    bendable = space.can_bend if round.free is None else free
    if not is_changed.any():
        pace.move_trains_of(free, GROWN_AT)
    elif random.random() < CROWD_CHANCE:
        pace.move_trains_of(free & (is_changed | crowd(space, free & ~is_changed, extra, random)), GROWN_AT)
    else:
        admit_best_first(space, pace, free, is_changed, most + extra)
    pace.move_trains_of(free & _changed(space, space.timetable()), SETTLED_AT)
    space.reload(BEST)
    space.load(best_changes(space, space.timetable(), round, pace, most + 2 * extra))
    if round.guidance:
        _polish(space, pace, bendable, PASSES_PER_OFFER)
    space.load(kept := best_changes(space, space.timetable(), round, pace, most, simulates=True))
    pace.move_trains_of(free & _changed(space, kept), 1.0)
    space.reload(BEST)
    _polish(space, pace, bendable, PASSES_PER_ROUND)


def _polish(space: Workspace, pace: Pace, trains: Flags, passes: int) -> None:
    if space.settings.method.polish and space.can_bend.any():
        pace.polish(trains, passes)


def move_at_rising_price(space: Workspace, round: Round, pace: Pace, free: Flags) -> None:
    space.price_changes(space.change_cost * min(round.spent / FULL_PRICE_FROM, 1.0) ** 2)
    space.load(space.timetable())
    if round.spent >= FULL_PRICE_FROM / 2:
        pace.move_trains_of(free, GROWN_AT)
        space.load(best_changes(space, space.timetable(), round, pace, None))
    pace.move_trains_of(free, 1.0)


def _changed(space: Workspace, timetable: Timetable) -> Flags:
    return space.series.whole(timetable.differs_from(space.start))
