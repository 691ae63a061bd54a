"""What the checker found."""

from __future__ import annotations

from typing import Any

from railspread.checker import Check
from railspread.clock import clock
from railspread_cli.terminal import say, say_table
from railspread_cluster.batch.narration import counted


def figures(found: Check) -> dict[str, Any]:
    return {
        "spreading_cost": found.spreading_cost,
        "conflicts": found.conflict_count,
        "tight_pairs": found.tight_pairs,
        "smallest_buffer": found.smallest_buffer,
        "objective": found.objective,
    }


def document(name: str, found: Check, pairs: int, broken_promises: list[str]) -> dict[str, Any]:
    return {
        "name": name,
        "valid": found.valid and not broken_promises,
        **figures(found),
        "conflict_list": found.conflicts.to_pylist(),
        "broken_rules": found.broken_rules.to_pylist(),
        "broken_promises": broken_promises,
        "tightest_pairs": found.pairs.slice(0, pairs).to_pylist(),
    }


def show_figures(name: str, found: Check) -> None:
    buffer = "none" if found.smallest_buffer is None else f"{found.smallest_buffer:,} s"
    rows = [
        ["Spreading cost", f"{found.spreading_cost:,.2f}"],
        ["Conflicts", f"{found.conflict_count:,}"],
        ["Tight pairs", f"{found.tight_pairs:,}"],
        ["Smallest buffer", buffer],
        ["Lateness and route penalties", f"{found.objective:,.2f}"],
    ]
    say_table(name, ["Figure", "Value"], rows, "<>")


def show_findings(found: Check, pairs: int) -> None:
    if tightest := found.pairs.slice(0, pairs).to_pylist():
        rows = [_meeting(row, row["buffer"]) for row in tightest]
        say_table("Tightest pairs", ["First", "Second", "Resource", "Time", "Buffer"], rows, "<<<>>")
    if conflicts := found.conflicts.to_pylist():
        rows = [_meeting(row, row["depth"]) for row in conflicts]
        say_table("Conflicts", ["First", "Second", "Resource", "Time", "Overlap"], rows, "<<<>>")
    if broken := found.broken_rules.to_pylist():
        rows = [[row["train"], row["rule"], row["place"], _time(row), row["detail"]] for row in broken]
        say_table("Broken rules", ["Train", "Rule", "Place", "Time", "Detail"], rows, "<<<><")


def show_verdict(found: Check, broken_promises: list[str] | None) -> None:
    say()
    for promise in broken_promises or ():
        say(f"Broken promise: {promise}", "red")
    if found.valid:
        say("No conflict, and every rule holds.", "green")
    else:
        rules = counted(found.broken_rules.num_rows, "broken rule")
        say(f"Not valid: {counted(found.conflict_count, 'conflict')} and {rules}.", "red")
    if broken_promises:
        say(f"The result breaks its promises in {counted(len(broken_promises), 'place')}.", "red")
    elif broken_promises is not None:
        say("The result keeps its promises to the start timetable.", "green")


def _meeting(row: dict[str, Any], seconds: int) -> list[str]:
    return [row["first"], row["second"] or "(closure)", row["resource"], _time(row), f"{seconds:,} s"]


def _time(row: dict[str, Any]) -> str:
    return "" if row["time"] is None else clock(row["time"])
