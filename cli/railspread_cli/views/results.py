"""Before and after, for one result or for a whole run."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import pyarrow as pa

from railspread import storage
from railspread.results import headline
from railspread.results.folder import read_summary
from railspread_cli.terminal import say, say_json, say_table
from railspread_cluster.batch.narration import counted
from railspread_cluster.batch.results_table import Row

_FIGURES = {
    "spreading_cost": ("Spreading cost", "{:,.2f}"),
    "conflicts": ("Conflicts", "{:,}"),
    "tight_pairs": ("Tight pairs", "{:,}"),
    "smallest_buffer": ("Smallest buffer", "{:,} s"),
    "knock_on_delay": ("Knock-on delay", "{:,.1f} s"),
    "total_delay": ("Total delay", "{:,.1f} s"),
}
_BLOCKERS_SHOWN = 10
_BATCH_FIGURES = ("spreading_cost", "conflicts", "tight_pairs", "knock_on_delay")


def show_run(out: storage.Location, rows: Sequence[Row], *, as_json: bool) -> None:
    if as_json:
        say_json({"run": storage.shown(out), "results": [_document(row) for row in rows]})
    elif len(rows) == 1 and _has_result(rows[0]):
        _show_result(rows[0], read_summary(rows[0].folder))
    else:
        show_rows(rows)
        say()
        summaries = {row.name: read_summary(row.folder) for row in rows if _has_result(row)}
        show_caveats({name: headline.warning(summary) for name, summary in summaries.items()})
        show_caveats({name: summary.get("caveat") for name, summary in summaries.items()})
        tally = ", ".join(
            f"{count} {status}" for status, count in Counter(row.status for row in rows).items()
        )
        say(f"{counted(len(rows), 'instance')}: {tally}. The run is in {storage.shown(out)}")


def show_selection(summary: Mapping[str, Any]) -> None:
    title = f"{summary['name']}: the selected changes{', on inferred tracks' if summary['caveat'] else ''}"
    show_figures(title, summary["before"], summary["after"])
    show_headline(summary)
    show_notes(summary)


def show_notes(summary: Mapping[str, Any]) -> None:
    say()
    for note in summary["notes"]:
        say(note)
    if caveat := summary.get("caveat"):
        say(caveat, "yellow")


def show_figures(title: str, before: Mapping[str, Any], after: Mapping[str, Any]) -> None:
    rows = [
        [label, _figure(before[name], form), _figure(after[name], form), _change(name, before, after)]
        for name, (label, form) in _FIGURES.items()
        if before.get(name) is not None or after.get(name) is not None
    ]
    say_table(title, ["", "Before", "After", "Change"], rows, "<>>>")


def show_headline(summary: Mapping[str, Any]) -> None:
    say()
    for sentence in (
        headline.on_changes(summary),
        headline.on_delay(summary),
        headline.on_passengers(summary),
    ):
        if sentence:
            say(sentence)
    if warning := headline.warning(summary):
        say(warning, "yellow")
    if summary.get("stress") and summary["trains_changed"]:
        _show_stress(summary["stress"]["rows"])
    if len(simulated := [row for row in summary.get("curve", ()) if row["knock_on_delay"] is not None]) > 2:
        names = ("spreading_cost", "knock_on_delay")
        rows = [
            [f"{row['changes']:,}", *(_figure(row[name], _FIGURES[name][1]) for name in names)]
            for row in simulated
        ]
        say_table(
            "Adopted in the order of steps.parquet",
            ["Changes", *(_FIGURES[name][0] for name in names)],
            rows,
            ">>>",
        )


def _show_stress(rows: Sequence[Mapping[str, Any]]) -> None:
    cells: dict[str, list[str]] = {}
    for row in rows:
        cell = _figure(row["knock_on_ratio"], "{:.2f}") + " (worse)" * row["is_worse"]
        cells.setdefault(row["delays"], []).append(cell)
    rules = dict.fromkeys(headline.DISPATCH[row["dispatch"]].capitalize() for row in rows)
    say_table(
        "Knock-on ratio under stress",
        ["Delays", *rules],
        [[load, *own] for load, own in cells.items()],
        "<>>",
    )


def show_rows(rows: Sequence[Row]) -> None:
    headers = ["Instance", "Status", *(_FIGURES[name][0] for name in _BATCH_FIGURES)]
    cells = [[row.name, row.status, *(_both(row, name) for name in _BATCH_FIGURES)] for row in rows]
    say_table("Before > after", headers, cells, "<<>>>>")
    for row in rows:
        if row.error:
            say(f"{row.name}: {row.error}", "red")


def show_caveats(caveats: Mapping[str, str | None]) -> None:
    """Each once, after the names of the instances that it is about."""
    for caveat in filter(None, dict.fromkeys(caveats.values())):
        say(f"{', '.join(name for name in caveats if caveats[name] == caveat)}: {caveat}", "yellow")


def show_blockers(blockers: pa.Table) -> None:
    if blockers.num_rows:
        say()
        say("Blockers: why conflicts remain")
    for row in blockers.slice(0, _BLOCKERS_SHOWN).to_pylist():
        other = f", with {row['other_train']}" if row["other_train"] not in (None, row["train"]) else ""
        say(f"{row['train']}{other}{f' on {place}' if (place := row['resource']) else ''}: {row['cause']}")
    if blockers.num_rows > _BLOCKERS_SHOWN:
        say(f"The report and blockers.parquet have {blockers.num_rows - _BLOCKERS_SHOWN:,} more.")


def _show_result(row: Row, summary: Mapping[str, Any]) -> None:
    status = "conflicts remain" if row.status == "conflicts" else row.status
    caveat = summary.get("caveat")
    title = f"{row.name}: {status}{', on inferred tracks' if caveat else ''}"
    is_worse = headline.warning(summary) is not None
    show_figures(title + ", but worse under stress" * is_worse, summary["before"], summary["after"])
    show_headline(summary)
    if row.status == "conflicts":
        show_blockers(storage.read_table(storage.join(row.folder, "blockers.parquet")))
    show_notes(summary)
    say(f"The result is in {storage.shown(row.folder)}")


def _has_result(row: Row) -> bool:
    return row.status not in ("failed", "pending")


def _document(row: Row) -> dict[str, Any]:
    facts = {"name": row.name, "status": row.status, "error": row.error}
    if not _has_result(row):
        return facts
    return read_summary(row.folder) | facts | {"folder": storage.shown(row.folder)}


def _figure(value: float | None, form: str) -> str:
    return "-" if value is None else form.format(value)


def _change(name: str, before: Mapping[str, Any], after: Mapping[str, Any]) -> str:
    old, new = before[name], after[name]
    if old is None or new is None or old == new:
        return ""
    if name == "smallest_buffer":
        return f"{new - old:+,} s"
    return f"{(new - old) / old:+.0%}" if old > 0 else ""


def _both(row: Row, name: str) -> str:
    old, new = (getattr(row, f"{name}_{side}") for side in ("before", "after"))
    form = _FIGURES[name][1]
    return "" if new is None else f"{_figure(old, form).removesuffix(' s')} > {_figure(new, form)}"
