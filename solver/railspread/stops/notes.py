"""What an import tells the user of its inference."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from railspread.arrays import any_by
from railspread.stops.fact_tables import STATIONS, STRETCHES
from railspread.stops.inference import Inference
from railspread.stops.leeway import Leeway
from railspread.stops.timetable import Bond
from railspread.stops.traffic import MOST_SHIFT

_KEPT = {
    Bond.TURNAROUND: "turnarounds",
    Bond.EMPTY_RUN: "empty runs",
    Bond.THROUGH: "through services",
    Bond.COUPLED: "coupled runs",
    Bond.SIDE_BY_SIDE: "runs at equal times",
    Bond.CONNECTION: "connections",
    Bond.MEET: "planned meets",
    Bond.CROSSING: "crossings",
}


def some(names: Sequence[str]) -> str:
    """A count with a few examples."""
    return f"{len(names):,}: {', '.join(names[:3])}{', ...' if len(names) > 3 else ''}"


def notes_on(inference: Inference, leeway: Leeway, supplement: float, step: int) -> Iterator[str]:
    yield (
        "Tracks that are not given are inferred from the timetable itself: trains come closer than "
        f"{inference.layout.facts.headway} s, pass or meet only where trains like them already do. "
        f"`import` lists what was inferred in {STATIONS} and {STRETCHES}, and takes them back corrected "
        "with --infrastructure."
    )
    yield from _on_tracks(inference)
    yield from _on_other_tracks(inference)
    yield from _on_ties(inference)
    traffic = inference.traffic
    if traffic.has_other_dates:
        narrowed = (np.minimum(leeway.earlier, leeway.later) < MOST_SHIFT) & np.repeat(traffic.movable, 2)
        trains = np.unique(traffic.visits.train[np.flatnonzero(narrowed) // 2])
        yield (
            f"No train moves more than {MOST_SHIFT // 60} minutes. Midnight and the trains of other dates or "
            f"modes leave less room than that to {len(trains):,}."
        )
    times = "Running and dwell times" if traffic.timetable.least is None else "Other running and dwell times"
    if supplement:
        yield f"{times} may shrink by {100 * supplement:g} %."
    else:
        yield f"{times} are taken as the least possible; --supplement lets them shrink."
    if step > 1:
        yield f"Times move by multiples of {step} s; --step sets that."


def _on_tracks(inference: Inference) -> Iterator[str]:
    traffic, layout = inference.traffic, inference.layout
    used = any_by(layout.way_out[layout.leaving[traffic.today[layout.leaving]]], len(layout.ends))
    inferred = np.flatnonzero(used & inference.may_be_single & (layout.stretches.tracks == 0))
    if len(inferred):
        names = [" - ".join(layout.end_names[stretch]) for stretch in inferred]
        yield (
            f"Stretches where no opposing trains are seen to meet count as single track ({some(names)}); "
            "--double-track declares them all double."
        )
    if passes := int((traffic.today & (traffic.skipped > 0)).sum()):
        yield f"Trains pass stations without a call {passes:,} times; those times are estimated."
    if large := [
        layout.names[row] for row in np.flatnonzero(inference.counts.counted & (layout.stations.tracks == 0))
    ]:
        yield f"Large stations with unknown platforms hold no more trains at once than now ({some(large)})."
    platforms = inference.platforms
    if shared := np.unique(
        platforms.places.ways.place[platforms.findings.way[platforms.findings.parallel]]
    ).tolist():
        names = [platforms.places.names[row] for row in shared]
        yield f"Some platforms hold two trains at once, and may for the same lines again ({some(names)})."


def _on_other_tracks(inference: Inference) -> Iterator[str]:
    layout, tracks, visits = inference.layout, inference.tracks, inference.traffic.visits
    if count := len(np.unique(visits.train[tracks.leg_visit])):
        yield (
            f"Trains that may take another line track: {count:,}. The approaches are not known, so a listed "
            "track counts as within reach where a train joins and leaves it."
        )
    for obstacle, spells in tracks.refused.items():
        trains = inference.traffic.timetable.trains.name.take(visits.train[[visit for visit, _ in spells]])
        names = [
            f"{train} on {layout.track_names[track]}"
            for train, (_, track) in zip(trains, spells, strict=True)
        ]
        yield f"Some trains cannot take a listed line track, as {obstacle.value} ({some(names)})."
    if layout.other_tracks:
        used = set(zip(layout.way_out.tolist(), visits.track.tolist(), strict=True))
        named = (
            (way, track) for (way, own), others in layout.other_tracks.items() for track in (own, *others)
        )
        if free := [
            f"{' - '.join(layout.end_names[way])} track {layout.track_names[track]}"
            for way, track in dict.fromkeys(named)
            if (way, track) not in used
        ]:
            yield f"Line tracks that {STRETCHES} names and no train uses count as free ({some(free)})."
    if names := [inference.platforms.places.names[row] for row in tracks.platforms_off_the_track()]:
        yield (
            f"Some alternatives in {STATIONS} lie on other line tracks than their trains do ({some(names)}). "
            "A train keeps its line track when it takes one, which needs crossovers there. If there "
            f"are none, clear them and list the line tracks as alternatives in {STRETCHES}: platforms follow."
        )


def _on_ties(inference: Inference) -> Iterator[str]:
    train, today = inference.traffic.visits.train.tolist(), inference.traffic.today.tolist()
    pairs = {
        (tie.bond, frozenset((train[tie.first // 2], train[tie.second // 2])))
        for tie in inference.ties
        if tie.bond in _KEPT and (today[tie.first // 2] or today[tie.second // 2])
    }
    counts = Counter(bond for bond, _ in pairs)
    if kept := [f"{words} ({counts[bond]:,})" for bond, words in _KEPT.items() if counts[bond]]:
        yield f"Pairs of trains stay tied by {', '.join(kept)}."
