"""What the checker found."""

from __future__ import annotations

from typing import Any, NamedTuple

from railspread.checker import Check
from railspread.clock import clock
from railspread.results.second_check import Outcome
from railspread_cli.terminal import say, say_table
from railspread_cluster.batch.narration import counted

MOST_LISTED = 1000
"""Of each kind of finding. A slip in an option can cause millions."""


class Verdict(NamedTuple):
    found: Check
    broken_promises: list[str] | None
    second: Outcome | None
    """Both are None unless it is about a result."""
    caveat: str | None

    @property
    def valid(self) -> bool:
        return self.found.valid and not self.broken_promises and not (self.second and self.second.findings)


def figures(found: Check) -> dict[str, Any]:
    return {
        "spreading_cost": found.spreading_cost,
        "conflicts": found.conflict_count,
        "tight_pairs": found.tight_pairs,
        "smallest_buffer": found.smallest_buffer,
        "objective": found.objective,
    }


def document(name: str, verdict: Verdict, pairs: int) -> dict[str, Any]:
    found = verdict.found
    return {
        "name": name,
        "valid": verdict.valid,
        "caveat": verdict.caveat,
        **figures(found),
        "conflict_list": found.conflicts.to_pylist(),
        "broken_rules": found.broken_rules.to_pylist(),
        "broken_promises": verdict.broken_promises or [],
        "second_check": _second_document(verdict.second),
        "tightest_pairs": found.pairs.slice(0, pairs).to_pylist(),
    }


def file_document(name: str, second: Outcome, caveat: str | None) -> dict[str, Any]:
    valid = not second.findings
    return {"name": name, "valid": valid, "caveat": caveat, "second_check": _second_document(second)}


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
    if conflicts := found.conflicts.slice(0, MOST_LISTED).to_pylist():
        rows = [_meeting(row, row["depth"]) for row in conflicts]
        say_table("Conflicts", ["First", "Second", "Resource", "Time", "Overlap"], rows, "<<<>>")
        _say_rest(found.conflicts.num_rows)
    if broken := found.broken_rules.slice(0, MOST_LISTED).to_pylist():
        rows = [[row["train"], row["rule"], row["place"], _time(row), row["detail"]] for row in broken]
        say_table("Broken rules", ["Train", "Rule", "Place", "Time", "Detail"], rows, "<<<><")
        _say_rest(found.broken_rules.num_rows)


def show_verdict(verdict: Verdict) -> None:
    found, broken_promises, second, caveat = verdict
    if second:
        _show_breaches(second)
    say()
    for promise in (broken_promises or [])[:MOST_LISTED]:
        say(f"Broken promise: {promise}", "red")
    _say_rest(len(broken_promises or []))
    if not found.valid:
        rules = counted(found.broken_rules.num_rows, "broken rule")
        say(f"Not valid: {counted(found.conflict_count, 'conflict')} and {rules}.", "red")
    elif caveat:
        say("No conflict on the inferred tracks, and every rule holds.")
    else:
        say("No conflict, and every rule holds.", "green")
    if broken_promises:
        say(f"The result breaks its promises in {counted(len(broken_promises), 'place')}.", "red")
    elif broken_promises is not None:
        say("The result keeps its promises to the start timetable.", "green")
    if second:
        _say_second(second, "The exported file")
    if caveat:
        say(caveat, "yellow")


def show_file_verdict(second: Outcome, caveat: str | None) -> None:
    _show_breaches(second)
    say()
    _say_second(second, "The file")
    say(caveat or "", "yellow")


def _show_breaches(second: Outcome) -> None:
    if second.findings:
        say()
    for finding in second.findings[:MOST_LISTED]:
        say(f"{finding}.")
    _say_rest(len(second.findings))


def _say_second(second: Outcome, file: str) -> None:
    if second.findings:
        say(f"{file} does what its source does not allow in {counted(len(second.findings), 'place')}.", "red")
    elif second.obstacle:
        say(f"{file} could not be checked: {second.obstacle}.", "yellow")
    elif second.made:
        say(f"{file} does nothing, on any date, that its source never does.", "green")


def _second_document(second: Outcome | None) -> dict[str, Any] | None:
    if second is None or not (second.made or second.obstacle):
        return None
    breaches = [finding._asdict() for finding in second.findings]
    return {"made": second.made, "obstacle": second.obstacle, "breaches": breaches}


def _say_rest(count: int) -> None:
    if count > MOST_LISTED:
        say(f"... and {count - MOST_LISTED:,} more; --json lists them all.")


def _meeting(row: dict[str, Any], seconds: int) -> list[str]:
    return [row["first"], row["second"] or "(closure)", row["resource"], _time(row), f"{seconds:,} s"]


def _time(row: dict[str, Any]) -> str:
    return "" if row["time"] is None else clock(row["time"])
