"""Reads a railML 2 file as the stop timetable of one date."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from railspread.clock import DAY
from railspread.formats.dated import DatedReader
from railspread.formats.railml import values
from railspread.formats.railml.document import PACKING, Document
from railspread.formats.railml.parts import ENDS, SCOPES, Part, stated_near, times_in
from railspread.formats.railml.plan import Plan
from railspread.formats.railml.ties import Ties
from railspread.stops.handovers import likely_turnarounds
from railspread.stops.notes import some
from railspread.stops.reserves import kept_journeys
from railspread.stops.timetable import DEPARTURE, Rules, Stations, StopTimetable, Trains, event

NAME = "railml"


def _without_ties(plan: Plan, date: str | None) -> StopTimetable:
    count = len(plan.parts)
    return StopTimetable(
        trains=Trains.of_railway(
            name=plan.names,
            line=[_line(plan, part) for part in plan.parts],
            route=[""] * count,
            service=plan.service,
            fixed=np.array([_is_fixed(part) for part in plan.parts]),
        ),
        calls=plan.calls,
        stations=Stations(plan.stations),
        platforms=plan.platforms,
        tracks=plan.tracks,
        lists_passes=bool((plan.calls.passes & (plan.calls.times_given == 0)).any()),
        least=plan.least_times(),
        rules=_rules(plan),
        calendar=plan.calendar,
        day=plan.day,
        notes=(_on_date(plan, date), *_notes(plan)),
    )


def _with_ties(timetable: StopTimetable, plan: Plan) -> StopTimetable:
    """A part that passes its end, or has both times there, only crosses the edge of the file's area."""
    given, notes, calls = Ties(plan), list(timetable.notes), plan.calls
    open_ends = calls.passes | (calls.times_given == 2)
    for end, is_end in enumerate((calls.is_first, calls.is_last)):
        open_ends[is_end] |= [part.open_ends[end] for part in plan.parts]
    formations = [
        (part.element.first("formationTT") or part.element).text("formationRef") for part in plan.parts
    ]
    fleet = np.unique(formations, return_inverse=True)[1]
    likely, note = likely_turnarounds(replace(timetable, ties=given.ties), fleet, open_ends)
    if given.unmatched:
        notes.append(f"Connections that lack their train or do not work ({given.unmatched:,}) bind nothing.")
    return replace(timetable, ties=given.ties + likely + kept_journeys(timetable), notes=(*notes, *note))


def _is_fixed(part: Part) -> bool:
    return part.runs_backwards or len(part.points) == 1


def _has_own_dates(part: Part) -> bool:
    ref = part.element.first("operatingPeriodRef")
    return ref is not None and bool(ref.children or ref.text("startDate", "endDate", "bitMask"))


def _line(plan: Plan, part: Part) -> str:
    """Without a name, the trains between the same two ends are a line."""
    ends = {plan.stations[plan.ocps[part.points[end].element.text("ocpRef")]] for end in (0, -1)}
    return part.element.text("line", "trainLine") or " - ".join(sorted(name[:400] for name in ends))


def _rules(plan: Plan) -> Rules:
    """Earliest and latest times are windows, as far as the start keeps them. A part begins on its own day."""
    earliest, latest = dict[int, int](), dict[int, int]()
    for call in np.flatnonzero(plan.today[plan.calls.train] & (plan.calls.times_given > 0)).tolist():
        point = plan.points[call]
        for scope, bounds, wider in (("earliest", earliest, min), ("latest", latest, max)):
            for end, time in enumerate((point.arrival, point.departure)):
                if (bound := stated_near(times_in(point.element, scope), ENDS[end], time)) is not None:
                    bounds[event(call, end)] = wider(bound, time)
    for origin in np.flatnonzero(plan.calls.is_first)[plan.today].tolist():
        midnight, leaves = plan.points[origin].departure // DAY * DAY, event(origin, DEPARTURE)
        earliest[leaves] = max(midnight, earliest.get(leaves, midnight))
        latest[leaves] = min(midnight + DAY - 1, latest.get(leaves, midnight + DAY))
    return Rules(earliest=earliest, latest=latest)


def _on_date(plan: Plan, date: str | None) -> str:
    if not plan.has_calendar:
        return f"Read {len(plan.parts):,} train parts. The file has no calendar, so all run on one day."
    day = plan.calendar.date(plan.day)
    chosen = f"{day:%A} {day}" if plan.is_dated else f"a {day:%A}"
    chosen += "" if date else ", the busiest day"
    return f"Read {plan.today.sum():,} of {len(plan.parts):,} train parts: those of {chosen}."


def _notes(plan: Plan) -> Iterator[str]:
    named = list(zip(plan.names, plan.parts, strict=True))
    for what, names in {
        "Parts without any time are kept, but not read": [part.element.text("id") for part in plan.untimed],
        "Cancelled parts are kept, but not read": sorted(part.element.text("id") for part in plan.cancelled),
        "Parts with one time, or with times that run backwards, keep their times": [
            name for name, part in named if _is_fixed(part)
        ],
        "In parts without scheduled times, the published or else the calculated ones move": [
            name for name, part in named if part.scope != SCOPES[0]
        ],
        "A time that falls and has no day is taken to be after midnight": [
            name for name, part in named if part.lacks_days
        ],
        "Dates inside an operatingPeriodRef are not read, so its operatingPeriod alone counts": [
            name for name, part in named if _has_own_dates(part)
        ],
        "Parts are not seen before their first time and after their last": [
            name for name, part in named if any(part.open_ends)
        ],
    }.items():
        if names:
            yield f"{what} ({some(names)})."
    texts = (point.times.text(end) for point in plan.points if point.times for end in ENDS)
    if len(zones := sorted({values.zone(text) or "none" for text in texts if text})) > 1:
        yield f"Times have several time zones ({some(zones)}), but are all read as times of one clock."
    if estimated := int((plan.today[plan.calls.train] & (plan.calls.times_given == 0)).sum()):
        yield f"Points without a time ({estimated:,}) are estimated, and stay without one."
    if plan.least_times() is not None:
        yield "A stop or a run with a minimalTime may shrink to that, but no whole journey does."
    for name in plan.document.unread:
        yield f"<{name}> is kept as it is, but not read: check it against the new times."


READER = DatedReader(
    name=NAME,
    packing=PACKING,
    parse=lambda document, day: Plan(Document(document), day),
    without_ties=_without_ties,
    with_ties=_with_ties,
)
