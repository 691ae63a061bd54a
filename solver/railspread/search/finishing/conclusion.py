"""Decides by the checks and the simulation whether a timetable is the result, and says what to know of it."""

from __future__ import annotations

import math
from typing import Protocol

import numpy as np
import pyarrow as pa

from railspread import formats, simulation
from railspread.checker import Check
from railspread.checker.figures import Findings, check_of
from railspread.checker.promises import broken_between
from railspread.errors import InvalidResultError
from railspread.model import Flags, Instance, Timetable
from railspread.publishing.passengers import Passengers
from railspread.publishing.rules import rules_of
from railspread.publishing.series import series_of
from railspread.results.adoption import Changes
from railspread.results.blockers import find_blockers
from railspread.results.result import Result
from railspread.results.retreat import checked_as_exported
from railspread.results.room import Room
from railspread.results.steps import steps_table
from railspread.search.rounds import Progress
from railspread.search.tuning.coordination import LIMIT_OVER_SETUP
from railspread.settings import Settings
from railspread.simulation import Comparison, Delays, StressTable


class Examiner(Protocol):
    """Sets a timetable beside the start. Delays are drawn as the search never saw them."""

    instance: Instance
    settings: Settings
    start: Timetable

    def findings(self, timetable: Timetable) -> tuple[Findings, Findings]: ...
    def delays(self, timetable: Timetable) -> Comparison: ...
    def between(self, timetable: Timetable, samples: int) -> Delays: ...
    def stress(self, timetable: Timetable, delays: Comparison) -> StressTable: ...
    def changes(self, timetable: Timetable) -> Changes: ...


def conclude(examiner: Examiner, progress: Progress, replanned: Flags, interrupted: bool) -> Result:
    """`replanned` are the trains whose given runs, if they had any, could not serve as the start."""
    instance, settings, start, timetable = examiner.instance, examiner.settings, examiner.start, progress.best
    assert timetable is not None
    found = examiner.findings(timetable)
    if broken := broken_between(instance, *found, settings):
        raise InvalidResultError(f"{instance.name}: the checker refused the search's timetable: {broken[0]}")
    checked = checked_as_exported(instance, start, timetable, settings)
    if checked.timetable is not timetable:
        found = examiner.findings(timetable := checked.timetable)
    before, after = (checked.added_to(check_of(instance, each, settings.cost)) for each in found)
    notes = [*progress.notes, *_notes_on_start(instance, settings, replanned), *checked.notes]
    lost, delays = sum(Passengers(instance, start).lost(timetable)), examiner.delays(timetable)
    counted = delays if settings.objective == "robust" else None
    worse = _what_is_worse(before, after, counted, lost * instance.operated)
    if not timetable.differs_from(start).any():
        notes.append("Nothing better than the start timetable was found, so it is returned as it was.")
        notes += _lack_of_time(settings, progress)
    elif worse and _faults(after) < _faults(before):
        notes.append(f"Removing conflicts came first, and left {worse} than the start had.")
    elif worse:
        notes.append(f"The best timetable found had {worse} than the start, so the start is returned.")
        timetable, after, delays, lost = start, before, examiner.delays(start), 0.0
        notes = [note for note in notes if note not in checked.notes or checked.findings]
    saved = delays.before.total_delay - delays.after.total_delay
    if lost > saved + 1e-9:
        notes.append("The net gain for a passenger is negative: journeys grow by more than delay falls.")
    notes += formats.remarks(instance, timetable) if timetable.differs_from(start).any() else ()
    if not after.valid:
        advice = ' With repair = "free", trains in conflict may move further.' * (settings.repair != "free")
        notes.append(f"Conflicts or broken rules remain; the blockers say what holds each train.{advice}")
        notes += _rules_above_conflicts(instance, settings)
    return Result(
        instance=instance,
        settings=settings,
        start=start,
        timetable=timetable,
        before=before,
        after=after,
        delays=delays,
        history=progress.history,
        seconds=progress.elapsed,
        interrupted=interrupted,
        notes=tuple(notes),
        blockers=find_blockers(instance, start, timetable, settings, after),
        steps=_steps(examiner, timetable, before, delays),
        stress=examiner.stress(timetable, delays),
    )


def _steps(examiner: Examiner, timetable: Timetable, before: Check, delays: Comparison) -> pa.Table:
    """Simulating the steps between takes time, so it is done only for those who count their changes."""
    instance, settings, start = examiner.instance, examiner.settings, examiner.start

    def simulate(trains: Flags) -> Delays:
        return examiner.between(start.with_runs_of(timetable, trains), delays.after.samples)

    changes, room = examiner.changes(timetable), Room(instance, start, timetable)
    between = None if settings.max_changes is None else simulate
    return steps_table(instance, changes, room, before.spreading_cost, delays, between)


def _rules_above_conflicts(instance: Instance, settings: Settings) -> list[str]:
    rules, has_series = rules_of(instance, settings), series_of(instance, settings).is_shared.any()
    in_force = {
        'series move as one (patterns = "free" parts them)': rules.keeps_patterns and has_series,
        f"no ride grows by more than {rules.max_ride_extension} s": rules.max_ride_extension
        < settings.max_extension,
        f"at most {settings.max_changes} change(s) are made": settings.max_changes is not None,
        "no train leaves earlier": settings.no_earlier,
    }
    named = [rule for rule, binds in in_force.items() if binds]
    return [f"These rules rank above removing a conflict: {'; '.join(named)}."] if named else []


def _faults(found: Check) -> int:
    return found.conflict_count + found.broken_rules.num_rows


def _what_is_worse(before: Check, after: Check, delays: Comparison | None, lost: float) -> str | None:
    if after.spreading_cost > before.spreading_cost + 1e-9:
        return "a higher spreading cost"
    if delays and delays.after.knock_on_delay > delays.before.knock_on_delay:
        return "more knock-on delay, on fresh draws,"
    if delays and delays.after.total_delay > delays.before.total_delay:
        return "more total delay, on fresh draws,"
    if delays and delays.after.total_delay + lost > delays.before.total_delay + 1e-9:
        return "longer journeys for passengers, on fresh draws,"
    return None


def _notes_on_start(instance: Instance, settings: Settings, anew: Flags) -> list[str]:
    had_run = instance.start.has_run if instance.start else np.zeros_like(anew)
    new, replanned = int((~had_run).sum()), int((had_run & anew).sum())
    notes = []
    if new:
        notes.append(f"A first run was built for {new} train(s) that had none; it counts as their start.")
    if parted := int((had_run & anew & series_of(instance, settings).is_shared).sum()):
        notes.append(f"{parted} train(s) had to leave the rhythm of their series, to be planned anew.")
    if replanned:
        notes.append(
            f"{replanned} train(s) were planned anew, as their given runs broke a rule or were in conflict; "
            "the new run counts as their start."
        )
    notes += simulation.unmatched_rules(instance, settings.delays)
    return notes + list(instance.source.notes if instance.source else ())


def _lack_of_time(settings: Settings, progress: Progress) -> list[str]:
    """What setting up took tells how long a search would need, unless the size has told that already."""
    ran_out = settings.iterations is None and 0 < settings.time_limit <= LIMIT_OVER_SETUP * progress.elapsed
    if progress.iterations or progress.notes or not ran_out:
        return []
    needed = math.ceil(LIMIT_OVER_SETUP * max(progress.elapsed, settings.time_limit))
    return [f"The time limit ended before any move was made. Give it at least {needed} s."]
