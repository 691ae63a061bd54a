"""What a simulation found."""

from __future__ import annotations

from typing import Any

from railspread.simulation import Comparison, Delays
from railspread_cli.terminal import say, say_table

FIGURES = {
    "total_delay": ("Total delay (s)", 1),
    "knock_on_delay": ("Knock-on delay (s)", 1),
    "punctuality_3min": ("Within 3 minutes (%)", 100),
    "punctuality_5min": ("Within 5 minutes (%)", 100),
    "missed_connections": ("Missed connections", 1),
}


def document(name: str, found: Delays | Comparison, top: int) -> dict[str, Any]:
    if isinstance(found, Delays):
        return {"name": name, **found.summary(), **_culprits(found, top)}
    sides = {side: getattr(found, side) for side in ("before", "after")}
    both = {side: delays.summary() | _culprits(delays, top) for side, delays in sides.items()}
    return {"name": name, **found.summary(), **both}


def show_delays(name: str, found: Delays | Comparison, top: int) -> None:
    last = found if isinstance(found, Delays) else found.after
    title = f"{name}: means over {last.samples:,} delay scenarios, with 95 % intervals"
    figures = [figure for figure in FIGURES if last.connections or figure != "missed_connections"]
    if isinstance(found, Delays):
        say_table(title, ["", "Mean"], [[FIGURES[one][0], _mean(found, one)] for one in figures], "<>")
    else:
        rows = [_compared(found, figure) for figure in figures]
        say_table(title, ["", "Before", "After", "Change"], rows, "<>>>")
    _show_culprits(last, top, "" if isinstance(found, Delays) else " after")
    say()
    say("Delays are for each arrival at a stop or an exit. Knock-on delay is what other trains cause.")
    if top:
        say("Seconds caused are summed over all arrivals of a mean scenario.")


def _culprits(delays: Delays, top: int) -> dict[str, list[dict[str, Any]]]:
    tables = {"trains": delays.trains, "resources": delays.resources}
    leading = {name: table.slice(0, top).to_pylist() for name, table in tables.items()}
    return {name: [row for row in rows if row["caused"] > 0] for name, rows in leading.items()}


def _show_culprits(delays: Delays, top: int, when: str) -> None:
    culprits, caused = _culprits(delays, top), "Seconds caused"
    if trains := [[row["train"], row["line"], f"{row['caused']:,.0f}"] for row in culprits["trains"]]:
        say_table(f"Trains that cause most knock-on delay{when}", ["Train", "Line", caused], trains, "<<>")
    if resources := [[row["resource"], f"{row['caused']:,.0f}"] for row in culprits["resources"]]:
        say_table(f"Resources that pass most delay on{when}", ["Resource", caused], resources, "<>")


def _compared(found: Comparison, figure: str) -> list[str]:
    (label, scale), change = FIGURES[figure], found.changes[figure]
    difference = f"{scale * change.mean:+,.2f} ± {scale * (change.high - change.low) / 2:,.2f}"
    return [label, _mean(found.before, figure), _mean(found.after, figure), difference]


def _mean(delays: Delays, figure: str) -> str:
    scale, (low, high) = FIGURES[figure][1], delays.intervals[figure]
    return f"{scale * getattr(delays, figure):,.2f} ± {scale * (high - low) / 2:,.2f}"
