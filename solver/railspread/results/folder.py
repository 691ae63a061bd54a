"""One instance's result as a folder that stands on its own.

summary.json is written last, so a folder that has it is whole. Beside it are instance/, delays/, and
start, timetable, history, blockers and steps as Parquet.
"""

from __future__ import annotations

import shutil
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pyarrow as pa

from railspread import storage
from railspread.errors import InputError
from railspread.formats import parquet
from railspread.model import Instance, Timetable
from railspread.results.documents import damaged, decode, encode, write_table
from railspread.results.run_layout import RESERVED_NAMES, is_run
from railspread.settings.config import settings_from
from railspread.storage import Location, StorageError
from railspread.storage.locations import reporting

if TYPE_CHECKING:
    from railspread.results.result import Result
    from railspread.simulation import Comparison

SUMMARY, INSTANCE, START, TIMETABLE = "summary.json", "instance", "start.parquet", "timetable.parquet"
STEPS = "steps.parquet"
_DELAY_TABLES = ("trains", "resources", "histogram")


def is_result(location: Location) -> bool:
    return storage.is_folder(location) and {SUMMARY, TIMETABLE} <= set(storage.list_names(location))


def write_result(
    result: Result, location: Location, *, replace: bool = False, fingerprint: str | None = None
) -> dict[str, Any]:
    """Writes the whole folder or none of it, and returns its summary. `fingerprint` is that of the input."""
    if replace:
        _require_replaceable(location)
    summary = result.summary() | {
        "delays": result.delays and result.delays.summary(),
        "input": fingerprint,
    }
    with storage.new_folder(location, replace=replace, last=SUMMARY) as folder:
        parquet.write_instance(result.instance, folder / INSTANCE)
        parquet.write_timetable(result.instance, result.start, folder / START)
        parquet.write_timetable(result.instance, result.timetable, folder / TIMETABLE)
        for name, table in _tables(result).items():
            write_table(folder / f"{name}.parquet", table)
        storage.write_bytes(folder / SUMMARY, encode(summary, "railspread result"))
    return summary


def copy_result(folder: Path, location: Location) -> None:
    """Replaces any result that is there."""
    _require_replaceable(location)
    with storage.new_folder(location, replace=True, last=SUMMARY) as staging, reporting("write", location):
        shutil.copytree(folder, staging, dirs_exist_ok=True)


def read_result(location: Location) -> Result:
    """Opens one instance's folder of a run or of a night, at a path or a URI. It needs no Ray.

    The checks are made afresh, on the timetables as they are stored. The delays are as simulated then.
    A folder that is no result, is damaged or comes from a later release raises InputError.
    """
    from railspread.checker import check
    from railspread.results.result import Result
    from railspread.simulation import StressTable

    summary = read_summary(location)
    instance, timetable = read_solution(location)
    start = parquet.read_timetable(instance, storage.join(location, START))
    where = storage.shown(storage.join(location, SUMMARY))
    try:
        settings = settings_from(summary["settings"], where=where)
        delays = _read_delays(location, summary["delays"]) if summary["delays"] else None
        stress = StressTable.from_summary(summary["stress"]) if summary.get("stress") else None
        facts = float(summary["seconds"]), bool(summary["interrupted"]), tuple(summary["notes"])
    except (KeyError, TypeError, AttributeError, ValueError) as error:
        raise error if isinstance(error, InputError) else damaged(where, error) from None
    return Result(
        instance=instance,
        settings=settings,
        start=start,
        timetable=timetable,
        before=check(instance, start, settings),
        after=check(instance, timetable, settings),
        delays=delays,
        history=storage.read_table(storage.join(location, "history.parquet")),
        seconds=facts[0],
        interrupted=facts[1],
        notes=facts[2],
        blockers=storage.read_table(storage.join(location, "blockers.parquet")),
        stress=stress,
        steps=storage.read_table(steps) if storage.exists(steps := storage.join(location, STEPS)) else None,
    )


def read_solution(location: Location) -> tuple[Instance, Timetable]:
    """Only the instance and the result's timetable: all that an export needs, and quicker to read."""
    read_summary(location)
    instance = parquet.read_instance(storage.join(location, INSTANCE), name=storage.name_of(location))
    return instance, parquet.read_timetable(instance, storage.join(location, TIMETABLE))


def read_summary(location: Location) -> dict[str, Any]:
    file = storage.join(location, SUMMARY)
    if not storage.exists(file):
        raise InputError(f"{storage.shown(location)}: {_why_no_result(location)}")
    return decode(storage.read_bytes(file), storage.shown(file), "railspread result")


def _require_replaceable(location: Location) -> None:
    """An upload that was cut short has no summary, and only some of the other files."""
    own = {INSTANCE, START, TIMETABLE, STEPS, "history.parquet", "blockers.parquet", "delays"}
    if storage.is_folder(location) and not (is_result(location) or set(storage.list_names(location)) <= own):
        raise StorageError(f"{storage.shown(location)}: it holds no result, so it is not replaced")


def _why_no_result(location: Location) -> str:
    if is_run(location):
        names = [name for name in storage.list_names(location) if name not in RESERVED_NAMES]
        example = storage.shown(storage.join(location, *(names[:1] or ["NAME"])))
        return f"this is a whole run; name one of its results, as in {example}"
    if storage.exists(location):
        return f"it is no result, as it has no {SUMMARY}"
    return "there is no such result"


def _tables(result: Result) -> dict[str, pa.Table]:
    tables = {"history": result.history, "blockers": result.blockers}
    tables |= {} if result.steps is None else {"steps": result.steps}
    for side in ("before", "after") if result.delays else ():
        delays = getattr(result.delays, side)
        tables |= {f"delays/{side}_{name}": getattr(delays, name) for name in _DELAY_TABLES}
    return tables


def _read_delays(location: Location, summary: Mapping[str, Any]) -> Comparison:
    from railspread.simulation import Comparison, Delays

    def read(side: str) -> Delays:
        files = {name: storage.join(location, "delays", f"{side}_{name}.parquet") for name in _DELAY_TABLES}
        return Delays.from_summary(
            summary[side], **{name: storage.read_table(file) for name, file in files.items()}
        )

    return Comparison.from_summary(summary, read("before"), read("after"))
