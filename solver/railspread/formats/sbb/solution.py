"""Exports a timetable as a solution. What else the start solution held stays in it."""

from __future__ import annotations

import json
from typing import Any

from railspread import storage
from railspread.clock import clock
from railspread.formats.exporting import kept_file, no_longer_matches, require_all_runs
from railspread.formats.sbb.documents import Problem, listed
from railspread.formats.sbb.problem import Train, trains_of
from railspread.model import Instance, Timetable
from railspread.storage import Location
from railspread.storage.decoding import decode_json

Document = dict[str, Any]


def export(instance: Instance, timetable: Timetable, path: Location) -> None:
    require_all_runs(instance, timetable)
    problem = decode_json(kept_file(instance, "problem"), instance.name, Problem)
    trains = trains_of(problem)
    row_of = {name: row for row, name in enumerate(instance.trains.name.to_pylist())}
    if strangers := row_of.keys() ^ trains.keys():
        raise no_longer_matches(instance, min(strangers))
    kept = instance.source and instance.source.files.get("solution")
    old: Document = decode_json(kept, instance.name) if kept else {}
    old_runs = {str(run["service_intention_id"]): run for run in listed(old.get("train_runs"))}
    runs = [
        _run(instance, timetable, row_of[name], trains[name], old_runs.get(name, {}))
        for name in old_runs | trains
    ]
    header = {"problem_instance_label": problem.label, "problem_instance_hash": problem.hash}
    solution = _updated(old, header) | {"hash": old.get("hash", 0), "train_runs": runs}
    storage.write_bytes(path, json.dumps(solution, indent=1).encode() + b"\n")


def _updated(old: Document, new: Document) -> Document:
    """An id keeps its spelling, as a number or as text."""
    return old | {key: value for key, value in new.items() if key not in old or str(old[key]) != str(value)}


def _run(instance: Instance, timetable: Timetable, row: int, train: Train, old: Document) -> Document:
    rows = slice(timetable.first[row], timetable.first[row + 1])
    names = instance.sections.name.take(timetable.section[rows]).to_pylist()
    arcs = {arc.name: (arc, marker) for arc, marker in train.arcs}
    if not arcs.keys() >= set(names):
        raise no_longer_matches(instance, train.name)
    old_sections = {section["route_section_id"]: section for section in listed(old.get("train_run_sections"))}
    times = zip(names, timetable.entry[rows].tolist(), timetable.exit[rows].tolist(), strict=True)
    sections = []
    for number, (name, entry, exit_) in enumerate(times, start=1):
        arc, marker = arcs[name]
        section = {
            "entry_time": clock(entry, hour_digits=2),
            "exit_time": clock(exit_, hour_digits=2),
            "route": train.intention.route,
            "route_section_id": name,
            "sequence_number": number,
            "route_path": arc.path,
            "section_requirement": marker,
        }
        sections.append(_updated(old_sections.get(name, {}), section))
    return _updated(old, {"service_intention_id": train.intention.id}) | {"train_run_sections": sections}
