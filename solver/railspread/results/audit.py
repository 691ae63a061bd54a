"""Checks a stored result afresh, trusting none of its stored figures."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from railspread.checker import broken_promises
from railspread.publishing.passengers import Passengers
from railspread.results.second_check import SecondCheck

if TYPE_CHECKING:
    from railspread.results.result import Result

_DELAYS = {"knock_on_delay": "knock-on delay", "total_delay": "total delay"}


def audit(result: Result) -> list[str]:
    """A sentence for each promise that the result breaks, and for each breach in its exported file."""
    second = SecondCheck(result.instance).of_timetable(result.timetable)
    return audit_promises(result) + [f"in the exported file, {each}" for each in second.findings]


def audit_promises(result: Result) -> list[str]:
    broken = broken_promises(result.instance, result.start, result.timetable, result.settings)
    # Repairing a faulty start may cost both spreading and delay.
    return broken + list(_worse_than_start(result) if result.before.valid else ())


def _worse_than_start(result: Result) -> Iterator[str]:
    before, after = result.before.spreading_cost, result.after.spreading_cost
    if after > before + 1e-6:
        yield f"the spreading cost rises from {before:.2f} to {after:.2f}"
    if result.settings.objective == "robust" and result.delays and result.after.valid:
        from railspread.simulation import compare

        samples, seed = result.delays.after.samples, result.delays.after.seed
        timetables = result.start, result.timetable
        delays = compare(result.instance, *timetables, result.settings.delays, samples=samples, seed=seed)
        for figure, words in _DELAYS.items():
            before, after = getattr(delays.before, figure), getattr(delays.after, figure)
            if after > before + 1e-3:
                yield f"simulated {words} rises from {before:.2f} s to {after:.2f} s"
        lost = sum(Passengers(result.instance, result.start).lost(result.timetable))
        saved = delays.before.total_delay - delays.after.total_delay
        if result.instance.operated and lost > saved + 1e-3:
            yield f"the mean passenger rides and waits {lost:.2f} s longer, to save {saved:.2f} s"
