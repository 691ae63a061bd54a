"""The plan that the records show most often, as a stop list."""

from __future__ import annotations

import csv
import io
import re
import tempfile
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from railspread import formats
from railspread.clock import clock
from railspread.errors import InputError, quoted
from railspread.model import Flags, Instance
from railspread.records.reading import Records, counted
from railspread.sheets.times import as_text
from railspread.sheets.units import NEXT_DAY

ALIKE = 0.5
"""Two days are of one kind if they have this share of their trains in common."""
FILE = "usual plan.csv"
REDATE = "give it the date of that evening, and a timestamp or a time such as 24:05."


class Course(NamedTuple):
    """A run's calls as planned."""

    stations: tuple[int, ...]
    times: tuple[int | None, ...]


def read_usual_plan(records: Records, options: Mapping[str, Any]) -> tuple[Instance, list[str]]:
    """The instance, and notes on the choice of its trains. `options` are those of `read`."""
    data, trains, notes = _usual_plan(records)
    with tempfile.TemporaryDirectory(prefix="railspread-") as scratch:
        (path := Path(scratch, FILE)).write_bytes(data)
        try:
            instance = formats.read(path, **options)
        except InputError as error:
            raise InputError(_by_train(str(error).replace(str(path), FILE), trains)) from None
    if instance.period and "period" not in options:
        raise InputError(
            f"the usual plan: train {quoted(trains[0])} seems to follow those of the evening before; {REDATE}"
        )
    assert instance.source
    reworded = tuple(_by_train(note, trains) for note in instance.source.notes)
    return replace(instance, source=replace(instance.source, notes=reworded)), notes


def _by_train(text: str, trains: list[str]) -> str:
    """The user has never seen the file, so its rows would tell them nothing."""

    def place(found: re.Match[str]) -> str:
        return f"the usual plan, train {quoted(trains[int(found[1]) - 2])}" if found[1] else "the usual plan"

    misdated = f"its date puts it at the start of the day. If it follows the trains of an evening, {REDATE}"
    text = text.replace(NEXT_DAY, misdated)
    return re.sub(rf"{re.escape(FILE)}(?:, row (\d+)(?:, column \w+)?)?", place, text)


def _usual_plan(records: Records) -> tuple[bytes, list[str], list[str]]:
    """A CSV file, the train of each row, and notes.

    It has the trains that run on half of the days of the commonest kind.
    """
    starts, train = records.first[:-1], records.codes["train"]
    runs_on = np.zeros((len(records.dates), len(records.names["train"])), np.bool_)
    runs_on[records.day[starts], train[starts]] = True
    days = _commonest_days(runs_on)
    is_usual = 2 * runs_on[days].sum(axis=0) >= days.sum()
    seen: dict[int, dict[Course, list[range]]] = defaultdict(lambda: defaultdict(list))
    for start, end in pairwise(records.first.tolist()):
        if days[records.day[start]] and is_usual[train[start]] and (course := _course(records, start, end)):
            seen[int(train[start])][course].append(range(start, end))
    if not seen:
        raise InputError(
            "the records show no usual plan: no train has two planned calls on half of the days; give "
            "--timetable"
        )
    chosen = [max(courses.items(), key=lambda item: len(item[1])) for courses in seen.values()]
    chosen.sort(key=lambda item: next(time for time in item[0].times if time is not None))
    titles = [title for title in ("line", "platform", "line_track") if len(records.names[title]) > 1]
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["train", "station", "arrival", "departure", *titles])
    writer.writerows(row for course, runs in chosen for row in _rows(records, course, runs, titles))
    note = (
        f"The usual plan has the {counted(len(seen), 'train')} that ran on at least half of "
        f"{counted(int(days.sum()), 'day')}"
    )
    others = f"; {counted(int((~days).sum()), 'day')} had mostly other trains" * (not days.all())
    trains = [records.names["train"][train[row]] for _, runs in chosen for row in runs[0]]
    return text.getvalue().encode(), trains, [f"{note}{others}."]


def _commonest_days(runs_on: Flags) -> Flags:
    counts = runs_on.astype(np.float64)
    common, size = counts @ counts.T, counts.sum(axis=1)
    alike = common >= ALIKE * (size[:, None] + size - common)
    return np.asarray(alike[(alike @ size).argmax()])


def _course(records: Records, start: int, end: int) -> Course | None:
    """None if a stop list could not hold it."""
    stations = tuple(records.codes["station"][start:end].tolist())
    times = tuple(
        None if time != time else int(time // 1) for time in records.planned[start:end].ravel().tolist()
    )
    known = [time for time in times if time is not None]
    is_sound = len(stations) > 1 and (None, None) not in (times[:2], times[-2:]) and known == sorted(known)
    restarts = any(
        times[at] is not None
        and times[at + 1 : at + 3] == (None, None)
        and stations[at // 2 + 1] in stations[: at // 2 + 1]
        for at in range(0, len(times) - 2, 2)
    )
    return (
        Course(stations, times)
        if is_sound and not restarts and all(one != other for one, other in pairwise(stations))
        else None
    )


def _rows(records: Records, course: Course, runs: list[range], titles: list[str]) -> Iterator[list[str]]:
    """Platforms and tracks are those of one run, as they depend on each other."""
    labels = Counter(
        tuple(tuple(records.codes[title][run.start : run.stop].tolist()) for title in titles) for run in runs
    )
    usual, train = labels.most_common(1)[0][0], records.names["train"][records.codes["train"][runs[0].start]]
    for call, station in enumerate(course.stations):
        times = [
            "" if time is None else clock(time, hour_digits=2)
            for time in course.times[2 * call : 2 * call + 2]
        ]
        named = [records.names[title][codes[call]] for title, codes in zip(titles, usual, strict=True)]
        yield [as_text(train), as_text(records.names["station"][station]), *times, *map(as_text, named)]
