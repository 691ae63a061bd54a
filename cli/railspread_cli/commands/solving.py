"""demo, solve and nightly."""

from __future__ import annotations

import itertools
import os
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Exit, Option

from railspread.settings import Settings
from railspread_cli.options import AsJson, ClusterAddress, Overwrite, ReadFlags, Resume, SettingFlags
from railspread_cli.units import question_file

if TYPE_CHECKING:
    from railspread_cluster.batch.results_table import Batch
    from railspread_cluster.batch.task import Task

DEMO_SETTINGS = Settings(time_limit=10.0)

Sources = Annotated[
    list[str],
    Argument(metavar="INSTANCE...", help="Instances, source files, folders of either, or TOML manifests."),
]


def demo(
    out: Annotated[
        str | None, Option(metavar="RUN", help="The run folder. [default: a new railspread-demo]")
    ] = None,
    time_limit: Annotated[
        str | None, Option(metavar="DURATION", help=f"Search time. [default: {DEMO_SETTINGS.time_limit:g}]")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Solve a generated regional timetable, and write its report.

    \b
    Example:
      railspread demo
    """
    from railspread import storage
    from railspread.generate import region
    from railspread_cli.terminal import say, tell
    from railspread_cluster.batch.task import Task

    settings = SettingFlags(time_limit=time_limit).settings(DEMO_SETTINGS)
    tell("Solving a generated timetable: a day of six lines on a main line and a branch.")
    batch = _solve([Task("region", region(), settings)], out or _unused("railspread-demo"), as_json)
    if (row := batch.rows[0]).status not in ("failed", "pending"):
        from railspread.report import write_report
        from railspread.results.folder import read_result

        page = storage.join(row.folder, "report.html")
        write_report(read_result(row.folder), page, folder=row.folder)
        (tell if as_json else say)(f"Open the report in a browser: {storage.shown(page)}", "bold")
    raise Exit(batch.exit_code)


def solve(
    sources: Sources,
    out: Annotated[str, Option(metavar="RUN", help="The run folder: a path, or a URI such as s3://...")],
    flags: SettingFlags,
    reading: ReadFlags,
    address: ClusterAddress = None,
    resume: Resume = False,
    overwrite: Overwrite = False,
    as_json: AsJson = False,
) -> None:
    """Optimise timetables.

    Each result goes to RUN/NAME, and RUN/results.parquet has a row for each. Ctrl-C writes the best
    timetable so far.

    \b
    Examples:
      railspread solve plan.csv --out run
      railspread solve problem.json --start solution.json --time-limit 2m --out run
      railspread solve instances/ --config settings.toml --out run --resume
    """
    from railspread_cli.terminal import tell

    tasks = plan(sources, flags, reading)
    batch = _solve(tasks, out, as_json, address=address, resume=resume, overwrite=overwrite)
    if batch.interrupted:
        tell("Stopped early. To go on, repeat the command with --resume.", "yellow")
    raise Exit(batch.exit_code)


def nightly(
    config: Annotated[str, Argument(metavar="CONFIG.toml", help="What to solve, and where to publish it.")],
    address: ClusterAddress = None,
    accept: Annotated[
        list[str] | None,
        Option(metavar="NAME", help="This instance is meant to be gone, or to have lost trains. Repeatable."),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Re-optimise the published timetables, unattended.

    \b
    Example:
      railspread nightly nightly.toml

    \b
    where nightly.toml holds:
      instances = ["plans"]
      [nightly]
      out = "published"
      deadline = "05:30"
    """
    from railspread_cli.views.nights import show_night
    from railspread_cli.views.progress import showing_progress
    from railspread_cluster.nightly import run_night

    question_file(config)
    with showing_progress() as on_event:
        night = run_night(config, address=address, accept=accept or (), on_event=on_event)
    show_night(night, as_json=as_json)
    raise Exit(night.exit_code)


def plan(sources: list[str], flags: SettingFlags, reading: ReadFlags) -> list[Task]:
    from railspread_cluster.batch.planning import plan_tasks

    for source in sources:
        question_file(source)
    return plan_tasks(sources, flags.settings(), reading.options(), overrides=flags.overrides())


def _solve(tasks: list[Task], out: str, as_json: bool, **options: Any) -> Batch:
    from railspread_cli.views.progress import showing_progress
    from railspread_cli.views.results import show_run
    from railspread_cluster.batch.solving import solve_batch

    with showing_progress() as on_event:
        batch = solve_batch(tasks, out, on_event=on_event, **options)
    show_run(out, batch.rows, as_json=as_json)
    return batch


def _unused(name: str) -> str:
    names = itertools.chain([name], (f"{name}-{number}" for number in itertools.count(2)))
    return next(name for name in names if not os.path.lexists(name))
