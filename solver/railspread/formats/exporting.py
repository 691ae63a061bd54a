"""What every export needs."""

from __future__ import annotations

from railspread.errors import InputError, quoted
from railspread.model import Instance, Timetable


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
