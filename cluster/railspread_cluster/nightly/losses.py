"""Tells an input that has lost trains, as a half-copied file has, from a day that has fewer."""

from __future__ import annotations

import tempfile
from pathlib import Path

from railspread import formats
from railspread.errors import InputError
from railspread.model import Instance
from railspread_cluster.batch.task import Task
from railspread_cluster.nightly.days import ALIKE_SHARE, Recollection, kind_of_day, service_date


def suspicious_loss(task: Task, tonight: Instance, memory: Recollection, most: float) -> str | None:
    """What the instance has lost against the same kind of day, if that is more than the given share."""
    if memory.difference <= ALIKE_SHARE * tonight.train_count and memory.closest is not memory.usual:
        return None  # It has been published before, as a holiday's timetable has on a Sunday.
    is_of_its_kind = memory.closest.kind == kind_of_day(tonight) != "undated"
    day = memory.closest if is_of_its_kind else memory.usual
    loss = day and _loss(day.read()[0], tonight, most)
    if day and not loss:
        return None
    if foreseen := _as_foreseen(task, memory.last.read()[0], tonight):
        loss = _loss(foreseen, tonight, most)
        return loss and f"{loss} that the published feed has for {service_date(tonight)}"
    return f"{loss} that night {day.night} had" if day else None


def _loss(before: Instance, now: Instance, most: float) -> str | None:
    """A file that is sorted by time and cut short may keep its trains, and lose the ends of their runs."""
    if before.train_count - now.train_count > most * before.train_count:
        return f"it has {now.train_count:,} of the {before.train_count:,} trains"
    then, still = _running_time(before), _running_time(now)
    if then and still and then - still > most * then:
        return f"its trains run for {still / then:.0%} of the time"
    return None


def _running_time(instance: Instance) -> int | None:
    if instance.start is None or not instance.start.has_run.all():
        return None
    origin, exit_ = instance.trip_times(instance.start)
    return int((exit_ - origin).sum())


def _as_foreseen(task: Task, published: Instance, tonight: Instance) -> Instance | None:
    """Tonight's date in the feed that is published. That knows of holidays, and of a first Saturday."""
    date = service_date(tonight)
    if not (date and service_date(published) and published.start):
        return None
    with tempfile.TemporaryDirectory(prefix="railspread-") as scratch:
        try:
            formats.export(published, published.start, feed := Path(scratch, "feed.zip"))
            return formats.read(feed, **{**task.read_options, "date": date.isoformat()})
        except InputError:  # That feed does not reach this date.
            return None
