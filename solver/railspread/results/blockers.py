"""Why conflicts remain: what holds each of the trains in one, through links and third trains."""

from __future__ import annotations

import heapq
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from railspread.checker import Check
from railspread.clock import clock
from railspread.errors import InputError
from railspread.model import NO_LIMIT, NONE, Instance, Timetable
from railspread.results.restraints import EARLIER, LATER, Restraint, Restraints
from railspread.results.stays import stays_of
from railspread.settings import Settings

_SCHEMA = pa.schema([(name, pa.string()) for name in ("train", "other_train", "resource", "cause")])
TRAINS_FOLLOWED, LEAST_FOLLOWED = 20_000, 5
"""For all faults together, and for each one at least. Thousands of faults get shorter explanations."""


class Chain(NamedTuple):
    """Trains that push each other, each with what it meets. The last restraint ends it."""

    room: int
    steps: tuple[tuple[int, Restraint], ...]


def find_blockers(
    instance: Instance, start: Timetable, timetable: Timetable, settings: Settings, found: Check
) -> pa.Table:
    """A row for each train of each pair in conflict, at its deepest, and one for each broken rule."""
    if found.valid:
        return _SCHEMA.empty_table()
    restraints = Restraints(instance, timetable, stays_of(instance, timetable), start, settings)
    causes = _Causes(restraints, TRAINS_FOLLOWED // (4 * found.conflict_count + 2 * len(found.broken_rules)))
    rows: dict[object, tuple[str | None, ...]] = {}
    for conflict in found.conflicts.sort_by([("depth", "descending")]).to_pylist():
        pair = conflict["first"], conflict["second"]
        for train, other in (pair, pair[::-1]):
            if train is not None and (train, other) not in rows:
                rows[train, other] = (
                    train,
                    other,
                    conflict["resource"],
                    causes.of_conflict(conflict, train, other),
                )
    for number, rule in enumerate(found.broken_rules.to_pylist()):
        rows[number] = rule["train"], None, None, causes.of_rule(rule)
    return pa.Table.from_pylist(
        [dict(zip(_SCHEMA.names, row, strict=True)) for row in rows.values()], _SCHEMA
    )


class _Causes:
    def __init__(self, restraints: Restraints, followed: int) -> None:
        self._restraints, self._instance = restraints, restraints.instance
        self._followed = max(followed, LEAST_FOLLOWED)
        self._trains = {name: row for row, name in enumerate(restraints.train_names)}
        self._resources = {name: row for row, name in enumerate(restraints.resource_names)}

    def of_conflict(self, conflict: dict[str, Any], name: str, other_name: str | None) -> str:
        train, other = self._trains[name], self._trains.get(other_name, NONE)
        resource, time, depth = self._resources[conflict["resource"]], conflict["time"], conflict["depth"]
        fault = f"{depth} s in {'a closure' if other == NONE else 'conflict'} at {clock(time)}"
        if train == other:
            return f"{fault}: {self._meets_itself(train, resource)}"
        if self._restraints.move_as_one(train, other):
            return f"{fault}: the two are of one series, which moves as one"
        events = {
            EARLIER: self._restraints.event_at(train, resource, time + depth, LATER),
            LATER: self._restraints.event_at(train, resource, time, EARLIER),
        }
        return f"{fault}: {self._what_holds(train, events, other)}"

    def of_rule(self, rule: dict[str, Any]) -> str:
        if rule["train"] not in self._trains:  # the second check also knows the trains of other dates
            return str(rule["detail"])
        train, points = self._trains[rule["train"]], self._instance.points
        first, end = np.searchsorted(points.train, [train, train + 1])
        named = [point for point in range(first, end) if points.name[point].as_py() == rule["place"]]
        event = int(self._restraints.point_event[named[0]]) if named else 0
        return f"{rule['detail']}: {self._what_holds(train, {EARLIER: event, LATER: event}, NONE)}"

    def _meets_itself(self, train: int, resource: int) -> str:
        stays, period = self._restraints.stays, self._instance.period or 0
        own = (stays.train == train) & (stays.resource == resource)
        name, longest = self._restraints.resource_names[resource], int((stays.end - stays.start)[own].max())
        if longest > period:
            return f"it holds {name} for {longest:,} s, which is longer than the period of {period:,} s"
        return f"it comes back to {name} while its own run of another period is there, whatever its shift"

    def _what_holds(self, train: int, events: dict[int, int], partner: int) -> str:
        if self._restraints.limits.frozen[train]:
            return "it is pinned"
        step, parts = self._instance.step, []
        for direction, word in ((EARLIER, "earlier"), (LATER, "later")):
            chain = self._tightest_chain(train, events[direction], direction, partner)
            steps = f", in steps of {step} s" if chain.room % step else ""
            parts.append(f"it can move {chain.room // step * step} s {word}{steps} ({self._told(chain)})")
        return "; ".join(parts)

    def _tightest_chain(self, train: int, event: int, direction: int, partner: int) -> Chain:
        """The shortest way to something that cannot give way, with all orders and routes kept.

        To push the partner in the conflict is no way out of it, and to run into it is the conflict itself.
        """
        best, done = Chain(NO_LIMIT, ()), set[tuple[int, int]]()
        waiting: list[tuple[int, int, tuple[int, int], Chain]] = [(0, 0, (train, event), Chain(0, ()))]
        while waiting and waiting[0][0] < best.room and len(done) < self._followed:
            _, _, moved, chain = heapq.heappop(waiting)
            if moved in done:
                continue
            done.add(moved)
            slack = self._restraints.slack(*moved, direction).tolist()
            for each in self._restraints.of(moved[0], direction):
                pushed = NONE if each.other is None else each.other[0]
                is_partner = pushed == partner != NONE
                pushes_partner = is_partner or (
                    pushed != NONE and self._restraints.move_as_one(pushed, partner)
                )
                is_conflict = each.kind == "neighbour" and (is_partner or (pushes_partner and each.room < 0))
                room = chain.room + slack[each.event] + max(each.room, 0)
                if room >= best.room or is_conflict:
                    continue
                longer = Chain(room, (*chain.steps, (moved[0], each)))
                if each.other is None or pushes_partner:
                    best = longer
                else:
                    heapq.heappush(waiting, (room, len(longer.steps), each.other, longer))
        return best

    def _told(self, chain: Chain) -> str:
        names, words = self._restraints.train_names, []
        for place, (train, each) in enumerate(chain.steps):
            if not place:
                words.append(self._restraints.told(each))
            elif each.kind == "pin" and self._restraints.limits.frozen[train]:
                words.append(f"{names[train]} is pinned")
            else:
                words.append(f"{names[train]} is held by {self._restraints.told(each)}")
        if chain.steps and chain.steps[-1][1].other:
            words.append("which would move along")
        return ", and ".join(words).replace(", and which", ", which")


def no_run_possible(instance: Instance, train: int) -> InputError:
    points, step = instance.points, instance.step
    place, own = f"{instance.name}: train {instance.trains.name[train].as_py()}", points.train == train
    planned = instance.point_times(instance.start or Timetable.empty(instance.train_count))
    first_fit = points.earliest + (planned - points.earliest) % step
    for point in np.flatnonzero(own & (planned != NO_LIMIT) & (first_fit > points.latest)):
        window = f"{clock(points.earliest[point])} to {clock(points.latest[point])}"
        return InputError(
            f"{place}: no multiple of the step of {step} s takes it from {clock(planned[point])} into its "
            f"window at {points.name[point].as_py()}, {window}; "
            "widen the window, or give a smaller --step"
        )
    bounded = np.flatnonzero(own & (points.latest != NO_LIMIT))[:3]
    windows = ", ".join(f"{points.name[point].as_py()} by {clock(points.latest[point])}" for point in bounded)
    named, steps = f" ({windows})" if windows else "", f" in steps of {step} s" if step > 1 else ""
    return InputError(
        f"{place}: no route keeps to its durations and hard windows{named}{steps}, even on an empty network; "
        "widen them"
    )
