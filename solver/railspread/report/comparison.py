"""The page of two timetables side by side."""

from __future__ import annotations

from railspread.comparison import Variants
from railspread.comparison.differences import in_words
from railspread.report.graphic import Side, graphic_data
from railspread.report.headline import Card, counted
from railspread.report.page import write_page
from railspread.report.payload import packed
from railspread.results.caveat import caveat
from railspread.storage import Location

LABELS = ("A", "B")
SPACE = "\N{NO-BREAK SPACE}"


def write_comparison(variants: Variants, path: Location) -> None:
    """Writes a page that works offline, with both timetables of `compare_timetables` in one diagram."""
    checks = variants.before, variants.after
    sides = [
        Side(label, side.instance, side.timetable, found)
        for label, side, found in zip(LABELS, variants.sides, checks, strict=True)
    ]
    data = {
        "graphic": graphic_data(sides),
        "differences": variants.trains.to_pylist(),
        "brokenRules": [found.broken_rules.to_pylist() for found in checks],
    }
    write_page(
        "comparison.html",
        path,
        variants=variants,
        verdict=_verdict(variants),
        cards=_cards(variants),
        caveat=caveat(variants.sides[0].instance),
        labels=LABELS,
        data=packed(data),
    )


def _verdict(variants: Variants) -> str:
    """A difference within the sampling error is none."""
    change, before = variants.delays.changes["knock_on_delay"], variants.delays.before.knock_on_delay
    if not variants.trains.num_rows:
        return "A and B are the same timetable."
    if change.low <= 0 <= change.high:
        delay = "Trains pass on about as much delay in B as in A"
    else:
        share = (
            f"{100 * abs(change.mean) / before:.{int(abs(change.mean) < before / 10)}f}{SPACE}% "
            if before
            else ""
        )
        delay = f"Trains pass on {share}{'less' if change.mean < 0 else 'more'} delay in B than in A"
    count = variants.after.conflict_count
    faults = (
        counted(count, "conflict") if count else counted(variants.after.broken_rules.num_rows, "broken rule")
    )
    return f"{delay}." if variants.after.valid else f"{delay}, and B has {faults}."


def _cards(variants: Variants) -> list[Card]:
    old, new = variants.before.tight_pairs, variants.after.tight_pairs
    tight = f"Pairs with less than {variants.settings.cost.tight}{SPACE}s to spare between them."
    trend = "better" if new < old else "worse" if new > old else ""
    return [
        _simulated(variants, "knock_on_delay", "Delay passed on", "The part that other trains cause."),
        _simulated(variants, "total_delay", "All delay", "The mean at an arrival."),
        _simulated(variants, "punctuality_3min", "Punctuality", "Arrivals less than 3 minutes late."),
        Card("Trains close together", f"{new:,}", tight, f"{old:,}" * (old != new), trend),
        Card("Trains that differ", f"{variants.trains.num_rows:,}", in_words(variants.trains)),
    ]


def _simulated(variants: Variants, figure: str, title: str, meaning: str) -> Card:
    is_share, change = figure.startswith("punctuality"), variants.delays.changes[figure]
    scale, unit = (100, "%") if is_share else (1, "s")
    old, new = (
        f"{scale * getattr(side, figure):,.1f}{SPACE}{unit}"
        for side in (variants.delays.before, variants.delays.after)
    )
    trend = "" if change.low <= 0 <= change.high else "better" if (change.mean > 0) == is_share else "worse"
    error = f" The change is known to ±{scale * (change.high - change.low) / 2:.2f}."
    return Card(title, new, meaning + error * (old != new), old * (old != new), trend)
