"""A result's headline, in the same words wherever it is shown. It is made from the summary alone."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

DISPATCH = {"planned": "in planned order", "first_come": "first come, first served"}


def on_delay(summary: Mapping[str, Any]) -> str | None:
    """The knock-on ratio under the instance's own model, and its range under stress."""
    before, after = (summary[side]["knock_on_delay"] for side in ("before", "after"))
    if not before or after is None or not summary["trains_changed"]:
        return None
    ratios = [row["knock_on_ratio"] for row in _rows(summary) if row["knock_on_ratio"] is not None]
    ratios.append(after / before)
    span = f" ({min(ratios):.2f} to {max(ratios):.2f} under other delays and dispatching)"
    return f"Knock-on delay is {after / before:.2f} of the start's{span * (len(ratios) > 1)}."


def warning(summary: Mapping[str, Any]) -> str | None:
    worse = [
        f"{row['delays']} delays, {DISPATCH[row['dispatch']]}" for row in _rows(summary) if row["is_worse"]
    ]
    return f"It is worse than the start with {'; and with '.join(worse)}." if worse else None


def on_passengers(summary: Mapping[str, Any]) -> str | None:
    figures = summary.get("passenger")
    if not figures or figures["net_gain"] is None:
        return None
    parts = [
        f"{abs(figures[name]):,.1f} s {words[figures[name] < 0]}"
        for name, words in (
            ("delay_saved", ("less delay", "more delay")),
            ("longer_ride", ("longer on board", "less on board")),
            ("longer_wait", ("more waiting", "less waiting")),
        )
        if abs(figures[name]) >= 0.05
    ]
    return f"Net gain for a passenger: {round(figures['net_gain'], 1) + 0.0:,.1f} s{_in_brackets(parts)}."


def on_changes(summary: Mapping[str, Any]) -> str:
    trains, count = summary["trains_changed"], summary.get("change_count")
    series = (
        f", in {count:,} change{'s' * (count != 1)}, as a series counts as one"
        if count not in (None, trains)
        else ""
    )
    return f"{trains:,} of {summary['trains']:,} trains changed{series}."


def _rows(summary: Mapping[str, Any]) -> list[dict[str, Any]]:
    return list((summary.get("stress") or {}).get("rows", ()))


def _in_brackets(parts: list[str]) -> str:
    return f" ({', '.join(parts)})" if parts else ""
