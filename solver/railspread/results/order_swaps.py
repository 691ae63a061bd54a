"""The pairs of trains that pass a resource in another order than before."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from railspread.checker.holds import pair_of
from railspread.model import NO_LIMIT, NONE, Instance
from railspread.results.stays import Stays, next_on_resource, visit_keys


class Swap(NamedTuple):
    now_ahead: int
    now_behind: int
    resource: int
    """The first at which the order differs."""


def order_swaps(instance: Instance, before: Stays, after: Stays) -> list[Swap]:
    keys = [visit_keys(each.train * len(instance.resources.name) + each.resource) for each in (before, after)]
    _, old, new = np.intersect1d(keys[0], keys[1], return_indices=True)
    train, resource, start = before.train[old], before.resource[old], before.start[old]
    shift, occupation = after.start[new] - start, after.occupation[new]
    following, later = next_on_resource(instance, resource, start)
    found = [np.zeros((2, 0), np.int64)]
    # Each stay looks at ever later ones, until no shift could have brought those ahead of it.
    one, other, lead = np.arange(len(old)), following, later
    while (near := (other != NONE) & (other != one) & (lead < shift[one] - shift.min(initial=0))).any():
        one, other, lead = one[near], other[near], lead[near]
        swapped = (lead > 0) & (lead + shift[other] < shift[one]) & (train[one] != train[other])
        relief, plan_only = instance.grid.between(occupation[one], occupation[other])
        swapped &= (relief != NO_LIMIT) & ~plan_only
        found.append(np.stack([other[swapped], one[swapped]]))
        other, lead = following[other], lead + later[other]
    pairs = np.concatenate(found, axis=1)
    ahead, behind = pairs[:, np.argsort(start[pairs[1]], kind="stable")]
    _, first = np.unique(pair_of(instance, train[ahead], train[behind]), return_index=True)
    rows = np.stack([train[ahead], train[behind], resource[ahead]], axis=1)[first]
    return [Swap(*row) for row in rows.tolist()]
