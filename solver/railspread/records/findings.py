"""Says what a calibration fitted, and from how much."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from railspread.model import NO_LIMIT, Instance
from railspread.records.closing import Closed
from railspread.records.durations import Durations
from railspread.records.entries import Entries
from railspread.records.legs import RUN, STOP, Legs
from railspread.records.reading import counted

FEW_DAYS = 5


def findings(
    instance: Instance, legs: Legs, entries: Entries, durations: Durations, held: int, closed: Closed
) -> Iterator[str]:
    low, high = np.quantile(entries.mean, [0.1, 0.9])
    yield (
        f"Entry delays, from {counted(entries.samples, 'run')}: {entries.mean.mean():,.0f} s on average, "
        "and for "
        f"four trains in five between {low:,.0f} and {high:,.0f} s."
    )
    if closed.entry_factor < 1:
        yield f"They are drawn at {closed.entry_factor:.2f} of that, as they already hold knock-on delay."
    if spaced := closed.fit.spaced.max():
        yield (
            f"Trains enter already spaced for this plan, which spares it {100 * spaced:.0f} % of knock-on "
            "delay. A search counts that as lost between trains that it moves against each other."
        )
    for title, thing, own in (
        ("Running times", "run", legs.kind == RUN),
        ("Dwell times", "stop", (legs.kind == STOP) & (legs.planned > 0)),
    ):
        if own.any():
            usual = durations.least + (durations.usual - durations.least) * closed.overrun_factor
            least, mean, planned = (each[own].mean() for each in (durations.least, usual, legs.planned))
            yield (
                f"{title}, from {counted(int(durations.samples[own].sum()), thing)}: on average "
                f"{least:,.0f} s at "
                f"least and {mean:,.0f} s as a rule, where the plan has {planned:,.0f} s."
            )
    yield from _on_headways(instance, held, closed)
    if closed.observed:
        yield (
            f"A replay gives a mean delay of {closed.simulated:,.0f} s where the records have "
            f"{closed.observed:,.0f} s, "
            f"with headways scaled by {closed.headway_factor:.2f} and overruns by "
            f"{closed.overrun_factor:.2f}. "
            "`replay` tries the fit on other days."
        )
    if len(legs.time) < FEW_DAYS:
        yield (
            f"With {counted(len(legs.time), 'day')} of records, the fit is mostly that of whole lines and "
            "of chance."
        )


def _on_headways(instance: Instance, held: int, closed: Closed) -> Iterator[str]:
    fit, platform = closed.fit, instance.resources.platform
    fitted, parts = fit.headway != NO_LIMIT, []
    for own, thing in ((fitted & platform, "platform"), (fitted & ~platform, "other place")):
        if len(seconds := fit.headway[own]):
            span = " to ".join(dict.fromkeys(f"{each}" for each in (seconds.min(), seconds.max())))
            parts.append(
                f"{span} s at {counted(len(seconds), thing if (fitted & platform).any() else 'place')}"
            )
    if parts:
        yield (
            f"Headways, from {counted(held, 'train')} close behind another: {', and '.join(parts)}. "
            "Elsewhere the plan's stay."
        )
    else:
        yield "The records show no headways other than the plan's."
    if fit.parallel.any():
        example = instance.resources.name[int(fit.parallel.argmax())]
        yield (
            f"Trains do not hold each other at {counted(int(fit.parallel.sum()), 'place')}, such as "
            f"{example}."
        )
