"""CIF names no lines, so they are made of each train's operator and ends."""

from __future__ import annotations

from collections import Counter, defaultdict
from itertools import pairwise
from typing import NamedTuple
from zlib import crc32

import numpy as np

from railspread.formats.cif.schedules import CATEGORY, STATUS, Schedules

SERVICE_CODE, OPERATOR = (42, 49), (12, 13)
TI_PLACE, TI_NAME = (3, 9), (19, 44)
RARER, ALONG = 2, 0.75
"""A run belongs to a line with so many times as many trains, if that has this share of its places."""
MAIN_LINES = 20
"""Of one service code, that rarer runs are compared with."""


class Run(NamedTuple):
    owner: str
    """The operator, and what the train carries unless that is passengers."""
    service_code: str
    ends: tuple[int, ...]


def operators(schedules: Schedules) -> list[str]:
    records, after = schedules.records, schedules.heads + 1
    has_one = (records.kind[after] == b"BX").tolist()
    return [name * given for name, given in zip(records.texts(after, OPERATOR), has_one, strict=True)]


def lines_and_routes(schedules: Schedules) -> tuple[list[str], list[str]]:
    """A route is one operator's sequence of calls and passes."""
    calls, places = schedules.calls, schedules.stations
    steps = (2 * calls.station + calls.passes).astype(np.int32)
    bounds = np.append(np.flatnonzero(calls.is_first), len(steps)).tolist()
    patterns = [steps[first:end].tobytes() for first, end in pairwise(bounds)]
    stations = {each: (np.frombuffer(each, np.int32) // 2).tolist() for each in dict.fromkeys(patterns)}
    runs = [
        Run(owner, code, tuple(sorted({stations[pattern][0], stations[pattern][-1]})))
        for owner, code, pattern in zip(
            _owners(schedules), schedules.texts(SERVICE_CODE), patterns, strict=True
        )
    ]
    today = np.flatnonzero(schedules.today).tolist()
    main = _main_runs([(runs[train], stations[patterns[train]]) for train in today])
    titles = _titles(schedules)
    lines = {run: _line_name(main.get(run, run), titles) for run in set(runs)}
    routes = {pattern: _route_name(pattern, places) for pattern in stations}
    return (
        [lines[run] for run in runs],
        [f"{run.owner} {routes[pattern]}".strip() for run, pattern in zip(runs, patterns, strict=True)],
    )


def _owners(schedules: Schedules) -> list[str]:
    kinds = [
        "empty"
        if category.startswith("E") and category[1:] in ("E", "L", "S")
        else "freight" * (status in tuple("F2T3"))
        for status, category in zip(schedules.texts(STATUS), schedules.texts(CATEGORY), strict=True)
    ]
    return [f"{name} {kind}".strip() for name, kind in zip(operators(schedules), kinds, strict=True)]


def _main_runs(trains: list[tuple[Run, list[int]]]) -> dict[Run, Run]:
    """The first and last trains of a line often start or end elsewhere."""
    counts, places = Counter(run for run, _ in trains), defaultdict[Run, set[int]](set)
    for run, stations in trains:
        places[run].update(stations)
    main, lines = {}, defaultdict[tuple[str, str], list[Run]](list)
    for run, count in counts.most_common():
        siblings = lines[run.owner, run.service_code]
        shares = {
            other: len(places[run] & places[other]) / len(places[run])
            for other in siblings[:MAIN_LINES]
            if counts[other] > RARER * count
        }
        if shares and max(shares.values()) >= ALONG:
            main[run] = max(shares, key=shares.__getitem__)
        else:
            siblings.append(run)
    return main


def _titles(schedules: Schedules) -> list[str]:
    records, rows = schedules.records, schedules.records.of_kind(b"TI", b"TA")
    titles = dict(zip(records.texts(rows, TI_PLACE), records.texts(rows, TI_NAME), strict=True))
    return [titles.get(place) or place for place in schedules.stations]


def _line_name(run: Run, titles: list[str]) -> str:
    ends = sorted(titles[end] for end in run.ends)
    return f"{run.owner} {' - '.join(ends)}{' and back' * (len(ends) == 1)}".strip()


def _route_name(pattern: bytes, places: list[str]) -> str:
    steps = np.frombuffer(pattern, np.int32).tolist()
    mark = crc32(" ".join([places[step // 2] + "/" * (step % 2) for step in steps]).encode())
    return f"{places[steps[0] // 2]} to {places[steps[-1] // 2]} ({mark:08x})"
