"""A train takes another line track only if it is listed, for all the way, and with its platforms."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from railspread.call_check.bonds import Coupled
from railspread.call_check.changes import Edit
from railspread.call_check.findings import Finding
from railspread.call_check.spans import NEW, OLD
from railspread.call_check.traffic import Traffic
from railspread.model import NONE


def findings(edit: Edit, traffic: Traffic, coupled: Coupled) -> Iterator[Finding]:
    if (traffic.track[OLD] != traffic.track[NEW]).any():
        yield from _only_listed_tracks(edit, traffic)
        yield from _no_crossing_over(edit)
        yield from _platforms_on_the_track(edit, traffic)
        yield from _vehicles_keep_one_track(edit, traffic, coupled)


def _only_listed_tracks(edit: Edit, traffic: Traffic) -> Iterator[Finding]:
    """A train that skips stations needs the alternative on every stretch up to its next call."""
    names, stations = [*edit.track_names, "none"], traffic.start.stations.name
    for visit in np.flatnonzero(traffic.track[OLD] != traffic.track[NEW]).tolist():
        call = int(np.searchsorted(traffic.of_call, visit, "right")) - 1
        old, new = (names[track] for track in traffic.track[:, visit])
        one, other = sorted((traffic.station_name(visit), stations[traffic.goes[visit]]))
        listed = traffic.facts.track_alternatives.get((one, other, old))
        change = f"moves from line track {old} to {new}"
        if call in traffic.start.rules.kept_platforms:
            yield edit.at_call("track_change", call, f"{change}, but its route is pinned")
        elif listed is None or new not in listed.names or traffic.track[NEW, visit] == NONE:
            cause = f"which is not listed as an alternative between {one} and {other}"
            yield edit.at_call("track_change", call, f"{change}, {cause}")


def _no_crossing_over(edit: Edit) -> Iterator[Finding]:
    track, names = edit.calls.track, [*edit.track_names, "none"]
    for call in np.flatnonzero(edit.within_track & (track != np.roll(track, 1))).tolist():
        change = f"crosses from line track {names[track[call - 1]]} to {names[track[call]]}"
        yield edit.at_call("track_change", call, f"{change}, where it keeps its track in the start")


def _platforms_on_the_track(edit: Edit, traffic: Traffic) -> Iterator[Finding]:
    old, new = traffic.track
    sides = (traffic.came, np.roll(old, 1)), (traffic.goes, old)
    joined = {
        each
        for side, track in sides
        for each in zip(traffic.platform[OLD].tolist(), side.tolist(), track.tolist(), strict=True)
    }
    for call in np.flatnonzero(edit.on_other_track).tolist():
        visit = traffic.of_call[call]
        (was, platform), track = traffic.platform[:, visit], new[visit]
        is_joined = all((platform, side[visit], track) in joined for side, _ in sides)
        if track != NONE and not (platform == was if NONE in (was, platform) else is_joined):
            where = "no platform" if platform == NONE else f"platform {edit.platform_names[platform]}"
            detail = f"takes line track {edit.track_names[track]} with {where}, which the start never does"
            yield edit.at_call("platform_change", call, detail)


def _vehicles_keep_one_track(edit: Edit, traffic: Traffic, coupled: Coupled) -> Iterator[Finding]:
    (old, new), (hops, pairs) = traffic.track, coupled
    together = list(zip(hops.head[pairs.first].tolist(), hops.head[pairs.second].tolist(), strict=True))
    together += [
        (head - 1, tail)
        for head, tail, _ in traffic.handovers
        if traffic.came[head] not in (NONE, traffic.goes[tail])
    ]
    for one, other in together:
        if old[one] == old[other] != NONE and new[one] != new[other]:
            partner = traffic.start.trains.name[traffic.visits.train[one]]
            detail = f"is one vehicle with {partner}, but now leaves on another line track"
            yield edit.at_call("track_change", int(np.searchsorted(traffic.of_call, other)), detail)
