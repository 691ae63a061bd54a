"""Some of a result's changes, checked and simulated afresh."""

from __future__ import annotations

import csv
import os
import shlex
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from railspread import formats, simulation, storage
from railspread.checker import broken_promises, check
from railspread.errors import InputError, quoted
from railspread.formats.train_lists import listed_trains, named_trains, rows_by_name, save_pins
from railspread.model import Flags, Instance, Timetable
from railspread.publishing.series import Series, series_of
from railspread.results.blockers import find_blockers
from railspread.results.change_list import as_given
from railspread.results.folder import INSTANCE, START
from railspread.results.mixing import Fault, Mixer
from railspread.results.result import Result
from railspread.results.retreat import Checked, notes_on
from railspread.sheets.opening import PARQUET, SHEET_SUFFIXES
from railspread.simulation.api import SAMPLES
from railspread.storage import Location


def select(
    result: Result,
    *,
    only: Iterable[str] | Location | None = None,
    without: Iterable[str] | Location | None = None,
) -> Result:
    """The result with only the changes of some trains, or without them, checked and simulated afresh.

    Trains are a list of names, names with commas between them as in a row of CSV, or the path of a table
    with a `train` column. One train of a series stands for the series. A selection that makes a conflict,
    or breaks a link or another promise, raises InputError, which names the changes that it also needs.
    """
    given = without if only is None else only
    if given is None or (only is not None and without is not None):
        raise InputError("a selection is either the trains to take (only) or those to leave (without)")
    instance, series = result.instance, series_of(result.instance, result.settings)
    (named, on_table), old = _trains_in(instance, given), as_given(result)[0]
    mixer = Mixer(instance, old, result.timetable, series)
    taken = mixer.changed & (series.whole(named) == (only is not None))
    if faults := mixer.faults(taken):
        raise InputError(_refusal(result, mixer, series, taken, faults))
    timetable, start = mixer.timetable(taken), result.start.with_runs_of(old, mixer.changed & ~taken)
    if broken := broken_promises(instance, start, timetable, result.settings):
        raise InputError(f"{instance.name}: the selection breaks a promise: {broken[0]}")
    notes = [*on_table, *_on_names(instance, series, named, mixer.changed), *notes_on(mixer.outcome)]
    return _judged(result, start, Checked(timetable, notes, mixer.outcome.findings))


def write_pins(result: Result, selection: Result, path: Location) -> None:
    """Saves the trains whose changes `select` left out, as a table that `read` takes as `pins`."""
    rejected = selection.timetable.differs_from(result.timetable)
    save_pins(result.instance.trains.name.filter(rejected).to_pylist(), path)


def solving_again(instance: Instance, folder: Location) -> str:
    """The arguments of `solve` for a stored result's instance, in a shell's quotes, to go with `--pins`.

    A train that came without a run can only be pinned to the one that was first built for it.
    """
    place = as_argument(folder)
    has_runs = instance.start is not None and instance.start.has_run.all()
    return shlex.join([f"{place}/{INSTANCE}", *([] if has_runs else ["--start", f"{place}/{START}"])])


def as_argument(folder: Location) -> str:
    """So that a command does not take it for an option."""
    place = storage.shown(folder).rstrip("/")
    return "./" * place.startswith("-") + place


def _trains_in(instance: Instance, given: Iterable[str] | Location) -> tuple[Flags, list[str]]:
    """Also gives the notes on a table."""
    if isinstance(given, os.PathLike):
        return listed_trains(instance, given)
    if not isinstance(given, str):
        return named_trains(instance, given), []
    if given in (known := rows_by_name(instance)):
        return named_trains(instance, [given]), []
    try:
        names = [name for row in csv.reader(given.splitlines(True), skipinitialspace=True) for name in row]
    except csv.Error as error:
        raise InputError(f"{quoted(given)} is no list of trains ({error})") from None
    is_table = given.lower().endswith((*SHEET_SUFFIXES, PARQUET)) or storage.is_remote(given)
    if (is_table or os.path.isfile(given)) and not known.keys() >= set(names):
        return listed_trains(instance, given)
    return named_trains(instance, filter(str.strip, names)), []


def _refusal(result: Result, mixer: Mixer, series: Series, taken: Flags, faults: list[Fault]) -> str:
    instance = result.instance
    needed, dropped = (
        ", ".join(_called(instance, series, train) for train in mixer.mended(taken, faults, by_taking=way))
        for way in (True, False)
    )
    more = f" (and {len(faults) - 1:,} more)" * (len(faults) > 1)
    return (
        f"{instance.name}: the selection is refused, as {faults[0].words}{more}. "
        f"It also needs the changes of {needed}. Or else leave out those of {dropped}."
    )


def _called(instance: Instance, series: Series, train: int) -> str:
    """In quotes where the list of trains needs them."""
    name, size = instance.trains.name[train].as_py(), series.size[series.number[train]]
    name = '"' + name.replace('"', '""') + '"' if set(name) & set(',"') else name
    return name + f" (a series of {size:,} trains)" * int(size > 1)


def _on_names(instance: Instance, series: Series, named: Flags, changed: Flags) -> Iterator[str]:
    names, partly = instance.trains.name, series.whole(changed & ~named)
    trains = np.flatnonzero(named & partly)
    for train in trains[np.unique(series.number[trains], return_index=True)[1]].tolist():
        size = series.size[series.number[train]]
        yield f"{names[train]} stands for its whole series of {size:,} trains, which moves as one."
    if idle := names.filter(named & ~series.whole(changed)).to_pylist():
        more = f" and {len(idle) - 5:,} more" * (len(idle) > 5)
        yield f"The result does not change {', '.join(idle[:5])}{more}."


def _judged(result: Result, start: Timetable, checked: Checked) -> Result:
    """On the result's own draws, so that the figures of the two can be compared."""
    instance, settings, timetable = result.instance, result.settings, checked.timetable
    samples, seed = (result.delays.after.samples, result.delays.after.seed) if result.delays else (SAMPLES, 0)
    both = instance, start, timetable, settings.delays
    after = checked.added_to(check(instance, timetable, settings))
    selection = replace(
        result,
        start=start,
        timetable=timetable,
        before=check(instance, start, settings),
        after=after,
        delays=simulation.compare(*both, samples=samples, seed=seed),
        stress=result.stress and simulation.stress_table(*both, samples=result.stress.samples, seed=seed),
        blockers=find_blockers(instance, start, timetable, settings, after),
        steps=None,
    )
    notes = *checked.notes, *_on_losses(selection), *formats.remarks(instance, timetable)
    return replace(selection, notes=notes)


def _on_losses(selection: Result) -> Iterator[str]:
    """A change may gain only together with others. The choice is the planner's, so this is no refusal."""
    assert selection.delays
    changes = selection.delays.changes
    rises = {
        "a higher spreading cost": selection.after.spreading_cost - selection.before.spreading_cost,
        "more knock-on delay": changes["knock_on_delay"].mean,
        "more total delay": changes["total_delay"].mean,
        "longer journeys for passengers": -(selection.net_gain or 0),
    }
    if worse := [words for words, rise in rises.items() if rise > 1e-3]:
        yield f"Warning: this selection is worse than the start: {', '.join(worse)}."
