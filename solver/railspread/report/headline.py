"""The top of the page, in a manager's words."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pyarrow.compute as pc

from railspread.report.subject import Subject
from railspread.results.caveat import caveat
from railspread.results.proposals import Proposals, duration
from railspread.simulation import dispatch_of

HOUR = 3600
DAY_HOURS = range(12, 37)
"""A timetable of so many hours is one day's."""
MINUS = "\N{MINUS SIGN}"


class Card(NamedTuple):
    title: str
    figure: str
    meaning: str
    old: str = ""
    trend: str = ""
    """'better', 'worse' or ''."""


class Total(NamedTuple):
    """Turns the mean delay at an arrival into minutes over all arrivals."""

    arrivals: float
    span: str

    def minutes(self, mean: float) -> str:
        """To two digits, as a simulation supports no more."""
        amount = float(f"{mean * self.arrivals / 60:.2g}")
        return (f"{amount:,.0f}" if abs(amount) >= 10 else f"{round(amount, 1) + 0.0:g}").replace("-", MINUS)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def total_of(subject: Subject) -> Total:
    """As in the simulation, a train arrives at each stop and at its end."""
    instance, timetable = subject.instance, subject.versions[-1].timetable
    stops = (instance.sections.stop & ~instance.sections.before_trip)[timetable.section]
    arrivals = int(stops.sum() + timetable.has_run.sum())
    if instance.period:
        return Total(arrivals * HOUR / instance.period, "an hour")
    hours = round((timetable.exit.max() - timetable.entry.min()) / HOUR)
    if hours in DAY_HOURS:
        return Total(arrivals, "a day")
    return Total(arrivals, f"in {hours:,} hours" if hours > 1 else "in all")


def verdict(subject: Subject, proposals: Proposals | None) -> str:
    if not subject.versions:
        return "This instance has no timetable yet. Solve it to build one, and report on the result."
    total = total_of(subject)
    if proposals is None or subject.comparison is None:
        minutes = total.minutes(subject.versions[0].delays.knock_on_delay)
        return f"Trains hold each other up by about {minutes} minutes {total.span}."
    if not proposals.listed and subject.fitted_in:
        return "A first timetable was built, and no better one was found within the limits."
    if not proposals.listed:
        return "No better timetable was found within the limits, so no train has moved."
    count, change = counted(len(proposals.listed), "change"), subject.comparison.changes["total_delay"]
    if change.low <= 0 <= change.high:
        return f"{count} would make no clear difference to delay."
    effect = "save" if change.mean < 0 else "add"
    return f"{count} would {effect} about {total.minutes(abs(change.mean))} minutes of delay {total.span}."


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


def cards(subject: Subject, proposals: Proposals | None) -> list[Card]:
    if proposals is None or not proposals.listed:
        return [_delay(subject), _punctuality(subject, -1), _close_trains(subject)]
    return [_saving(subject), _punctuality(subject, 0), _changes(proposals), _certainty(subject)]


def assumptions(subject: Subject) -> Iterator[str]:
    instance, scenario, total = subject.instance, subject.settings.delays, total_of(subject)
    if instance.fit and scenario.use_fit:
        yield "Delays are simulated, with a model that is fitted to records of real days."
    else:
        others = ", except where the settings give other delays" * bool(scenario.rules)
        yield (
            f"Delays are assumed, not measured: {100 * scenario.entry_share:g} % of trains start late, by "
            f"{scenario.entry_mean:g} s on average, and {100 * scenario.stop_share:g} % of stops overrun, by "
            f"{scenario.stop_mean:g} s{others}."
        )
    in_order = dispatch_of(instance, scenario) == "planned"
    yield "Late trains keep their planned order." if in_order else "The train that is ready first goes first."
    weighted = ", with trains weighted as you gave them" * bool(np.ptp(instance.trains.weight))
    yield (
        f"Minutes add up the delay at {total.arrivals:,.0f} arrivals {total.span}{weighted}: "
        "a train that is a minute late at ten stops counts ten."
    )


