"""From the search's last timetable to a result that the checker and fresh delays have confirmed."""

from __future__ import annotations

import numpy as np
import pyarrow as pa

from railspread import formats, simulation
from railspread.checker import Check, broken_promises, check
from railspread.errors import InvalidResultError
from railspread.model import Flags, Timetable
from railspread.publishing.rules import rules_of
from railspread.results.blockers import find_blockers
from railspread.results.result import Result
from railspread.results.retreat import checked_as_exported
from railspread.results.room import Room
from railspread.results.steps import steps_table
from railspread.search.flat.workspace import Workspace
from railspread.search.rounds import Progress
from railspread.search.series.changes import changes_in
from railspread.search.tuning.costs import (
    CHECKING_SECTIONS,
    FRESH_SEED,
    LEAST_CHECKING_BLOCKS,
    MOST_CHECKING_BLOCKS,
    SCENARIOS_PER_BLOCK,
    STRESS_SAMPLES,
)
from railspread.simulation import Comparison, Delays


def conclude(space: Workspace, timetable: Timetable, progress: Progress, interrupted: bool) -> Result:
    instance, settings, start = space.instance, space.settings, space.start
    if broken := broken_promises(instance, start, timetable, settings):
        raise InvalidResultError(f"{instance.name}: the checker refused the search's timetable: {broken[0]}")
    checked = checked_as_exported(instance, start, timetable, settings)
    timetable = checked.timetable
    before, after = (checked.added_to(check(instance, each, settings)) for each in (start, timetable))
    delays, notes = _compare(space, timetable), _notes_on_start(space) + checked.notes
    lost = sum(space.passengers.lost(timetable)) if instance.operated else 0.0
    worse = _what_is_worse(before, after, delays if settings.objective == "robust" else None, lost)
    if not timetable.differs_from(start).any():
        notes.append("Nothing better than the start timetable was found, so it is returned as it was.")
    elif worse and _faults(after) < _faults(before):
        notes.append(f"Removing conflicts came first, and left {worse} than the start had.")
    elif worse:
        notes.append(f"The best timetable found had {worse} than the start, so the start is returned.")
        timetable, after, delays = start, before, _compare(space, start)
        notes = [note for note in notes if note not in checked.notes or checked.findings]
    saved = delays.before.total_delay - delays.after.total_delay
    if sum(space.passengers.lost(timetable)) > saved + 1e-9:
        notes.append("The net gain for a passenger is negative: journeys grow by more than delay falls.")
    notes += formats.remarks(instance, timetable) if timetable.differs_from(start).any() else ()
    if not after.valid:
        advice = ' With repair = "free", trains in conflict may move further.' * (settings.repair != "free")
        notes.append(f"Conflicts or broken rules remain; the blockers say what holds each train.{advice}")
        notes += _rules_above_conflicts(space)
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
        stress=simulation.stress_table(
            instance,
            start,
            timetable,
            settings.delays,
            samples=min(delays.after.samples, STRESS_SAMPLES),
            seed=FRESH_SEED,
        ),
        steps=_steps(space, timetable, before, delays),
    )


def _steps(space: Workspace, timetable: Timetable, before: Check, delays: Comparison) -> pa.Table:
    """Simulating the steps between takes time, so it is done only for those who count their changes."""

    def simulate(trains: Flags) -> Delays:
        partly, scenario = space.start.with_runs_of(timetable, trains), space.settings.delays
        return simulation.simulate(
            space.instance, partly, scenario, samples=delays.after.samples, seed=FRESH_SEED
        )

    changes, counts_changes = changes_in(space, timetable), space.settings.max_changes is not None
    return steps_table(
        space.instance,
        changes,
        Room(space.instance, space.start, timetable),
        before.spreading_cost,
        delays,
        simulate if counts_changes else None,
    )


def _rules_above_conflicts(space: Workspace) -> list[str]:
    settings, rules = space.settings, rules_of(space.instance, space.settings)
    in_force = {
        'series move as one (patterns = "free" parts them)': rules.keeps_patterns and space.held.any(),
        f"no ride grows by more than {rules.max_ride_extension} s": rules.max_ride_extension
        < settings.max_extension,
        f"at most {settings.max_changes} change(s) are made": settings.max_changes is not None,
        "no train leaves earlier": settings.no_earlier,
    }
    named = [rule for rule, binds in in_force.items() if binds]
    return [f"These rules rank above removing a conflict: {'; '.join(named)}."] if named else []


def _compare(space: Workspace, timetable: Timetable) -> Comparison:
    """On draws that the search never saw. A large timetable averages over enough trains with fewer."""
    blocks = np.clip(CHECKING_SECTIONS // len(timetable.section), LEAST_CHECKING_BLOCKS, MOST_CHECKING_BLOCKS)
    samples = SCENARIOS_PER_BLOCK * int(blocks)
    scenario = space.settings.delays
    return simulation.compare(
        space.instance, space.start, timetable, scenario, samples=samples, seed=FRESH_SEED
    )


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


def _notes_on_start(space: Workspace) -> list[str]:
    new = int((~space.given.has_run).sum())
    replanned = int((space.given.has_run & ~space.planned.has_run).sum())
    notes = []
    if new:
        notes.append(f"A first run was built for {new} train(s) that had none; it counts as their start.")
    if parted := int((space.given.has_run & ~space.planned.has_run & space.series.is_shared).sum()):
        notes.append(f"{parted} train(s) had to leave the rhythm of their series, to be planned anew.")
    if replanned:
        notes.append(
            f"{replanned} train(s) were planned anew, as their given runs broke a rule or were in conflict; "
            "the new run counts as their start."
        )
    notes += simulation.unmatched_rules(space.instance, space.settings.delays)
    return notes + list(space.instance.source.notes if space.instance.source else ())
