"""The sections, resources and points that stand in for the tracks of one day's trips.

A call gives up to three sections, named by its stop_sequence: "7 stop" holds the way in to the stop,
"7 leave" takes no time and holds the way out, and "7 run" is the hop, on which nobody overtakes.
"""

from __future__ import annotations

from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from railspread.formats.gtfs.feed import Numbers
from railspread.formats.gtfs.hops.leeway import MOST_SHIFT, Leeway, hops_of
from railspread.formats.gtfs.trips import Calls
from railspread.model import NO_LIMIT, NONE, Flags, Seconds

STOP, LEAVE, RUN = range(3)
PART_NAMES = ("stop", "leave", "run")


class Tracks:
    def __init__(
        self, calls: Calls, train_names: pa.StringArray, stop_names: pa.StringArray, headway: int
    ) -> None:
        self._calls, self._stop_names, self._headway = calls, stop_names, headway
        self._train = train_names.take(calls.trip)
        self._hop = hops_of(calls)
        stop, visit = stop_names.take(calls.stop), _visits(calls)
        self.arrival_point, self.departure_point = (
            _text(stop, word, visit) for word in (" arrival", " departure")
        )
        leaves = ~calls.is_last
        present = np.column_stack([~calls.is_first, leaves & self._needs_way_out()[self._hop], leaves])
        self._call, self._part = np.nonzero(present)
        names = _text(
            pa.array(calls.sequence[self._call]).cast(pa.string()), " ", pa.array(PART_NAMES).take(self._part)
        )
        self._keys = {"train": self._train.take(self._call), "section": names}

    def _needs_way_out(self) -> Flags:
        """For each hop, whether the way out of its first stop can be the closest place of two trains.

        It cannot if they all came in the same way and free of conflict, as that is held for longer.
        """
        calls, hop = self._calls, self._hop
        way_in = np.where(calls.is_first, NONE, np.roll(hop, 1))
        order = np.lexsort((calls.arrival, way_in))
        too_close = calls.arrival[order[1:]] < calls.departure[order[:-1]] + self._headway
        crowded = np.isin(way_in, way_in[order[1:]][too_close & (np.diff(way_in[order]) == 0)])
        leaving = np.flatnonzero(~calls.is_last)
        usual = np.zeros(hop.max() + 1, np.int64)
        usual[hop[leaving]] = way_in[leaving]
        unusual = (way_in == NONE) | (way_in != usual[hop]) | crowded
        return np.bincount(hop[leaving[unusual[leaving]]], minlength=len(usual)) > 0

    def _times(self) -> tuple[Seconds, Seconds]:
        calls, call, part = self._calls, self._call, self._part
        entry = np.where(part == STOP, calls.arrival[call], calls.departure[call])
        return entry, np.where(part == RUN, np.roll(calls.arrival, -1)[call], calls.departure[call])

    def start(self) -> pa.Table:
        entry, exit_ = self._times()
        return pa.table(self._keys | {"entry": entry, "exit": exit_})

    def sections(self, supplement: float) -> pa.Table:
        """What the export cannot write on its own is rigid: around blank times, and the wait at the end."""
        calls, call, part = self._calls, self._call, self._part
        entry, exit_ = self._times()
        blank = calls.times_given == 0
        rigid_stop, rigid_run = calls.is_last | (calls.times_given < 2), blank | np.roll(blank, -1)
        rigid = np.choose(part, [rigid_stop[call], True, rigid_run[call]])
        published = exit_ - entry
        spare = np.where(rigid, 0, np.floor(published * supplement + 1e-9).astype(np.int64))
        points = pa.concat_arrays([self.arrival_point, self.departure_point])
        point = pa.array(call + (part == RUN) * len(calls.trip), mask=part == LEAVE)
        node = np.arange(len(call)) - np.searchsorted(calls.trip[call], calls.trip[call])
        columns = {
            "from_node": node,
            "to_node": node + 1,
            "min_duration": published - spare,
            "max_duration": np.where(rigid, published, NO_LIMIT),
            "stop": (part == STOP) & ~(calls.is_last | calls.passes)[call],
            "entry_point": points.take(point),
        }
        return pa.table(self._keys | columns)

    def occupations_and_resources(self) -> tuple[pa.Table, pa.Table]:
        calls, part = self._calls, self._part
        leaving = self._call - (part == STOP)
        _, first, resource = np.unique(3 * self._hop[leaving] + part, return_index=True, return_inverse=True)
        here, there = (self._stop_names.take(calls.stop[leaving[first] + step]) for step in (0, 1))
        wordings = (
            _text("reaching ", there, " from ", here),
            _text("leaving ", here, " for ", there),
            _text(here, " to ", there),
        )
        names = pc.choose(part[first], *wordings)
        kinds = np.where(part[first] == RUN, "ordered", "block")
        held = {"resource": names.take(resource), "release": np.where(part == RUN, 0, self._headway)}
        resources = pa.table({"resource": names, "kind": kinds, "platform": part[first] == STOP})
        return pa.table(self._keys | held), resources

    def windows(self, leeway: Leeway) -> pa.Table:
        """A trip's first arrival moves with its departure, and its last departure with its arrival."""
        calls = self._calls
        ends = calls.is_first | calls.is_last
        earlier = np.minimum(leeway.earlier_arrival, leeway.earlier_departure)
        later = np.minimum(leeway.later_arrival, leeway.later_departure)
        tables = []
        for exists, name, time, own_earlier, own_later in (
            (
                ~calls.is_first,
                self.arrival_point,
                calls.arrival,
                leeway.earlier_arrival,
                leeway.later_arrival,
            ),
            (
                ~calls.is_last,
                self.departure_point,
                calls.departure,
                leeway.earlier_departure,
                leeway.later_departure,
            ),
        ):
            down, up = np.where(ends, earlier, own_earlier), np.where(ends, later, own_later)
            columns = {
                "train": self._train,
                "point": name,
                "earliest": np.where(down < MOST_SHIFT, time - down, -NO_LIMIT),
                "latest": np.where(up < MOST_SHIFT, time + up, NO_LIMIT),
            }
            tables.append(pa.table(columns).filter(exists))
        in_running_order = np.argsort(
            np.concatenate([2 * np.flatnonzero(~calls.is_first), 2 * np.flatnonzero(~calls.is_last) + 1])
        )
        return pa.concat_tables(tables).take(in_running_order)

    def link_ends(self, arriving: Numbers, departing: Numbers) -> dict[str, pa.StringArray]:
        return {
            "from_train": self._train.take(arriving),
            "from_point": self.arrival_point.take(arriving),
            "to_train": self._train.take(departing),
            "to_point": self.departure_point.take(departing),
        }


def _text(*parts: Any) -> pa.StringArray:
    return pc.binary_join_element_wise(*parts, "")


def _visits(calls: Calls) -> pa.StringArray:
    """Empty for a trip's first call at a stop, then " 2", " 3" and so on."""
    key = calls.trip * (calls.stop.max() + 1) + calls.stop
    order = np.argsort(key, kind="stable")
    visit = np.empty(len(key), np.int64)
    visit[order] = np.arange(len(key)) - np.searchsorted(key[order], key[order])
    return pa.array(["", *(f" {number + 2}" for number in range(visit.max()))]).take(visit)
