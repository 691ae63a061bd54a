"""From the search's last timetable to a result that the checker and fresh delays have confirmed."""

from __future__ import annotations

import numpy as np

from railspread import simulation
from railspread.checker import Check, broken_promises, check
from railspread.errors import InvalidResultError
from railspread.model import Timetable
from railspread.results.blockers import find_blockers
from railspread.results.result import Result
from railspread.results.retreat import checked_as_exported
from railspread.search.flat.workspace import Workspace
from railspread.search.rounds import Progress
from railspread.search.tuning.costs import (
    CHECKING_SECTIONS,
    FRESH_SEED,
    LEAST_CHECKING_BLOCKS,
    MOST_CHECKING_BLOCKS,
    SCENARIOS_PER_BLOCK,
)
from railspread.simulation import Comparison


def conclude(space: Workspace, timetable: Timetable, progress: Progress, interrupted: bool) -> Result:
    instance, settings, start = space.instance, space.settings, space.start
    if broken := broken_promises(instance, start, timetable, settings):
        raise InvalidResultError(f"{instance.name}: the checker refused the search's timetable: {broken[0]}")
    checked = checked_as_exported(instance, start, timetable, settings)
    timetable = checked.timetable
    before, after = (checked.added_to(check(instance, each, settings)) for each in (start, timetable))
    delays, notes = _compare(space, timetable), _notes_on_start(space) + checked.notes
    worse = _what_is_worse(before, after, delays if settings.objective == "robust" else None)
    if not timetable.differs_from(start).any():
        notes.append("Nothing better than the start timetable was found, so it is returned as it was.")
    elif worse and _faults(after) < _faults(before):
        notes.append(f"Removing conflicts came first, and left {worse} than the start had.")
    elif worse:
        notes.append(f"The best timetable found had {worse} than the start, so the start is returned.")
        timetable, after, delays = start, before, _compare(space, start)
        notes = [note for note in notes if note not in checked.notes or checked.findings]
    if not after.valid:
        advice = ' With repair = "free", trains in conflict may move further.' * (settings.repair != "free")
        notes.append(f"Conflicts or broken rules remain; the blockers say what holds each train.{advice}")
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
    )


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


def _what_is_worse(before: Check, after: Check, delays: Comparison | None) -> str | None:
    if after.spreading_cost > before.spreading_cost + 1e-9:
        return "a higher spreading cost"
    if delays and delays.after.knock_on_delay > delays.before.knock_on_delay:
        return "more knock-on delay, on fresh draws,"
    if delays and delays.after.total_delay > delays.before.total_delay:
        return "more total delay, on fresh draws,"
    return None


def _notes_on_start(space: Workspace) -> list[str]:
    new = int((~space.given.has_run).sum())
    replanned = int((space.given.has_run & ~space.planned.has_run).sum())
    notes = []
    if new:
        notes.append(f"A first run was built for {new} train(s) that had none; it counts as their start.")
    if replanned:
        notes.append(
            f"{replanned} train(s) were planned anew, as their given runs broke a rule or were in conflict; "
            "the new run counts as their start."
        )
    notes += simulation.unmatched_rules(space.instance, space.settings.delays)
    return notes + list(space.instance.source.notes if space.instance.source else ())
