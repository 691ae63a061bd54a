"""calibrate and replay."""

from __future__ import annotations

import dataclasses
from typing import Annotated

from typer import Argument, Option

from railspread_cli.commands.files import InstanceOut, require_free, write_new_instance
from railspread_cli.commands.inspecting import Subject, compile_simulation, open_subject, require_page
from railspread_cli.options import AsJson, Config, DispatchFlag, Overwrite, ReadFlags, with_dispatch

Records = Annotated[
    list[str],
    Argument(metavar="RECORDS...", help="Stop lists with date, actual_arrival and actual_departure."),
]


def calibrate(
    records: Records,
    out: InstanceOut,
    reading: ReadFlags,
    timetable: Annotated[
        str | None, Option(metavar="SOURCE", help="The plan to fit. [default: the usual one in the records]")
    ] = None,
    overwrite: Overwrite = False,
    as_json: AsJson = False,
) -> None:
    """Fit the simulation to records of how the trains ran.

    The instance carries the entry delays, running and dwell times and headways, so simulate and solve
    use them with no further flag.

    \b
    Examples:
      railspread calibrate march.parquet --out junction
      railspread calibrate week-*.csv --timetable feed.zip --date 2026-03-02 --out monday
    """
    from railspread.records.calibration import calibrate_with

    require_free(out, overwrite)
    compile_simulation()
    write_new_instance(calibrate_with(records, timetable, reading.options()), out, overwrite, as_json)


def replay(
    subject: Subject,
    records: Records,
    reading: ReadFlags,
    samples: Annotated[int, Option(metavar="N", help="How often to simulate each day.")] = 32,
    seed: Annotated[int, Option(metavar="N", help="The seed of the draws.")] = 0,
    top: Annotated[int, Option(metavar="N", min=0, help="How many lines and stations to list.")] = 10,
    dispatch: DispatchFlag = None,
    report: Annotated[
        str | None, Option(metavar="FILE.html", help="Also write the report, with the replay drawn in it.")
    ] = None,
    config: Config = None,
    as_json: AsJson = False,
) -> None:
    """Simulate recorded days, and compare with what happened.

    Each train gets its real entry delay. A result is replayed before and after.

    \b
    Examples:
      railspread replay junction april.parquet
      railspread replay run/junction april.parquet --report april.html
    """
    from railspread import storage
    from railspread.records.reading import TABLE_OPTIONS
    from railspread.records.replaying import replay
    from railspread.report import write_report
    from railspread_cli.terminal import say_json, tell
    from railspread_cli.views.replays import show_replay

    require_page("--report", report)
    of_records = {name: value for name, value in reading.options().items() if name in TABLE_OPTIONS}
    of_subject = dataclasses.replace(reading, **dict.fromkeys(TABLE_OPTIONS))
    instance, result, settings = open_subject(subject, of_subject, config)
    compile_simulation()
    scenario = with_dispatch(settings.delays, dispatch)
    found = replay(result or instance, records, scenario, samples=samples, seed=seed, **of_records)
    if as_json:
        say_json({"name": instance.name, **found.summary()})
    else:
        show_replay(instance.name, found, top)
    if report:
        write_report(result or instance, report, settings=settings, replay=found, folder=subject)
        tell(f"Wrote {storage.shown(report)}")