def _delay(subject: Subject) -> Card:
    delays, total = subject.versions[-1].delays, total_of(subject)
    meaning = f"Other trains cause {total.minutes(delays.knock_on_delay)} min of it."
    return Card(f"Delay {total.span}", f"{total.minutes(delays.total_delay)} min", meaning)


def _close_trains(subject: Subject) -> Card:
    tight = duration(subject.settings.cost.tight)
    pairs = counted(subject.versions[-1].check.tight_pairs, "pair")
    return Card("Trains close together", pairs, f"With less than {tight} to spare between them.")


def _saving(subject: Subject) -> Card:
    assert subject.comparison
    before, changes, total = subject.comparison.before, subject.comparison.changes, total_of(subject)
    change = changes["total_delay"]
    trend = "better" if change.high < 0 else "worse" if change.low > 0 else ""
    passed_on = _by(changes["knock_on_delay"].mean, before.knock_on_delay)
    meaning = (
        f"All delay {_by(change.mean, before.total_delay)}. "
        f"The part that trains pass on to each other {passed_on}."
    )
    title = f"Delay {'added' if change.mean > 0 else 'saved'} {total.span}"
    return Card(title, f"{total.minutes(abs(change.mean))} min", meaning, trend=trend)


def _by(change: float, before: float) -> str:
    share = 100 * abs(change) / before if before else None
    if (share is not None and share < 0.05) or not change:
        return "stays as it is"
    amount = "" if share is None else f" by {share:.{int(share < 10)}f}\N{NO-BREAK SPACE}%"
    return f"{'falls' if change < 0 else 'rises'}{amount}"


def _punctuality(subject: Subject, since: int) -> Card:
    """`since` is the version to compare with."""
    (old, old_5), (new, new_5) = (
        [
            f"{100 * share:.1f}\N{NO-BREAK SPACE}%"
            for share in (delays.punctuality_3min, delays.punctuality_5min)
        ]
        for delays in (subject.versions[since].delays, subject.versions[-1].delays)
    )
    meaning = (
        f"Arrivals less than 3 minutes late. Within 5 minutes: {f'{old_5} → ' * (old_5 != new_5)}{new_5}."
    )
    if old == new:
        return Card("Punctuality", new, meaning)
    rises = subject.versions[-1].delays.punctuality_3min > subject.versions[since].delays.punctuality_3min
    return Card("Punctuality", new, meaning, old, "better" if rises else "worse")


def _changes(proposals: Proposals) -> Card:
    table, trains = proposals.by_train, proposals.result.instance.train_count
    ways = table.select(["old_platform", "new_platform", "old_route", "new_route"]).columns
    rerouted, largest = pc.count(pc.coalesce(*ways)).as_py(), pc.max(pc.abs(table["largest_shift"])).as_py()
    meaning = (
        f"To {table.num_rows:,} of {counted(trains, 'train')}, by at most {duration(largest)}."
        + " A series of trains counts as one change." * (table.num_rows > len(proposals.listed))
        + f" With another platform or route: {rerouted:,}." * bool(rerouted)
    )
    return Card("Changes", f"{len(proposals.listed):,}", meaning)


def _certainty(subject: Subject) -> Card:
    assert subject.comparison and subject.result
    total, change = total_of(subject), subject.comparison.changes["total_delay"]
    chance = f"{total.minutes(-change.high)} to {total.minutes(-change.low)} min"
    runs = counted(subject.comparison.after.samples, "simulated run")
    if not subject.result.stress:
        return Card(
            "How sure", chance, f"Saved, with 95 % confidence from {runs}, if the assumed delays are right."
        )
    saved = [-change.mean, *(row.total_before - row.total_after for row in subject.result.stress.rows)]
    meaning = (
        "Saved with lighter or heavier delays and other dispatching. "
        f"As modelled: {chance}, with 95\N{NO-BREAK SPACE}% confidence."
    )
    return Card("How sure", f"{total.minutes(min(saved))} to {total.minutes(max(saved))} min", meaning)
