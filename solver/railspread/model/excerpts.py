"""Some trains of an instance as an instance of their own, at a cost that follows their number."""

from __future__ import annotations

from dataclasses import fields, replace
from typing import Any, TypeVar

import numpy as np
import pyarrow as pa

from railspread.arrays import Index, ranges
from railspread.model.columns import NONE, Rows
from railspread.model.exemptions import Exemptions
from railspread.model.fit import Fit
from railspread.model.instance import Instance, Links, Queues, Sharing, Timetable
from railspread.model.queues import paired

Table = TypeVar("Table")


class Excerpt:
    """`trains` and `resources` are its rows of the whole, rising. Sections and nodes have no names.

    A link stays if both of its trains do. What is left of a queue is a stricter queue, as each link that goes
    is room that some train had left. `givers` pairs the queues' links first.
    """

    def __init__(self, whole: Instance, trains: Index, givers: Index | None = None) -> None:
        self._whole, self.trains = whole, trains
        self._sections = _Rows(*_bounds(whole.sections.train, trains))
        self._points = _Rows(*_bounds(whole.points.train, trains))
        first, end = self._sections.first, self._sections.end
        ends = (np.searchsorted(whole.occupations.section, each.astype(np.int32)) for each in (first, end))
        self._held = _Rows(*ends)
        is_used = np.zeros(len(whole.resources.kind), np.bool_)
        is_used[whole.occupations.resource[self._held.rows]] = True
        self.resources, self._resource = np.flatnonzero(is_used), _renumbering(is_used)
        self.instance = self._instance(whole.links if givers is None else paired(whole.links, givers))

    def own(self, runs: Timetable) -> Timetable:
        """The runs of its trains, with sections as the whole numbers them, in its own numbers."""
        return replace(runs, section=runs.section - self._sections.offset[runs.train])

    def in_whole(self, timetable: Timetable) -> Timetable:
        """The inverse of `own`."""
        return replace(timetable, section=timetable.section + self._sections.offset[timetable.train])

    def _instance(self, all_links: Links) -> Instance:
        whole, sections, held = self._whole, self._sections, self._held
        tail, last = whole.sections.tail, len(whole.sections.tail) - 1
        beyond = np.where(sections.end > last, len(whole.node_name), tail[np.minimum(sections.end, last)])
        nodes = _Rows(tail[sections.first], beyond)
        links, sharing = self._links(all_links)
        closures = np.flatnonzero(self._resource[whole.closures.resource] != NONE)

        def renumbered(name: str, rows: _Rows) -> Rows:
            old = getattr(whole.sections, name)[sections.rows]
            return np.where(old == NONE, NONE, old - rows.offset[sections.owner]).astype(np.int32)

        return replace(
            whole,
            trains=_take(whole.trains, self.trains),
            sections=_take(
                whole.sections,
                sections.rows,
                train=sections.owner,
                name=pa.nulls(len(sections.rows), pa.string()),
                tail=renumbered("tail", nodes),
                head=renumbered("head", nodes),
                entry_point=renumbered("entry_point", self._points),
                exit_point=renumbered("exit_point", self._points),
            ),
            occupations=_take(
                whole.occupations,
                held.rows,
                section=whole.occupations.section[held.rows] - sections.offset[held.owner],
                resource=self._resource[whole.occupations.resource[held.rows]],
            ),
            resources=_take(whole.resources, self.resources),
            points=_take(whole.points, self._points.rows, train=self._points.owner),
            links=links,
            sharing=sharing,
            closures=_take(
                whole.closures, closures, resource=self._resource[whole.closures.resource[closures]]
            ),
            node_name=pa.nulls(len(nodes.rows), pa.string()),
            start=whole.start and self.own(whole.start.runs_of(self.trains)),
            source=whole.source and replace(whole.source, files={}, notes=()),
            exemptions=whole.exemptions and self._exemptions(whole.exemptions),
            series=None,
            fit=whole.fit and self._fit(whole.fit),
            excerpt_of=rows_in_whole(whole, self.trains).astype(np.int32),
        )

    def _links(self, links: Links) -> tuple[Links, Sharing]:
        tails, heads = (self._points.place_of(point) for point in (links.from_point, links.to_point))
        is_kept = (tails != NONE) & (heads != NONE)
        link, queues, sharing = _renumbering(is_kept), links.queues, self._whole.sharing
        if queues:
            stay = is_kept[queues.link]
            queues = Queues(
                queues.name, link[queues.link[stay]], queues.queue[stay], queues.freed_after[stay]
            )
        shared, resource = link[sharing.link], self._resource[sharing.resource]
        still = (shared != NONE) & (resource != NONE)
        return (
            _take(
                links,
                np.flatnonzero(is_kept),
                from_point=tails[is_kept],
                to_point=heads[is_kept],
                reason=None,
                queues=queues if queues and len(queues.link) else None,
            ),
            Sharing(shared[still], resource[still]),
        )

    def _exemptions(self, exemptions: Exemptions) -> Exemptions | None:
        rows = np.flatnonzero(self._resource[exemptions.resource] != NONE)
        kept = _take(
            exemptions,
            rows,
            way_name=exemptions.way_name,
            group_name=exemptions.group_name,
            occupation_way=exemptions.occupation_way[self._held.rows],
            train_group=exemptions.train_group[self.trains],
            resource=self._resource[exemptions.resource[rows]],
        )
        return kept if len(rows) else None

    def _fit(self, fit: Fit) -> Fit:
        by_train = {name: getattr(fit, name)[self.trains] for name in ("entry_law", "entry_delay", "spaced")}
        by_resource = {name: getattr(fit, name)[self.resources] for name in ("headway", "parallel")}
        return _take(fit, self._sections.rows, laws=fit.laws, **by_train, **by_resource)


def rows_in_whole(instance: Instance, trains: Index) -> Index:
    return trains if instance.excerpt_of is None else instance.excerpt_of[trains].astype(np.int64)


class _Rows:
    """The rows `first:end` of each train, in a table that is sorted by train."""

    def __init__(self, first: Any, end: Any) -> None:
        self.first, self.end, count = first, end, end - first
        self.rows, owner = ranges(first, count)
        self.owner: Rows = owner.astype(np.int32)
        self.offset: Rows = (end - np.cumsum(count)).astype(np.int32)
        """By how much each train's rows are further down in the whole."""

    def place_of(self, rows: Rows) -> Rows:
        """NONE for a row that is not among them."""
        train = np.minimum(np.searchsorted(self.end, rows, "right"), len(self.end) - 1)
        is_among = (self.first[train] <= rows) & (rows < self.end[train])
        return np.where(is_among, rows - self.offset[train], NONE).astype(np.int32)


def _bounds(owner: Rows, trains: Index) -> tuple[Index, Index]:
    wanted = trains.astype(owner.dtype)  # or NumPy would convert the whole column
    return np.searchsorted(owner, wanted), np.searchsorted(owner, wanted, "right")


def _renumbering(is_kept: Any) -> Rows:
    return np.where(is_kept, np.cumsum(is_kept) - 1, NONE).astype(np.int32)


def _take(table: Table, rows: Index, **given: Any) -> Table:
    """Those rows of all columns that are not given."""
    columns: Any = table
    taken = {f.name: getattr(table, f.name).take(rows) for f in fields(columns) if f.name not in given}
    return replace(columns, **taken, **given)
