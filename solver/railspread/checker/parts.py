"""The check of a large timetable, part by part. It takes nobody's word for which trains are near a part."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from railspread.arrays import Index, begins_group, ranges
from railspread.checker.figures import Findings, require_fit
from railspread.checker.gaps import Gaps, buffers_and_conflicts, merged
from railspread.checker.holds import holds_of, occupied
from railspread.checker.rules import breaches_of
from railspread.model import NONE, Flags, Instance, ResourceKind, Rows, Timetable
from railspread.model.excerpts import Excerpt

MOST_PARTS = 64
CELL_SECONDS, MOST_CELLS = 450, 2**23
"""A cell is a resource for so long, or for longer if there would be more cells."""

Bits = NDArray[np.uint64]


def near_parts(
    instance: Instance, timetables: Sequence[Timetable], parts: Sequence[Index], reach: int
) -> Bits:
    """For each train, a bit for each part that it is in, is linked to, or comes within reach of.

    That holds for any mix of the timetables. Each of `parts` has a number for each train, or NONE.
    """
    own = np.bitwise_or.reduce(
        [(part != NONE).astype(np.uint64) << part.clip(0).astype(np.uint64) for part in parts]
    )
    resources, (kinds, kind) = len(instance.resources.kind), np.unique(own, return_inverse=True)
    margin = instance.occupations.setup.max(initial=0) + instance.occupations.release.max(initial=0) + 1
    low = min(int(each.entry.min(initial=0)) for each in timetables) - margin
    span = instance.period or max(int(each.exit.max(initial=0)) for each in timetables) + margin - low
    cells = max(1, min(span // CELL_SECONDS, MOST_CELLS // max(resources, 1)))
    visits = [_cells_held(instance, each, low, span, cells) for each in timetables]
    keys = np.sort(np.concatenate([cell * len(kinds) + kind[train] for cell, train in visits]))
    cell, holder = np.divmod(keys[begins_group(keys)], len(kinds))
    held, opens = np.zeros(resources * cells, np.uint64), np.flatnonzero(begins_group(cell))
    held[cell[opens]] = np.bitwise_or.reduceat(kinds[holder], opens)
    for _ in range(min(-(-reach * cells // span), cells)):
        table = held.reshape(resources, cells)
        held = (table | np.roll(table, 1, axis=1) | np.roll(table, -1, axis=1)).ravel()
    near = own.copy()
    for cell, train in visits:
        opens = np.flatnonzero(begins_group(train))
        near[train[opens]] |= np.bitwise_or.reduceat(held[cell], opens)
    one, other = (
        instance.points.train[instance.links.from_point],
        instance.points.train[instance.links.to_point],
    )
    np.bitwise_or.at(near, np.append(one, other), own[np.append(other, one)])
    return near


def _cells_held(
    instance: Instance, timetable: Timetable, low: int, span: int, cells: int
) -> tuple[Index, Rows]:
    """Each cell that a train holds, train by train."""
    held, (occupation, row) = instance.occupations, occupied(instance, timetable)
    ends = timetable.entry[row] - held.setup[occupation], timetable.exit[row] + held.release[occupation]
    first, last = ((end - low) * cells // span for end in (np.minimum(*ends), np.maximum(*ends)))
    cell, hold = ranges(first, np.minimum(last - first + 1, cells))
    return held.resource[occupation[hold]].astype(np.int64) * cells + cell % cells, timetable.train[row[hold]]


def gaps_in(excerpt: Excerpt, timetable: Timetable, counted: Flags, reach: int) -> tuple[Gaps, Gaps]:
    """The buffers and conflicts whose first train is counted, with the numbers of the whole."""
    trains = np.append(excerpt.trains, NONE)

    def in_whole(gaps: Gaps) -> Gaps:
        first, second, resource, time, gap = gaps.take(counted[gaps.first])
        return Gaps(trains[first], trains[second], excerpt.resources[resource], time, gap)

    buffers, conflicts = buffers_and_conflicts(excerpt.instance, holds_of(excerpt.instance, timetable), reach)
    return in_whole(buffers), in_whole(conflicts)


def findings_of(instance: Instance, timetable: Timetable, parts: Sequence[tuple[Gaps, Gaps]]) -> Findings:
    """Adds the other rules. A ring of swaps may run through any number of parts."""
    require_fit(instance, timetable)
    breaches = breaches_of(
        instance, timetable, holds_of(instance, timetable) if _can_swap(instance) else None
    )
    return Findings(timetable, *merged(instance, *zip(*parts, strict=True)), breaches)


def _can_swap(instance: Instance) -> bool:
    """Whether any resource can pass from one train to another in no time."""
    held, is_freed_at_once = instance.occupations, np.zeros(len(instance.resources.kind), np.bool_)
    is_freed_at_once[held.resource[held.release == 0]] = True
    is_freed_at_once &= instance.resources.kind != ResourceKind.ORDERED
    return bool(is_freed_at_once[held.resource[held.setup == 0]].any())
