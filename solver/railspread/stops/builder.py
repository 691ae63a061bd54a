"""Builds the instance of a stop timetable, such that a result does nothing that the start never does."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa

from railspread import input_limits
from railspread.errors import InputError, quoted
from railspread.model import NO_LIMIT, Instance, Source
from railspread.model.tables import build_instance
from railspread.stops.facts import Infrastructure
from railspread.stops.holdings import Holdings
from railspread.stops.inference import Inference
from railspread.stops.inferred_tables import tables_of
from railspread.stops.links import link_table
from railspread.stops.memory import ReadOnce, return_free_memory
from railspread.stops.notes import notes_on
from railspread.stops.sections import Sections
from railspread.stops.timetable import StopTimetable
from railspread.stops.traffic import MOST_SHIFT


def build(
    name: str,
    timetable: StopTimetable,
    facts: Infrastructure,
    source: Source,
    *,
    supplement: float = 0.0,
    step: int | None = None,
) -> Instance:
    """`supplement` is the share of each published running and dwell time that a train can do without.
    `step` is by default the resolution of the times.

    The instance's source also gets the tables of the infrastructure, and notes on what was inferred.
    """
    return prepare(name, timetable, facts, source, supplement=supplement, step=step)()


def prepare(
    name: str,
    timetable: StopTimetable,
    facts: Infrastructure,
    source: Source,
    *,
    supplement: float,
    step: int | None,
) -> Callable[[], Instance]:
    """The first half of `build`. It gives the second, before which a large timetable can be let go."""
    if isinstance(supplement, bool) or not isinstance(supplement, int | float) or not 0 <= supplement <= 0.5:
        raise InputError(f"supplement {supplement!r} is not a share from 0 to 0.5; 5 % is 0.05")
    calls = int(timetable.today[timetable.calls.train].sum())
    input_limits.require_count(name, "calls on one date", calls, input_limits.SECTIONS // 4)
    options = {"headway": facts.headway, "double_track": facts.double_track, "supplement": supplement}
    options |= {} if step is None else {"step": step}
    step = timetable.resolution if step is None else step
    tables, files, notes = _tables(timetable, facts, supplement, step)
    source = replace(
        source,
        files={**source.files, **files},
        options={**source.options, **options},
        notes=source.notes + notes,
    )
    tables |= {title: ReadOnce(tables[title]) for title in ("sections", "occupations", "points", "start")}
    return partial(
        build_instance, name, **tables, period=timetable.period, step=step, operated=True, source=source
    )


def _tables(
    timetable: StopTimetable, facts: Infrastructure, supplement: float, step: int
) -> tuple[dict[str, Any], dict[str, bytes], tuple[str, ...]]:
    """Those of the model, those of the infrastructure, and the notes."""
    inference, size = Inference(timetable, facts), len(timetable.calls.train)
    leeway = inference.leeway()
    return_free_memory(size)
    sections = Sections(inference.layout, inference.choices, inference.tracks)
    return_free_memory(size)
    holdings = Holdings(inference, sections)
    tables = holdings.tables()
    tables["links"] = link_table(inference.traffic, sections, inference.ties, holdings.shared, leeway)
    tables["closures"], unknown = _closures(timetable, tables["resources"]["resource"])
    notes = (
        *timetable.notes,
        *facts.notes,
        *notes_on(inference, leeway, supplement, step),
        *_on_closures(unknown),
    )
    files = tables_of(inference)
    tables |= {"trains": _trains(timetable, inference.traffic.has_other_dates), "series": _series(timetable)}
    del inference, holdings
    return_free_memory(size)
    tables |= {"sections": sections.table(supplement), "points": sections.points(leeway)}
    return tables | {"start": sections.start()}, files, notes


def _trains(timetable: StopTimetable, has_other_dates: bool) -> pa.Table:
    trains, rules, (route, routes) = timetable.trains, timetable.rules, timetable.routes
    max_shift = _column(rules.max_shift, np.full(len(route), NO_LIMIT))
    columns = {
        "train": trains.name,
        "line": trains.line,
        "group": pa.array(routes, pa.string()).take(route),
        "pinned": trains.fixed,
        "weight": _column(rules.weight, np.ones(len(route))),
        "max_shift": np.minimum(max_shift, MOST_SHIFT if has_other_dates else NO_LIMIT),
    }
    return pa.table(columns).filter(timetable.today)


def _series(timetable: StopTimetable) -> list[dict[str, Any]]:
    names, rules = timetable.trains.name, timetable.rules
    return [
        {"train": names[train].as_py(), "series": series, "mirrored": train in rules.mirrored}
        for train, series in sorted(rules.series.items())
        if timetable.today[train]
    ]


def _column(given: Mapping[int, Any], defaults: np.ndarray) -> np.ndarray:
    defaults[list(given)] = list(given.values())
    return defaults


def _closures(timetable: StopTimetable, resources: list[str]) -> tuple[list[dict[str, Any]], list[str]]:
    """A stretch is closed on all tracks unless one is named. `between A and B` closes both directions."""
    closures, unknown = [], []
    for name, start, end in timetable.rules.closures:
        meant = {name, *_directions(name)}
        found = [each for each in resources if each in meant or each.rpartition(" on track ")[0] in meant]
        closures += [{"resource": resource, "start": start, "end": end} for resource in found]
        unknown += [name] * (not found)
    return closures, list(dict.fromkeys(unknown))


def _directions(name: str) -> Iterator[str]:
    """Both of `between A and B`. A station's own name may have an `and` in it, so each one is tried."""
    if between := re.fullmatch(r"between (.+?)( on track .+)?", name):
        ends, track = between.groups("")
        for word in re.finditer(" and ", ends):
            one, other = ends[: word.start()], ends[word.end() :]
            yield from (f"{one} to {other}{track}", f"{other} to {one}{track}")


def _on_closures(unknown: list[str]) -> Iterator[str]:
    if unknown:
        yield (
            f"No train holds {', '.join(map(quoted, unknown[:5]))}, so closing it has no effect. Places are "
            "written as 'A', 'A platform 1', 'A to B' or 'between A and B', with no station between."
        )
