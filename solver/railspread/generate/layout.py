"""The tracks of a generated network: junctions on a grid, the corridors between them, and branch lines."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import count, pairwise
from random import Random
from typing import NamedTuple

_BEGINNINGS = "Ald Ash Bar Bram Cal Cor Dun Eller Fen Gar Hal Kel Lang Mar Nor Oak Pen Red Sel Thorn Wen Yar"
_ENDINGS = "bourne bridge brook bury combe dale field ford gate ham holt leigh mere stead ton wick"
BRANCH_SHARE = 0.4


class Corridor(NamedTuple):
    """Runs up from the east end of its first station to the west end of its last."""

    stations: tuple[str, ...]
    running_times: tuple[int, ...]
    """Of a stopping train, from each station to the next."""
    position: int
    """Where its up track meets a junction's platforms. The down track lies two platforms further."""
    single_track: bool


def lay_corridors(junction_count: int, random: Random) -> list[Corridor]:
    names = _station_names(random)
    junctions = [next(names) for _ in range(junction_count)]
    width = math.ceil(math.sqrt(junction_count))

    def corridor(start: str, end: str, position: int, *, single_track: bool = False) -> Corridor:
        between = [next(names) for _ in range(random.randint(2, 3) + single_track)]
        stations = (start, *between, end)
        times = tuple(random.randrange(150, 260, 2) for _ in pairwise(stations))
        return Corridor(stations, times, position, single_track)

    corridors = []
    for k, junction in enumerate(junctions):
        if (k + 1) % width and k + 1 < junction_count:
            corridors.append(corridor(junction, junctions[k + 1], position=0))
        if k + width < junction_count:
            corridors.append(corridor(junction, junctions[k + width], position=4))
        if k == 0 or random.random() < BRANCH_SHARE:
            corridors.append(corridor(junction, next(names), position=6, single_track=True))
    return corridors


def cover_with_lines(corridors: list[Corridor], length: int, random: Random) -> Iterator[list[Corridor]]:
    """Chains of at most `length` corridors that use each corridor once. Most run straight on at junctions."""
    unserved: dict[str, list[Corridor]] = defaultdict(list)
    for corridor in corridors:
        unserved[corridor.stations[0]].append(corridor)
    for corridor in corridors:
        line: list[Corridor] = []
        onward = [corridor] if corridor in unserved[corridor.stations[0]] else []
        while onward and len(line) < length:
            position = (line or onward)[-1].position
            line.append(max(onward, key=lambda c: random.random() + 0.4 * (c.position == position)))
            unserved[line[-1].stations[0]].remove(line[-1])
            onward = unserved[line[-1].stations[-1]]
        if line:
            yield line


def _station_names(random: Random) -> Iterator[str]:
    names = [beginning + ending for beginning in _BEGINNINGS.split() for ending in _ENDINGS.split()]
    random.shuffle(names)
    yield from names
    for number in count(2):
        yield from (f"{name} {number}" for name in names)
