"""What every export needs."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from railspread.errors import InputError, quoted
from railspread.model import Instance, Timetable
from railspread.stops.sections import NewCall, new_calls
from railspread.stops.timetable import Calls


def kept_file(instance: Instance, name: str) -> bytes:
    """A file that the import kept for the export."""
    if instance.source is None or name not in instance.source.files:
        raise InputError(f"{instance.name}: the imported file is not kept with it; import it again")
    return instance.source.files[name]


def require_all_runs(instance: Instance, timetable: Timetable) -> None:
    if not timetable.has_run.all():
        train = quoted(instance.trains.name[timetable.has_run.argmin()])
        raise InputError(f"{instance.name}: train {train} has no run to export; solve the instance first")


def no_longer_matches(instance: Instance, train: str) -> InputError:
    cause = "does not match the imported file any more; change that file and import it again"
    return InputError(f"{instance.name}: train {quoted(train)} {cause}")


def changed_trains(
    instance: Instance, timetable: Timetable, names: Sequence[str], calls: Calls
) -> Iterator[tuple[int, dict[int, NewCall]]]:
    """Each train that differs from the source's `names` and `calls`, with its new calls by their rows."""
    require_all_runs(instance, timetable)
    trains = {name: row for row, name in enumerate(names)}
    first = np.searchsorted(calls.train, np.arange(len(names) + 1)).tolist()
    for name, new in new_calls(instance, timetable).items():
        if (train := trains.get(name)) is None:
            raise no_longer_matches(instance, name)
        own = slice(first[train], first[train + 1])
        if list(new) != calls.number[own].tolist():
            raise no_longer_matches(instance, name)
        times = zip(calls.arrival[own].tolist(), calls.departure[own].tolist(), strict=True)
        if any(call != (*old, None) for call, old in zip(new.values(), times, strict=True)):
            yield train, dict(enumerate(new.values(), own.start))
