"""Writes what was inferred, and what was given, as the tables that `fact_tables` reads."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from railspread.arrays import Index, any_by, least_by
from railspread.model import NONE
from railspread.sheets.delimited import write_delimited
from railspread.sheets.sheet import Row, TextStyle
from railspread.sheets.times import as_text
from railspread.stops.evidence import Evidence
from railspread.stops.fact_tables import BOTH_WAYS, LAYOUTS, ONE_WAY, STATIONS, STRETCHES, TRACK_COLUMNS
from railspread.stops.facts import Alternatives
from railspread.stops.inference import Inference
from railspread.stops.layout import Given, Layout


def tables_of(inference: Inference) -> dict[str, bytes]:
    style = TextStyle(preamble="\ufeff")  # without it, Excel misreads accents
    return {
        name: write_delimited(([*map(as_text, row)] for row in rows), style)
        for name, rows in ((STATIONS, _station_rows(inference)), (STRETCHES, _stretch_rows(inference)))
    }


def _values(given: Given, row: int, tracks: int, headway: int) -> Row:
    has_tracks, has_headway = given.tracks[row] > 0, given.has_headway[row]
    values = given.tracks[row] if has_tracks else tracks, given.headway[row] if has_headway else headway
    return (*map(int, values), None if has_tracks else int(tracks), None if has_headway else int(headway))


def _shortest_headways(evidence: Evidence) -> Index:
    """Of the trains that share a track at each place."""
    found, places = evidence.findings.take(~evidence.findings.parallel), evidence.places
    usual = places.headway
    if places.own_headway is not None:
        usual = least_by(places.spans.place, places.own_headway, usual)
    return least_by(places.ways.place[found.way], found.least, usual)


def _station_rows(inference: Inference) -> Iterator[Row]:
    layout, choices, traffic = inference.layout, inference.choices, inference.traffic
    yield (*LAYOUTS["stations"].required, *LAYOUTS["stations"].optional)
    headway = least_by(
        choices.station, _shortest_headways(inference.platforms), _shortest_headways(inference.stations)
    )
    platforms: dict[int, list[str]] = {}
    for station, name in zip(choices.station.tolist(), choices.names, strict=True):
        platforms.setdefault(station, []).append(name)
    used = any_by(traffic.visits.station[traffic.on_rails], len(layout.names))
    for station in sorted(np.flatnonzero(used).tolist(), key=layout.names.__getitem__):
        name, own = (
            layout.names[station],
            sorted(platforms.get(station, []), key=lambda name: (len(name), name)),
        )
        tracks = max(inference.counts.most_at_once[station], len(own), 1)
        yield (name, None, None, *_values(layout.stations, station, tracks, headway[station]))
        for platform in own:
            others = layout.facts.alternatives.get((name, platform), Alternatives(())).names
            yield (name, platform, ";".join(others), None, None, None, None)


def _stretch_rows(inference: Inference) -> Iterator[Row]:
    layout, running = inference.layout, inference.running
    header = (*LAYOUTS["stretches"].required, *LAYOUTS["stretches"].optional)
    line_tracks = _line_tracks(layout)
    no_track = (None,) * len(TRACK_COLUMNS) * bool(line_tracks)
    yield tuple(title for title in header if line_tracks or title not in TRACK_COLUMNS)
    places, count = running.places, len(layout.ends)
    visit = np.zeros(len(places.names), np.int64)
    visit[places.spans.place] = places.visit
    stretch, forward = layout.way_out[visit], layout.is_forward[visit]
    lanes = 1 + any_by(places.ways.place[running.findings.way], len(visit))
    if places.planned is not None:
        lanes *= any_by(places.spans.place[places.planned], len(visit))
    tracks = np.maximum(np.bincount(stretch, lanes, count).astype(np.int64) - inference.may_be_single, 1)
    shortest = np.minimum(_shortest_headways(inference.leaving), _shortest_headways(inference.reaching))
    headway = least_by(stretch, shortest, layout.stretches.headway)
    runs_forward = any_by(stretch[forward], count)
    for row, ends in enumerate(layout.end_names):
        directions = BOTH_WAYS if inference.may_be_single[row] else ONE_WAY
        own = _values(layout.stretches, row, tracks[row], headway[row])
        values = own[0], directions, own[1], own[2], directions, own[3]
        stations = ends[:: 1 if runs_forward[row] else -1]
        yield (*stations, *no_track, *values)
        for track in sorted(line_tracks.get(row, ()), key=lambda name: (len(name), name)):
            others = layout.facts.track_alternatives.get((*ends, track), Alternatives(())).names
            yield (*stations, track, ";".join(others), *(None for _ in values))


def _line_tracks(layout: Layout) -> dict[int, set[str]]:
    """By stretch: those that trains use, or that have alternatives."""
    found: dict[int, set[str]] = {}
    if layout.may_change_tracks:
        track = layout.traffic.visits.track
        visit = layout.leaving[track[layout.leaving] != NONE]
        used = zip(layout.way_out[visit].tolist(), track[visit].tolist(), strict=True)
        for stretch, own in {*used, *layout.other_tracks}:
            found.setdefault(stretch, set()).add(layout.track_names[own])
    return found
