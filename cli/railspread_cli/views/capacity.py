"""The fullest stretches and platforms."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from railspread.clock import clock
from railspread_cli.terminal import say, say_table

_HEADERS = ("Peak from", "Trains", "Peak", "Day", "Mean buffer", "")


def show_capacity(name: str, places: Sequence[Mapping[str, Any]], notes: Sequence[str], top: int) -> None:
    for word, is_platform in (("Stretch", False), ("Platform", True)):
        own = [row for row in places if (row["kind"] == "platform") == is_platform]
        own.sort(key=lambda row: not row["over_limit"])
        if rows := [_cells(row) for row in own[:top]]:
            limits = f"limits {own[0]['peak_limit']:.0%} in the peak and {own[0]['day_limit']:.0%} in the day"
            title = f"{name}: the fullest {len(rows):,} of {len(own):,}, with {limits}"
            say_table(title, [word, *_HEADERS], rows, "<>>>>><")
    say()
    if any(row["peak_before"] is not None for row in places):
        say("A share that the result changes is shown as before > after.")
    say("Trains are those of the peak hour, and the mean buffer is what each has if all have the same.")
    for note in notes:
        say(note)


def _cells(row: Mapping[str, Any]) -> list[str]:
    marks = {"over the limit": row["over_limit"], "single track": row["kind"] == "single track"}
    return [
        row["place"],
        "" if row["peak_start"] is None else clock(row["peak_start"] // 60 * 60, with_seconds=False),
        f"{row['peak_trains']:,}",
        *(_share(row[f"{span}_before"], row[span]) for span in ("peak", "day")),
        "-" if row["mean_buffer"] is None else f"{row['mean_buffer']:,.0f} s",
        ", ".join(words for words, holds in (marks | {"parallel tracks": row["parallel"]}).items() if holds),
    ]


def _share(before: float | None, after: float | None) -> str:
    return " > ".join(dict.fromkeys(f"{each:.0%}" for each in (before, after) if each is not None)) or "-"
