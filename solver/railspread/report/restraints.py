"""What keeps the two trains of a tight pair from moving apart."""

from __future__ import annotations

from typing import Any

from railspread.model import Timetable
from railspread.report.subject import Version
from railspread.results.restraints import EARLIER, LATER, Restraint, Restraints
from railspread.settings import Settings

AMPLE_ROOM = 30
"""A train that could move this far is not held."""
AS_ONE = {"kind": "series", "room": 0, "words": "the two are of one series, which moves as one"}


def tightest_pairs(
    version: Version, start: Timetable, settings: Settings, count: int
) -> list[dict[str, Any]]:
    """The first pairs of the check, each with what holds its first and its second train."""
    restraints = Restraints(version.instance, version.timetable, version.stays, start, settings)
    trains = {name: k for k, name in enumerate(restraints.train_names)}
    resources = {name: k for k, name in enumerate(restraints.resource_names)}
    pairs = version.check.pairs.slice(0, count).drop_columns("cost").to_pylist()
    for pair in pairs:
        resource, time, buffer = resources[pair["resource"]], pair["time"], pair["buffer"]
        as_one = restraints.move_as_one(trains[pair["first"]], trains[pair["second"]])
        for side, edge, direction in (("first", time - buffer, EARLIER), ("second", time, LATER)):
            train = trains[pair[side]]
            event = restraints.event_at(train, resource, edge, -direction)
            pair[f"{side}_held"] = AS_ONE if as_one else _holding(restraints, train, event, buffer, direction)
    return pairs


def _holding(restraints: Restraints, train: int, event: int, buffer: int, direction: int) -> dict[str, Any]:
    """Moving towards a neighbour gains until the pair's buffer is as large as that one, which is half way."""
    slack, step = restraints.slack(train, event, direction).tolist(), restraints.instance.step

    def reach(each: Restraint) -> int:
        own = max(0, min(each.room, (each.room - buffer) // 2)) if each.kind == "neighbour" else each.room
        return int(slack[each.event] + own)

    first = min(restraints.of(train, direction), key=reach)
    room = max(0, reach(first)) // step * step
    kind = first.kind if first.holds is None else "series"
    return {"kind": kind if room < AMPLE_ROOM else "free", "room": room, "words": restraints.told(first)}
