"""What the page needs to let a planner accept or reject changes, and to hand the selection over."""

from __future__ import annotations

import re
import shlex
from typing import Any

import numpy as np

from railspread import storage
from railspread.formats.registry import source_format
from railspread.model import Instance
from railspread.model.queues import is_overfull, queue_times
from railspread.report.curve import gain_curve
from railspread.report.payload import embedded
from railspread.results.calls import station_at
from railspread.results.change_files import as_workbook
from railspread.results.change_list import as_csv
from railspread.results.proposals import Proposals
from railspread.results.selection import as_argument, solving_again

LONGEST_STEM = 60


def decision_data(proposals: Proposals, folder: storage.Location | None) -> dict[str, Any]:
    instance, folder = proposals.result.instance, "RUN/NAME" if folder is None else folder
    return {
        "changes": [change._asdict() for change in proposals.listed],
        "needs": proposals.needs,
        "queues": _queues(proposals),
        "curve": gain_curve(proposals.result),
        # The names of the page's files need no quotes in any shell, and no browser alters them.
        "stem": re.sub(r"[^A-Za-z0-9]+", "-", instance.name)[:LONGEST_STEM].strip("-") or "timetable",
        "suffix": _suffix(instance),
        "folder": shlex.quote(as_argument(folder)),
        "instance": solving_again(instance, folder),
    }


def downloads(proposals: Proposals) -> dict[str, str]:
    """The list of changes, by the suffix of its file."""
    return {"xlsx": embedded(as_workbook(proposals)), "csv": embedded(as_csv(proposals.by_train).encode())}


def _queues(proposals: Proposals) -> list[dict[str, Any]]:
    """The stations where trains are counted, and a selection might lack room. No step lists that as a need.

    Each has the events that free room and those that take it, as a train with its old and its new time.
    """
    instance, links = proposals.result.instance, proposals.result.instance.links
    if (queues := links.queues) is None:
        return []
    old, new = (
        np.array(queue_times(instance, instance.point_times(each)))
        for each in (proposals.before, proposals.result.timetable)
    )
    queue, points = (
        queues.queue.astype(np.int64),
        np.array([links.from_point, links.to_point])[:, queues.link],
    )
    events = np.stack([instance.points.train[points], old, new], axis=2)
    may_lack = is_overfull(queue, np.maximum(old[0], new[0]), np.minimum(old[1], new[1]))
    may_lack &= ~is_overfull(queue, *old) & ~is_overfull(queue, *new)
    return [
        {"station": station_at(instance, points[1, rows[0]]), "events": events[:, rows].tolist()}
        for rows in (np.flatnonzero(queue == each) for each in np.unique(queue[may_lack]))
    ]


def _suffix(instance: Instance) -> str:
    """That of an export in the source's own format."""
    if not (instance.source and (format_ := source_format(instance))):
        return ".csv"
    own = instance.source.options.get("suffix")
    return str(own) if own in format_.suffixes else format_.suffixes[0]
