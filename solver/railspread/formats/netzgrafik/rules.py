"""What a Netzgrafik file asks of its trains, and what it could not write of them."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from railspread.formats.netzgrafik.concept import Concept
from railspread.formats.netzgrafik.hours import dwells_of, same_hour, same_return
from railspread.formats.netzgrafik.schema import HOUR, seconds
from railspread.formats.netzgrafik.trains import Train
from railspread.model import NONE, Seconds
from railspread.stops.timetable import Rules

LONG_STOP = HOUR // 2
"""A stop of an hour cannot be written, so one that comes near it must not grow."""
Room = tuple[int, int, int]
"""A position in a direction's times, and how much earlier and later it may be."""


def rules_of(concept: Concept, trains: list[Train], *, keep_locks: bool, own_headways: bool) -> Rules:
    earliest: dict[int, int] = {}
    latest: dict[int, int] = {}
    for train in trains:
        # A lock is the tighter of two bounds on one event, so it comes last.
        for position, earlier, later in (*_within_hours(train), *(_locked(train) if keep_locks else ())):
            event, time = train.event(position), train.time(position)
            earliest[event], latest[event] = time - earlier, time + later
    numbered = list(enumerate(trains))
    return Rules(
        series={row: _series(train) for row, train in numbered},
        mirrored=frozenset(row for row, train in numbered if _is_mirrored(train)),
        # Beyond that, the file could not tell a train from the next one of its line.
        max_shift={row: (train.line.frequency - 1) // 2 for row, train in numbered},
        earliest=earliest,
        latest=latest,
        rigid=frozenset(row for row, train in numbered if _must_be_rigid(concept, train, keep_locks)),
        headways={row: train.line.headways for row, train in numbered if own_headways},
    )


def _series(train: Train) -> str:
    return f"={(train.line if train.line.is_symmetric else train.direction).name}"


def _is_mirrored(train: Train) -> bool:
    return train.line.is_symmetric and train.direction is not train.line.directions[0]


def _within_hours(train: Train) -> Iterator[Room]:
    """A line that does not run in every hour alike would change its hour if these times passed :00."""
    line, direction = train.line, train.direction
    if HOUR % line.frequency == 0 or (line.is_exact_mirror and not direction.leads):
        return
    yield 0, *same_hour(direction.times[0], line.offset * direction.leads)
    if direction.leads and len(line.directions) == 2 and not line.is_exact_mirror:
        yield len(direction.times) - 1, *same_return(direction.times[-1], line.frequency)


def _locked(train: Train) -> Iterator[Room]:
    events = (event for leg in train.direction.legs for event in (leg.departure, leg.arrival))
    return ((position, 0, 0) for position, event in enumerate(events) if event.lock)


def _must_be_rigid(concept: Concept, train: Train, keep_locks: bool) -> bool:
    """A train that its series does not make rigid is so where the file could not write other durations."""
    line, direction = train.line, train.direction
    if line.is_symmetric or concept.copies(line) > 1:
        return False
    has_one_travel_time = any(leg.section.backward_travel_time is None for leg in direction.legs)
    return (
        (has_one_travel_time and len(line.directions) == 2)
        or (keep_locks and any(leg.travel.lock for leg in direction.legs))
        or max(dwells_of(direction.times), default=0) >= LONG_STOP
    )


def least_stops(concept: Concept, trains: list[Train]) -> Seconds:
    """For each event. A stop may shrink to its node's least for the category, if it is longer."""
    drawing, least = concept.drawing, np.full(sum(len(train.direction.times) + 2 for train in trains), NONE)
    # With no transitions to say otherwise, a stop that takes no time would be read as a pass.
    shortest = 0 if drawing.has_ports else 1
    for train in trains:
        legs, kind = train.direction.legs, train.line.category.fach_category or ""
        for row, dwell in enumerate(dwells_of(train.direction.times)):
            stop = (drawing.nodes[legs[row].target].trainrun_category_haltezeiten or {}).get(kind)
            if stop is not None and stop.haltezeit is not None:
                least[train.event(2 * row + 1)] = min(max(seconds(stop.haltezeit), shortest), dwell)
    return least
