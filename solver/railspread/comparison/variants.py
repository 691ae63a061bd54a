"""The figures of two timetables under the same delays, and the trains in which they differ."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from railspread.checker import Check, check
from railspread.comparison.differences import counts_of, differences
from railspread.comparison.laying import Laid, laid_on
from railspread.comparison.merging import merged
from railspread.comparison.sides import Given, Side, sides_of
from railspread.errors import InputError
from railspread.results.caveat import caveat
from railspread.results.result import figures_of
from railspread.search.finishing.samples import checking_samples
from railspread.search.tuning.costs import FRESH_SEED
from railspread.settings import Settings
from railspread.simulation import Comparison, compile_kernels, unmatched_rules
from railspread.simulation.simulator import Simulator
from railspread.simulation.study import Study, paired
from railspread.stops.fact_tables import is_inferred


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Variants:
    """What `compare_timetables` found."""

    before: Check
    """The check of the first timetable."""
    after: Check
    """The check of the second, on the tracks and rules of the first."""
    delays: Comparison
    """Both simulated. A train of one name meets the same primary delays in each."""
    trains: pa.Table
    """A row for each train that differs. Its `change` is added, removed, rerouted or retimed."""
    notes: tuple[str, ...]
    """What the user should know about this comparison, a sentence each."""
    sides: tuple[Side, Side]
    settings: Settings

    def summary(self) -> dict[str, Any]:
        """The figures, in types that JSON can hold. `before` and `after` are as in a result's summary."""
        return {
            "names": [side.name for side in self.sides],
            "caveat": caveat(self.sides[0].instance),
            "before": figures_of(self.before, self.delays.before),
            "after": figures_of(self.after, self.delays.after),
            "delays": self.delays.summary(),
            "trains": [int(side.timetable.has_run.sum()) for side in self.sides],
            "trains_changed": counts_of(self.trains),
            "notes": list(self.notes),
        }


def compare_timetables(before: Given, after: Given, settings: Settings | None = None) -> Variants:
    """Compares any two timetables: instances, results, or the paths of either or of source files.

    Trains are matched by name. The first gives the tracks, links, least times and fit on which both are
    judged, so what the second does and the first never does shows as a conflict. `settings` are by default
    those of a result among the two.
    """
    first, second, usual = sides_of(before, after, {})
    return compared(first, second, settings or usual)


def compared(first: Side, second: Side, settings: Settings) -> Variants:
    if first.instance.period != second.instance.period:
        raise InputError(f"{_on_period(first)}, but {_on_period(second)}; give both the same --period")
    laid = laid_on(first.instance, first.timetable, second.instance, second.timetable)
    is_alike = is_inferred(first.instance) == is_inferred(second.instance)
    second = _on_tracks_of(first, laid, second)
    delays, checks = _delays(first, second, settings), [_check(side, settings) for side in (first, second)]
    trains = differences(first, second, laid.timetable, delays)
    notes = *_notes(first, second, laid, trains, is_alike), *unmatched_rules(second.instance, settings.delays)
    return Variants(
        before=checks[0],
        after=checks[1],
        delays=delays,
        trains=trains,
        notes=notes,
        sides=(first, second),
        settings=settings,
    )


def _on_period(side: Side) -> str:
    period = side.instance.period
    return f"{side.name} has {f'a period of {period:,} s' if period else 'no period'}"


def _on_tracks_of(first: Side, laid: Laid, second: Side) -> Side:
    if laid.timetable.has_run.sum() == second.timetable.has_run.sum() == first.instance.train_count:
        return Side(second.name, first.instance, laid.timetable)
    instance = merged(first.instance, first.timetable, laid, second.instance, second.timetable)
    assert instance.start
    return Side(second.name, instance, instance.start)


def _check(side: Side, settings: Settings) -> Check:
    """Pins and steps bind a search, and no planner. On inferred tracks, so do the longest running times."""
    found = check(replace(side.instance, start=None), side.timetable, settings)
    idle = ["no_run", "pinned_section", "pinned_point", *["max_duration"] * is_inferred(side.instance)]
    is_idle = pc.is_in(found.broken_rules["rule"], pa.array(idle))
    return replace(found, broken_rules=found.broken_rules.filter(pc.invert(is_idle)))


def _delays(first: Side, second: Side, settings: Settings) -> Comparison:
    """On the draws that judge a result, so that its export has its figures unless those came from parts."""
    compile_kernels()
    simulators = (Simulator(side.instance, side.timetable, settings.delays) for side in (first, second))
    return paired(*(Study(each, checking_samples(second.timetable), FRESH_SEED) for each in simulators))


def _notes(first: Side, second: Side, laid: Laid, trains: pa.Table, is_alike: bool) -> Iterator[str]:
    changes = counts_of(trains)
    if changes["removed"] == first.timetable.has_run.sum():
        yield "No train has the same name in both, so the two do not meet the same delays."
    elif changes["added"] or changes["removed"]:
        yield "The two have different trains. Delay is a mean over each one's own arrivals."
    if not is_alike:
        yield (
            "One is a timetable of calls, and the other is at block level. They share no track, so each "
            "has its own, every train counts as rerouted, and their figures cannot be set against each other."
        )
    elif is_inferred(first.instance):
        yield (
            f"Both are judged on the tracks, links and least times of {first.name}. "
            f"A conflict in {second.name} is something that the first never does."
        )
    if second.instance is not first.instance and first.instance.links.queues:
        yield "The room in a large station is not checked where trains were added, removed or rerouted."
    unknown = int(second.timetable.has_run.sum() - laid.timetable.has_run.sum()) - laid.copies.num_rows
    if first.instance.fit and unknown:
        yield f"{unknown:,} train(s) run as none in the fit does, so the delays on their way are assumed."
