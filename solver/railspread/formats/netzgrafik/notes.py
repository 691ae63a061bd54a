"""What the import of a Netzgrafik file tells the user."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from railspread.formats.netzgrafik.concept import Concept, Direction, Line
from railspread.formats.netzgrafik.hours import runs_of
from railspread.formats.netzgrafik.schema import seconds
from railspread.formats.netzgrafik.ties import Ties
from railspread.stops.notes import some

WEEKDAYS = 7


def notes_on(concept: Concept, ties: Ties, *, keep_locks: bool, own_headways: bool) -> Iterator[str]:
    lines = concept.lines
    yield (
        f"The timetable repeats every {concept.period / 60:g} minutes. The trains of a line move together; "
        f"on {sum(line.is_symmetric for line in lines):,} of {len(lines):,} lines the way back moves against "
        "the way out, which keeps them symmetric."
    )
    yield "A late train cuts its stops to the least that their nodes give for its category."
    if own_headways:
        values = sorted({each for line in lines for each in line.headways})
        yield (
            f"The categories give the headways ({', '.join(map(str, values[:10]))} s); of two trains, the "
            "larger counts. --headway sets one for all. Platform edges and capacities are not used."
        )
    yield from _on_locks(concept, keep_locks)
    for names, sentence in _oddities(concept, ties):
        if listed := list(dict.fromkeys(names)):
            yield sentence.format(some(listed))


def _on_locks(concept: Concept, keep_locks: bool) -> Iterator[str]:
    locked = [
        line.name
        for line in concept.lines
        if any(leg.departure.lock or leg.arrival.lock for way in line.directions for leg in way.legs)
    ]
    if locked and keep_locks:
        yield f"Locked times stay, which holds some lines in place ({some(locked)})."
    elif locked:
        yield f"Locked times may move, on some lines ({some(locked)}); --keep-locks fixes them."


def _oddities(concept: Concept, ties: Ties) -> Iterator[tuple[Iterable[str], str]]:
    lines, ways = concept.lines, [(line, way) for line in concept.lines for way in line.directions]
    yield (
        (name for _, way in ways for name in _other_travel_times(way)),
        "Some travel times disagree with the departure and the arrival, which count instead ({}).",
    )
    yield (
        (line.name for line, way in ways if _has_other_hours(line, way)),
        "Some lines have consecutive times in other hours than the editor gives them on loading; "
        "its hours count ({}).",
    )
    yield (
        (f"section {leg.section.id}" for _, way in ways for leg in way.legs if leg.section.number_of_stops),
        "Stops that are only counted within a section have no times, and are not modelled ({}).",
    )
    limited = {
        each.id
        for each in concept.document.metadata.trainrun_time_categories or ()
        if each.day_time_interval or (each.weekday is not None and len(each.weekday) < WEEKDAYS)
    }
    yield (
        (line.name for line in lines if line.trainrun.trainrun_time_category_id in limited),
        "Lines that run only at some times are taken to run always, and beside each other ({}).",
    )
    yield (
        (
            line.name
            for line in lines
            if line.trainrun.category_id not in concept.categories
            or line.trainrun.frequency_id not in concept.frequencies
        ),
        "An unknown category or frequency counts as the first that is listed, as in the editor ({}).",
    )
    yield (line.name for line in lines if line.is_ring), "Rings with no terminus keep their times ({})."
    yield (
        map(str, concept.drawing.loops),
        "Sections from a node to itself are left out, as in the editor ({}).",
    )
    yield (
        ties.unusable,
        "Connections with a passing train or an unknown port are left out, at some nodes ({}).",
    )
    yield ties.too_short, "Connections under their node's connection time get no shorter, at some nodes ({})."
    if not concept.drawing.has_ports:
        yield (
            (line.name for line in lines),
            "The file has no ports, so sections join in their order, and a call of no time is a pass ({}).",
        )


def _other_travel_times(way: Direction) -> Iterator[str]:
    for leg, run in zip(way.legs, runs_of(way.times), strict=True):
        if abs(seconds(leg.travel.time) - run) > 1:
            yield f"section {leg.section.id} says {leg.travel.time or 0:g} for {run / 60:g}"


def _has_other_hours(line: Line, way: Direction) -> bool:
    stored = way.legs[0].departure.consecutive_time
    return stored is not None and (seconds(stored) - way.times[0]) % line.frequency != 0
