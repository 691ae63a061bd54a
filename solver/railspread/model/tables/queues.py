"""The queues in a table of links."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from railspread.model import NO_LIMIT, Instance, LinkKind, Queues
from railspread.model.queues import is_overfull, queue_times
from railspread.model.tables.columns import Columns


def with_queues(instance: Instance, table: Columns) -> Instance:
    """A queue that the start does not keep is left as plain links, whose faults a search can inherit."""
    links, start = instance.links, instance.start
    is_queued = table["queue"].is_valid().to_numpy(zero_copy_only=False) & (table["freed_after"] != NO_LIMIT)
    is_plain = (links.kind == LinkKind.INTERVAL) & (links.max_gap == NO_LIMIT)
    is_plain[instance.sharing.link] = False
    table.refuse(
        is_queued & ~is_plain, "a link of a queue is an interval, with no max_gap and no shared_resources"
    )
    if start is None or not is_queued.any():
        return instance
    queued, times = _with_rows(instance, table, is_queued), instance.point_times(start)
    assert queued.links.queues
    queue, unknown = queued.links.queues.queue.astype(np.int64), times == NO_LIMIT
    lacks_time = (unknown[links.from_point] | unknown[links.to_point])[is_queued]
    is_queued[is_queued] = ~is_overfull(queue, *queue_times(queued, times)) & ~np.isin(
        queue, queue[lacks_time]
    )
    return _with_rows(instance, table, is_queued) if is_queued.any() else instance


def _with_rows(instance: Instance, table: Columns, is_queued: np.ndarray) -> Instance:
    rows = np.flatnonzero(is_queued).astype(np.int32)
    names = table["queue"].take(rows).dictionary_encode()
    queues = Queues(names.dictionary, rows, names.indices.to_numpy(), table["freed_after"][rows])
    return replace(instance, links=replace(instance.links, queues=queues))
