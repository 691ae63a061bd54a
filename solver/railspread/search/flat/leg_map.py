"""An instance flattened into legs, and timetables translated to and from runs over them."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from railspread.model import NONE, Flags, Instance, Seconds, Timetable
from railspread.search.core.records import BLOCK, HOLD, LEG, Records
from railspread.search.core.state import FlatTimetable
from railspread.search.flat.graph import drop_covered, longest_paths, merge_uses


def offsets_of(counts: NDArray[Any]) -> Seconds:
    return np.concatenate([[0], np.cumsum(counts, dtype=np.int64)]).astype(np.int64)


def _wide(values: NDArray[Any]) -> Seconds:
    """A writable copy in the one type that the kernels are compiled for."""
    return np.array(values, np.int64)


class LegMap:
    """Legs are sorted by train and tail. `parts` lists their sections, each `part_offset` after the entry."""

    def __init__(self, instance: Instance, *, reduce: bool = True) -> None:
        """With `reduce`, resources that can never set a buffer are left out."""
        self.instance, self.nodes = instance, len(instance.node_name)
        sections = instance.sections
        allowed = np.flatnonzero(self._on_pinned_routes())
        leader, offset = self._rigid_chains(allowed)
        order = np.argsort(leader, kind="stable")
        self.parts, self.part_offset = allowed[order], offset[order]
        opens = np.flatnonzero(np.diff(leader[order], prepend=NONE))
        self.first_part = np.append(opens, len(order))
        self.leg_of_section = np.full(len(sections.train), NONE)
        self.leg_of_section[self.parts] = np.repeat(np.arange(len(opens)), np.diff(self.first_part))
        self.train_of_leg = sections.train[self.parts[opens]]
        self.legs = self._legs()
        self.uses = self._uses(reduce)

    def longest_route(self, weight: NDArray[Any]) -> Seconds:
        """For each train, the greatest sum of a weight over the legs of one route."""
        legs = self.legs
        into, _ = longest_paths(_wide(legs["tail"]), _wide(legs["head"]), _wide(weight), self.nodes)
        longest = np.zeros(self.instance.train_count, np.int64)
        np.maximum.at(longest, self.train_of_leg, into[legs["head"]])
        return longest

    def _on_pinned_routes(self) -> Flags:
        """The sections of the routes that meet as many pins as any route of their train does."""
        instance, sections = self.instance, self.instance.sections
        pinned_point = np.append(instance.points.pinned, False).astype(np.int64)
        pins = pinned_point[sections.entry_point] + pinned_point[sections.exit_point] + sections.pinned
        if instance.start is not None:
            keeps_route = instance.trains.pinned | instance.trains.route_pinned
            pins[instance.start.section[keeps_route[instance.start.train]]] += 1
        into, out_of = longest_paths(_wide(sections.tail), _wide(sections.head), pins, self.nodes)
        met = into[sections.tail] + pins + out_of[sections.head]
        most = np.zeros(instance.train_count, np.int64)
        np.maximum.at(most, sections.train, met)
        return met == most[sections.train]

    def _rigid_chains(self, allowed: Seconds) -> tuple[Seconds, Seconds]:
        """For each allowed section: the node-ordered place of its leg's first, and its offset from that."""
        sections = self.instance.sections
        tail, head, least = (_wide(x[allowed]) for x in (sections.tail, sections.head, sections.min_duration))
        plain = (least == sections.max_duration[allowed]) & ~(sections.stop | sections.before_trip)[allowed]
        inner = np.ones(self.nodes, bool)
        for node, point in ((tail, sections.entry_point), (head, sections.exit_point)):
            inner &= np.bincount(node, minlength=self.nodes) == 1
            inner[node[~plain | (point[allowed] != NONE)]] = False
        chained = inner[head]
        offset, _ = longest_paths(tail[chained], head[chained], least[chained], self.nodes)
        named = np.where(inner[tail], 0, np.arange(len(allowed)))[chained]
        leader, _ = longest_paths(tail[chained], head[chained], named, self.nodes)
        return np.where(inner[tail], leader[tail], np.arange(len(allowed))), offset[tail]

    def _legs(self) -> Records:
        sections, ends = self.instance.sections, self.first_part[1:] - 1
        first, last = self.parts[self.first_part[:-1]], self.parts[ends]
        legs = np.zeros(len(first), LEG)
        for name in ("tail", "entry_point", "stop", "before_trip"):
            legs[name] = getattr(sections, name)[first]
        legs["head"], legs["exit_point"] = sections.head[last], sections.exit_point[last]
        legs["least"] = self.part_offset[ends] + sections.min_duration[last]
        legs["most"] = self.part_offset[ends] + sections.max_duration[last]
        legs["penalty"] = np.bincount(
            self.leg_of_section[self.parts], sections.penalty[self.parts], len(legs)
        )
        legs["source"] = np.bincount(legs["head"], minlength=self.nodes)[legs["tail"]] == 0
        legs["sink"] = np.bincount(legs["tail"], minlength=self.nodes)[legs["head"]] == 0
        return legs

    def _uses(self, reduce: bool) -> Records:
        instance, legs = self.instance, self.legs
        sections, occupations = instance.sections, instance.occupations
        rows = np.flatnonzero((self.leg_of_section[occupations.section] != NONE) & ~instance.grid.idle)
        offset = np.zeros(len(sections.train), np.int64)
        offset[self.parts] = self.part_offset
        start = offset[occupations.section[rows]] - occupations.setup[rows]
        key = self.leg_of_section[occupations.section[rows]] * len(instance.resources.kind)
        order = np.lexsort((start, instance.grid.row[rows], key + occupations.resource[rows]))
        rows, section = rows[order], occupations.section[rows[order]]
        leg, uses = self.leg_of_section[section], np.zeros(len(rows), HOLD)
        uses["resource"], uses["start"] = occupations.resource[rows], start[order]
        remaining = legs["least"][leg] - offset[section] - sections.min_duration[section]
        uses["end"] = occupations.release[rows] - remaining
        uses["taken_at"] = np.where(occupations.setup[rows] == 0, sections.tail[section], NONE)
        uses["freed_at"] = np.where(occupations.release[rows] == 0, sections.head[section], NONE)
        uses["kind"] = instance.resources.kind[uses["resource"]]
        uses["shared"] = np.isin(uses["resource"], instance.sharing.resource)
        uses["row"], uses["column"] = instance.grid.row[rows], instance.grid.column[rows]
        kept = np.ones(len(uses), bool)
        merge_uses(uses, _wide(leg), _wide(legs["least"]), kept)
        if reduce:
            kept[kept] = ~self._covered(uses[kept], leg[kept])
        bounds = offsets_of(np.bincount(leg[kept], minlength=len(legs)))
        legs["first_use"], legs["end_use"] = bounds[:-1], bounds[1:]
        return uses[kept]

    def _covered(self, uses: Records, leg: Seconds) -> Flags:
        may_cover = self.instance.resources.kind == BLOCK
        may_cover[uses["resource"][uses["row"] > 0]] = False
        covered = may_cover.copy()
        may_cover[self.instance.sharing.resource] = False
        covered[self.instance.closures.resource] = False
        bounds = offsets_of(np.bincount(leg, minlength=len(self.legs)))
        siblings = np.column_stack([bounds[leg], bounds[leg + 1]])
        drop_covered(uses, siblings, np.argsort(uses["resource"], kind="stable"), may_cover, covered)
        return covered[uses["resource"]]

    def write_plan(self, flat: FlatTimetable, plan: int, timetable: Timetable) -> None:
        """A run over a section that a pin rules out is left out."""
        train, leg = timetable.train, self.leg_of_section[timetable.section]
        possible = np.bincount(train[leg == NONE], minlength=self.instance.train_count) == 0
        rows = np.flatnonzero(possible[train] & (self.parts[self.first_part[leg]] == timetable.section))
        length = np.bincount(train[rows], minlength=len(possible))
        first = flat.runs["first"][:-1]
        at = np.arange(len(rows)) + (first - offsets_of(length)[:-1])[train[rows]]
        flat.plan_length[plan, :-1] = length
        flat.plan_route[plan, at], flat.plan_times[plan, at] = leg[rows], timetable.entry[rows]
        running = length > 0
        flat.plan_times[plan, (first + length)[running]] = timetable.exit[timetable.first[1:][running] - 1]

    def read_plan(self, flat: FlatTimetable, plan: int) -> Timetable:
        length = flat.plan_length[plan, :-1]
        legs_before = offsets_of(length)
        at = np.arange(legs_before[-1]) + np.repeat(flat.runs["first"][:-1] - legs_before[:-1], length)
        leg, times = flat.plan_route[plan, at], flat.plan_times[plan]
        count = self.first_part[leg + 1] - self.first_part[leg]
        rows_before = offsets_of(count)
        part = np.arange(rows_before[-1]) + np.repeat(self.first_part[leg] - rows_before[:-1], count)
        entry = np.repeat(times[at], count) + self.part_offset[part]
        exit_ = np.roll(entry, -1)
        exit_[rows_before[1:] - 1] = times[at + 1]
        return Timetable(
            rows_before[legs_before].astype(np.int32), self.parts[part].astype(np.int32), entry, exit_
        )
