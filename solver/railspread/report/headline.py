"""The top of the page, in plain words."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from railspread.report.subject import Subject, Version
from railspread.results.caveat import caveat


class Card(NamedTuple):
    title: str
    values: list[str]
    """One for each version of the timetable."""
    trend: str
    """'better', 'worse' or ''."""
    meaning: str


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def verdict(subject: Subject, changes: pa.Table | None) -> str:
    if not subject.versions:
        return "This instance has no timetable yet. Solve it to build one, and report on the result."
    before, after = subject.versions[0], subject.versions[-1]
    if changes is None:
        return (
            f"This timetable has {counted(after.check.tight_pairs, 'tight pair')} of trains, and trains hold "
            f"each other up by {after.delays.knock_on_delay:.1f} s at an average arrival."
        )
    if not changes.num_rows and subject.fitted_in:
        return "A first timetable was built, and no better one was found within the limits."
    if not changes.num_rows:
        return "No better timetable was found within the limits, so no train has moved."
    old, new = before.check.tight_pairs, after.check.tight_pairs
    pairs = f"stay at {new:,}" if old == new else f"{'fall' if new < old else 'rise'} from {old:,} to {new:,}"
    return f"Moving {counted(changes.num_rows, 'train')} {_delay_effect(subject)}, and tight pairs {pairs}."


def validity(subject: Subject) -> str:
    """Whether the last timetable can be run as it stands."""
    before, after = subject.versions[0].check, subject.versions[-1].check
    counts = {"conflict": after.conflict_count, "broken rule": after.broken_rules.num_rows}
    faults = " and ".join(counted(count, noun) for noun, count in counts.items() if count)
    where = " on the inferred tracks" if caveat(subject.instance) else ""
    state = f"has {faults}." if faults else f"has no conflicts{where} and breaks no rule."
    if subject.result is None:
        return f"It {state}"
    inherited = (
        f" The start had {counted(before.conflict_count, 'conflict')}." if before.conflict_count else ""
    )
    return f"The resulting timetable {state}{inherited}"


def cards(subject: Subject, changes: pa.Table | None) -> list[Card]:
    cost, trains = subject.settings.cost, subject.instance.train_count

    def card(
        title: str, figure: Callable[[Version], float], show: Callable[[float], str], meaning: str, good: int
    ) -> Card:
        figures = [figure(version) for version in subject.versions]
        values = [show(each) for each in figures]
        trend = (
            "" if values[0] == values[-1] else "better" if (figures[-1] - figures[0]) * good > 0 else "worse"
        )
        return Card(title, values, trend, meaning)

    found = [
        card(
            "Knock-on delay",
            lambda version: version.delays.knock_on_delay,
            "{:.1f} s".format,
            "Delay at an average arrival that other trains cause, in simulation.",
            good=-1,
        ),
        card(
            "Tight pairs",
            lambda version: version.check.tight_pairs,
            "{:,}".format,
            f"Pairs of trains with less than {cost.tight} s to spare between them.",
            good=-1,
        ),
        card(
            "Smallest buffer",
            lambda version: (
                cost.horizon if version.check.smallest_buffer is None else version.check.smallest_buffer
            ),
            lambda buffer: f"{'≥ ' if buffer == cost.horizon else ''}{buffer} s".replace(
                "-", "\N{MINUS SIGN}"
            ),
            "The least time to spare between any two trains. Below zero, they conflict.",
            good=1,
        ),
    ]
    if changes is None:
        return found
    return [*found, Card("Trains moved", [f"{changes.num_rows:,} of {trains:,}"], "", _how_moved(changes))]


def _delay_effect(subject: Subject) -> str:
    assert subject.comparison is not None
    ratio, change = subject.comparison.knock_on_ratio, subject.comparison.changes["knock_on_delay"]
    if change.low <= 0 <= change.high:
        return "makes no clear difference to knock-on delay"
    amount = f"{change.mean:.1f} s" if ratio is None else f"{100 * abs(ratio - 1):.0f}\N{NO-BREAK SPACE}%"
    return f"{'cuts' if change.mean < 0 else 'raises'} knock-on delay by {amount}"


def _how_moved(changes: pa.Table) -> str:
    if not changes.num_rows:
        return "Every train keeps its route and times."
    rerouted = pc.is_valid(
        pc.coalesce(*changes.select(["old_platform", "new_platform", "old_route", "new_route"]).columns)
    )
    largest = pc.max(pc.abs(changes["largest_shift"])).as_py()
    count = pc.sum(rerouted).as_py()
    return f"By at most {largest} s. With a new route or platform: {count or 'none'}."
