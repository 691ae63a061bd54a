"""Reads a periodic event-activity network into the model."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from statistics import fmean
from typing import Any

from railspread.errors import InputError, faults_in
from railspread.formats.timpasslib import notes
from railspread.formats.timpasslib.clock import Clock, clock_in
from railspread.formats.timpasslib.files import Files, kept_files
from railspread.formats.timpasslib.first_timetable import first_timetable
from railspread.formats.timpasslib.headways import Headways
from railspread.formats.timpasslib.links import busy_changes, link_rows, series_rows
from railspread.formats.timpasslib.network import DRIVE, WAIT, Network, network_in, times_in
from railspread.formats.timpasslib.passengers import Loads, loads_of
from railspread.formats.timpasslib.runs import Run, Runs
from railspread.model import Instance, Source
from railspread.model.tables.build import build_instance, whole_seconds

NAME = "timpasslib"
Row = dict[str, Any]


def read(
    path: Path,
    *,
    start: Path | None = None,
    period: int | None = None,
    headway: int | None = None,
    step: int | None = None,
) -> Instance:
    kept = kept_files(path, start)
    files = Files(kept, path, start)
    network = network_in(files, clock := clock_in(files, period))
    runs, given = Runs(network), times_in(network, files.by_role.get("timetable"))
    with faults_in(path):
        times, headways = runs.unwrapped(given or first_timetable(network, runs)), Headways(network, runs)
        assumed = 0 if headway is None else headways.assume(whole_seconds("headway", headway), times)
        held, holding = headways.tables()
        changes = busy_changes(loads := loads_of(network, times))
        sections = [row for run in runs.all for row in _sections(network, runs, run, times, holding)]
        said = (
            *notes.on_clock(clock),
            *notes.on_activities(network, times, is_built=given is None),
            *notes.on_headways(headways.count, assumed, headway),
            *notes.on_passengers(network, loads, changes),
        )
        return build_instance(
            path.resolve().name if path.is_dir() else path.stem,
            trains=_trains(network, runs, loads),
            sections=[section for section, _ in sections],
            start=[timed for _, timed in sections],
            links=list(link_rows(network, runs, headways.others, times, changes)),
            series=series_rows(runs),
            **held,
            period=clock.period * clock.unit,
            step=_step(clock, step),
            operated=True,
            source=Source(NAME, kept, {"period": period}, said),
        )


def _step(clock: Clock, step: int | None) -> int:
    if step is not None and whole_seconds("step", step) % clock.unit:
        raise InputError(f"its times are whole units of {clock.unit} s, so --step must be a multiple of that")
    return step or clock.unit


def _trains(network: Network, runs: Runs, loads: Loads) -> list[Row]:
    """A weight is the mean load over the train's drives, and the mean weight is 1."""
    load = [
        fmean([loads.on.get(step, 0.0) for step in run.steps if step.kind == DRIVE] or [0])
        for run in runs.all
    ]
    mean = fmean(load)
    return [
        {
            "train": run.name,
            "line": str(network.events[run.events[0]].line),
            "weight": own / mean if mean else 1,
        }
        for run, own in zip(runs.all, load, strict=True)
    ]


def _sections(
    network: Network, runs: Runs, run: Run, times: list[int], holding: set[int]
) -> list[tuple[Row, Row]]:
    """Each section, and its times in the start."""
    unit, rows = network.clock.unit, list[tuple[Row, Row]]()
    for node, (name, tail, head, own) in enumerate(_parts(network, runs, run, times, holding)):
        key = {"train": run.name, "section": name}
        own |= {"from_node": node, "to_node": node + 1, "entry_point": None if node else runs.point[tail]}
        rows.append((key | own, key | {"entry": times[tail] * unit, "exit": times[head] * unit}))
    return rows


def _parts(
    network: Network, runs: Runs, run: Run, times: list[int], holding: set[int]
) -> Iterator[tuple[str, int, int, Row]]:
    """A section for each step, and one of no length for each event that holds a resource."""
    unit = network.clock.unit
    for event, step in zip(run.events, [*run.steps, None], strict=True):
        if event in holding or not run.steps:
            yield runs.point[event], event, event, {"min_duration": 0, "max_duration": 0}
        if step:
            # A step that grew by a whole period would be read back as a short one.
            longest = min(step.upper, step.lower + network.clock.period - 1)
            bounds = {"min_duration": step.lower * unit, "max_duration": longest * unit}
            stop = step.kind == WAIT and times[step.head] > times[event]
            name = f"{step.kind} after {runs.point[event]}"
            yield name, event, step.head, bounds | {"stop": stop, "exit_point": runs.point[step.head]}
