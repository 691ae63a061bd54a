"""Takes back the changes that the second check refuses, and those that depend on them."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from railspread.call_check import Finding
from railspread.checker import Check, broken_promises, check
from railspread.model import Flags, Instance, Timetable
from railspread.model.queues import in_overfull_queues
from railspread.publishing.series import series_of
from railspread.results.second_check import Outcome, SecondCheck
from railspread.settings import Settings


class Checked(NamedTuple):
    timetable: Timetable
    notes: list[str]
    findings: tuple[Finding, ...] = ()
    """Those that remain, as a train that was planned anew has no run to go back to."""

    def added_to(self, found: Check) -> Check:
        """As broken rules, so that the result does not count as valid."""
        rows = [
            {
                "train": each.trains[0],
                "rule": each.rule,
                "place": each.place,
                "time": each.time,
                "detail": str(each),
            }
            for each in self.findings
        ]
        rules = pa.concat_tables([found.broken_rules, pa.Table.from_pylist(rows, found.broken_rules.schema)])
        return replace(found, broken_rules=rules) if rows else found


def checked_as_exported(
    instance: Instance, start: Timetable, timetable: Timetable, settings: Settings
) -> Checked:
    """The timetable must keep its promises already."""
    if not timetable.differs_from(instance.start or start).any():
        return Checked(timetable, [])
    second, kept = SecondCheck(instance), timetable
    first = last = second.of_timetable(timetable)
    while (refused := _refused(instance, last) & kept.differs_from(start)).any():
        kept = _settled(
            instance, start, kept.with_runs_of(start, series_of(instance, settings).whole(refused)), settings
        )
        last = second.of_timetable(kept)
    notes = notes_on(last)
    if count := int(kept.differs_from(timetable).sum()):
        notes.insert(
            0,
            f"The changes to {count:,} train(s) were taken back, as the second check found "
            f"{len(first.findings):,} breach(es) that the model had not seen. "
            f"The first: {first.findings[0]}.",
        )
    return Checked(kept, notes, last.findings)


def notes_on(outcome: Outcome) -> list[str]:
    if outcome.findings:
        return [
            f"Do not use this timetable: its exported file has {len(outcome.findings):,} breach(es), "
            f"by trains that had to be planned anew. The first: {outcome.findings[0]}."
        ]
    if outcome.obstacle:
        return [f"The second check, of the exported file, could not be made: {outcome.obstacle}."]
    passed = "The exported file was read back and checked: on no date does it do what the start never does."
    return [passed] if outcome.made else []


def _refused(instance: Instance, outcome: Outcome) -> Flags:
    return _named(instance, (name for finding in outcome.findings for name in finding.trains))


def _settled(instance: Instance, start: Timetable, timetable: Timetable, settings: Settings) -> Timetable:
    """A train that goes back may be in the way of others that moved, which then go back too."""
    inherited = _depths(instance, start, settings)
    while True:
        depths = _depths(instance, timetable, settings)
        worse = (key for key, depth in depths.items() if depth > inherited.get(key, 0))
        involved = _named(instance, (name for key in worse for name in key[0]))
        involved |= _with_worse_links(instance, start, timetable)
        if not (involved & timetable.differs_from(start)).any():
            return start if broken_promises(instance, start, timetable, settings) else timetable
        timetable = timetable.with_runs_of(start, series_of(instance, settings).whole(involved))


def _depths(
    instance: Instance, timetable: Timetable, settings: Settings
) -> dict[tuple[frozenset[str], str], int]:
    """Of the deepest conflict of each two trains on each resource."""
    rows = check(instance, timetable, settings).conflicts.sort_by("depth").to_pylist()
    return {(frozenset((row["first"], row["second"])), row["resource"]): row["depth"] for row in rows}


def _with_worse_links(instance: Instance, start: Timetable, timetable: Timetable) -> Flags:
    links, flags = instance.links, in_overfull_queues(instance, timetable)
    old, new = (
        times[links.to_point] + links.cycles * (instance.period or 0) - times[links.from_point]
        for times in map(instance.point_times, (start, timetable))
    )
    worse = (new < np.minimum(links.min_gap, old)) | (new > np.maximum(links.max_gap, old))
    worse[links.queues.link if links.queues else []] = False
    flags[instance.points.train[np.append(links.from_point[worse], links.to_point[worse])]] = True
    return flags


def _named(instance: Instance, names: Iterable[str]) -> Flags:
    wanted = set(names)
    return np.array([name in wanted for name in instance.trains.name.to_pylist()], np.bool_)
