"""The data of the graphic timetable and the platform diagram, for one timetable or for two side by side.

To show them on a page:

- Put `graphic_data(sides)` under the key "graphic" of the page's packed data. The sides may be of different
  instances. Trains and stations are matched by name, and a train may be missing from either side.
- Include `controls.html` in a `<nav class="tools">` and `graphic.html` in `<main>`. Both need `labels`, the
  sides' labels.
- Load the scripts of `SCRIPTS`, and then call `startViewer(onChange)`. It calls `onChange` whenever the side
  or the filter changes, and `passesFilter(name)` tells which trains to list.
  `showTrain(name, time)` brings a train into view, and `timesByStation(train)` gives its old and new times as
  an element, where `train` is `trainNumbers.get(name)`.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from railspread.checker import Check
from railspread.errors import InputError
from railspread.formats.format import Distances
from railspread.formats.registry import source_format
from railspread.model import NONE, Instance, LinkKind, Timetable
from railspread.results.calls import calls_of, has_stations, lines_of
from railspread.stops.fact_tables import is_inferred

SCRIPTS = (
    "timetable.js",
    "corridors.js",
    "panel.js",
    "graph.js",
    "platforms.js",
    "viewer.js",
    "graphic.js",
    "times.js",
)
_NAMED = ("station", "platform", "track")


class Side(NamedTuple):
    label: str
    instance: Instance
    timetable: Timetable
    check: Check
    """Its conflicts and tight pairs are marked."""


def graphic_data(sides: Sequence[Side], calls: Sequence[pa.Table] | None = None) -> dict[str, Any]:
    """`calls` saves work where the sides' calls are known already."""
    calls = calls or [calls_of(side.instance, side.timetable) for side in sides]
    instances = list(dict.fromkeys(side.instance for side in sides))
    lines = {
        name: line
        for each in instances
        for name, line in zip(each.trains.name.to_pylist(), lines_of(each), strict=True)
    }
    every_call, trains = pa.concat_tables(calls), pa.array(lines, pa.string())
    names = {column: pc.unique(every_call[column]).drop_null() for column in _NAMED}
    given = list(map(_distances, {id(each.source): each for each in instances}.values()))
    return {
        "trains": list(lines),
        "lines": list(lines.values()),
        "period": instances[-1].period,
        "hasStations": all(map(has_stations, instances)),
        "listsPasses": all(map(is_inferred, instances)),
        **{f"{column}s": each.to_pylist() for column, each in names.items()},
        "distances": _hops(given, {name: row for row, name in enumerate(names["station"].to_pylist())}),
        "areStraight": any(each.are_straight for each in given),
        "sides": [_side(side, own, trains, names) for side, own in zip(sides, calls, strict=True)],
    }


def _side(side: Side, calls: pa.Table, trains: pa.Array, names: dict[str, pa.Array]) -> dict[str, Any]:
    """Differences compress well. `readSide` in timetable.js adds them up again."""
    instance = side.instance
    number = pc.index_in(instance.trains.name, trains).to_numpy()
    arrival, departure = calls["arrival"].to_numpy(), calls["departure"].to_numpy()
    columns = {
        "train": np.diff(number[calls["train"].to_numpy()], prepend=0),
        "running": arrival - np.append(0, departure)[:-1],
        "dwell": departure - arrival,
        "stops": calls["stops"].to_numpy().astype(np.int8),
        **{column: pc.index_in(calls[column], each).fill_null(NONE) for column, each in names.items()},
    }
    links = instance.links
    turns = np.stack([links.from_point, links.to_point], axis=1)[links.kind == LinkKind.TURNAROUND]
    return {
        "label": side.label,
        "calls": {name: np.asarray(column).tolist() for name, column in columns.items()},
        "turnarounds": number[instance.points.train[turns]].tolist(),
        "conflicts": side.check.conflicts.to_pylist(),
        "tightPairs": _tight_pairs(side.check).to_pylist(),
    }


def _tight_pairs(found: Check) -> pa.Table:
    """The pairs are sorted by their buffers."""
    clear = found.pairs.filter(pc.greater_equal(found.pairs["buffer"], 0))
    return clear.slice(0, found.tight_pairs - (found.pairs.num_rows - clear.num_rows)).drop_columns("cost")


def _distances(instance: Instance) -> Distances:
    format_ = source_format(instance)
    with suppress(InputError):  # a file that only an earlier release took
        if format_ and format_.distances and instance.source:
            return format_.distances(instance.source)
    return Distances({})


def _hops(given: Sequence[Distances], stations: Mapping[str, int]) -> list[tuple[int, int, int]]:
    """Two stations and the metres between them."""
    return [
        (stations[one], stations[other], round(metres))
        for each in given
        for (one, other), metres in each.metres.items()
        if one in stations and other in stations
    ]
