"""check, simulate and report."""

from __future__ import annotations

import dataclasses
from pathlib import PurePath
from typing import TYPE_CHECKING, Annotated, Any
from urllib.parse import quote

from typer import Argument, Exit, Option

from railspread.errors import InputError
from railspread.settings import Settings
from railspread.settings.config import read_settings
from railspread_cli.options import AsJson, Config, DispatchFlag, ReadFlags, with_dispatch

if TYPE_CHECKING:
    from railspread.model import Instance
    from railspread.results.result import Result
    from railspread.storage import Location

Subject = Annotated[
    str, Argument(metavar="INSTANCE|RUN/NAME", help="An instance, a source file or a result.")
]


def check(
    subject: Subject,
    reading: ReadFlags,
    pairs: Annotated[int, Option(metavar="N", min=0, help="How many of the tightest pairs to list.")] = 10,
    against: Annotated[
        str | None,
        Option(metavar="SOURCE", help="Check a timetable of calls against the one it was made from."),
    ] = None,
    config: Config = None,
    as_json: AsJson = False,
) -> None:
    """List conflicts, broken rules and the tightest pairs.

    A result is also checked against its promises to the start timetable, and that of a timetable of
    calls once more as an exported file. The exit code is 1 if anything is wrong.

    \b
    Examples:
      railspread check plan.csv --period 60m
      railspread check run/plan
      railspread check edited.zip --against feed.zip
    """
    from railspread import checker
    from railspread.results.audit import audit_promises
    from railspread.results.caveat import caveat
    from railspread.results.second_check import SecondCheck
    from railspread_cli.terminal import say_json
    from railspread_cli.views import findings, results

    if against is not None:
        raise Exit(_check_file(subject, open_subject(against, reading, config)[0], as_json))
    instance, result, settings = open_subject(subject, reading, config, repeat=True)
    if result is None and instance.start is None:
        raise InputError(f"{instance.name}: it has no timetable to check; give one with --start, or solve it")
    found = result.after if result else checker.check(instance, settings=settings)
    second = SecondCheck(instance).of_timetable(result.timetable) if result else None
    verdict = findings.Verdict(found, audit_promises(result) if result else None, second, caveat(instance))
    if as_json:
        more = (
            {"before": findings.figures(result.before), "blockers": result.blockers.to_pylist()}
            if result
            else {}
        )
        say_json(findings.document(instance.name, verdict, pairs) | more)
    else:
        if result:
            results.show_figures(instance.name, findings.figures(result.before), findings.figures(found))
        else:
            findings.show_figures(instance.name, found)
        findings.show_findings(found, pairs)
        if result:
            results.show_blockers(result.blockers)
        findings.show_verdict(verdict)
    raise Exit(0 if verdict.valid else 1)


def _check_file(file: str, source: Instance, as_json: bool) -> int:
    from railspread import storage
    from railspread.results.caveat import caveat
    from railspread.results.second_check import SecondCheck
    from railspread_cli.terminal import say_json
    from railspread_cli.views import findings

    second = SecondCheck(source).of_file(file)
    if as_json:
        say_json(findings.file_document(storage.name_of(file), second, caveat(source)))
    else:
        findings.show_file_verdict(second, caveat(source))
    return 1 if second.findings else 0


def simulate(
    subject: Subject,
    reading: ReadFlags,
    samples: Annotated[int, Option(metavar="N", help="How many delay scenarios to draw.")] = 2000,
    seed: Annotated[int, Option(metavar="N", help="The seed of the draws.")] = 0,
    top: Annotated[int, Option(metavar="N", min=0, help="How many trains and resources to list.")] = 5,
    dispatch: DispatchFlag = None,
    config: Config = None,
    as_json: AsJson = False,
) -> None:
    """Simulate delays, and show where they spread.

    A result is compared with its start timetable under the same draws. The [delays] table of --config
    sets the scenario.

    \b
    Examples:
      railspread simulate plan.csv
      railspread simulate run/plan --config winter.toml --samples 10000
    """
    from railspread import simulation
    from railspread_cli.terminal import say_json, tell
    from railspread_cli.views import delays

    instance, result, settings = open_subject(subject, reading, config)
    for warning in simulation.unmatched_rules(instance, settings.delays):
        tell(f"Warning: {warning}", "yellow")
    compile_simulation()
    draws: dict[str, Any] = {
        "scenario": with_dispatch(settings.delays, dispatch),
        "samples": samples,
        "seed": seed,
    }
    found = (
        simulation.compare(instance, result.start, result.timetable, **draws)
        if result
        else simulation.simulate(instance, **draws)
    )
    if as_json:
        say_json(delays.document(instance.name, found, top))
    else:
        delays.show_delays(instance.name, found, top)


def report(
    subject: Annotated[
        str, Argument(metavar="INSTANCE|RUN/NAME|RUN", help="A whole run gets an index page.")
    ],
    reading: ReadFlags,
    out: Annotated[
        str | None, Option(metavar="FILE.html", help="[default: NAME.html in the current folder]")
    ] = None,
    changes: Annotated[
        str | None, Option(metavar="FILE", help="Also write a result's list of changes, as .xlsx or CSV.")
    ] = None,
    config: Config = None,
) -> None:
    """Write a page with diagrams that works offline.

    \b
    Examples:
      railspread report run/plan --out plan.html --changes changes.xlsx
      railspread report run --out index.html
    """
    from railspread import storage
    from railspread.report import write_report
    from railspread.results.change_files import write_changes
    from railspread.results.folder import is_result
    from railspread.results.run_layout import ROWS
    from railspread_cli.terminal import say

    require_page("--out", out)
    if changes and not is_result(subject):
        raise InputError("--changes needs one result, as in RUN/NAME")
    if storage.is_folder(subject) and ROWS in storage.list_names(subject):
        _write_index(subject, out := out or f"{storage.name_of(subject)}.html", reading, config)
    else:
        instance, result, settings = open_subject(subject, reading, config)
        out = out or f"{instance.name}.html"
        compile_simulation()
        if result:
            write_report(result, out, folder=subject)
        else:
            write_report(instance, out, settings=settings)
        if result and changes:
            write_changes(result, changes)
            say(f"Wrote {storage.shown(changes)}")
    say(f"Wrote {storage.shown(out)}")


def require_page(flag: str, out: str | None) -> None:
    from railspread import storage

    if out and not storage.name_of(out).lower().endswith((".html", ".htm")):
        raise InputError(f"{flag} {storage.shown(out)}: the report is a web page, so end its name with .html")


def _write_index(run: str, out: str, reading: ReadFlags, config: str | None) -> None:
    from railspread import storage
    from railspread.report import write_index, write_report
    from railspread.results.folder import is_result
    from railspread.results.run_layout import read_rows
    from railspread_cli.terminal import tell

    rows, folder, pages = read_rows(run), f"{PurePath(storage.name_of(out)).stem}-pages", {}
    for name in filter(set(rows["name"].to_pylist()).__contains__, storage.list_names(run)):
        if is_result(result := storage.join(run, name)):
            tell(f"Writing the page of {name}")
            page = storage.join(storage.sibling(out, folder), f"{name}.html")
            write_report(_open_result(result, reading, config), page, folder=result)
            pages[name] = f"{quote(folder)}/{quote(name)}.html"
    write_index(rows, out, title=storage.name_of(run), pages=pages)


def open_subject(
    subject: str, reading: ReadFlags, config: str | None, *, repeat: bool = False
) -> tuple[Instance, Result | None, Settings]:
    from railspread.formats import cautions_on
    from railspread.results.folder import is_result
    from railspread.results.run_layout import is_run
    from railspread_cli.terminal import tell

    if is_result(subject) or is_run(subject):
        result = _open_result(subject, reading, config)
        for note in cautions_on(result.instance):
            tell(note, "yellow")
        return result.instance, result, result.settings
    settings = read_settings(config) if config else Settings()
    return reading.read(subject, repeat=repeat), None, settings


def _open_result(folder: Location, reading: ReadFlags, config: str | None) -> Result:
    """The settings in a file are laid over those that the result was solved with."""
    from railspread import checker, storage
    from railspread.results.folder import read_result

    if options := reading.options():
        raise InputError(
            f"{storage.shown(folder)}: --{min(options)} applies to a source file, not to a result"
        )
    result = read_result(folder)
    if config is None:
        return result
    settings = read_settings(config, result.settings)
    before, after = (
        checker.check(result.instance, one, settings) for one in (result.start, result.timetable)
    )
    return dataclasses.replace(result, settings=settings, before=before, after=after)


def compile_simulation() -> None:
    from railspread.simulation import compile_kernels
    from railspread_cli.terminal import tell

    compile_kernels(lambda: tell("Compiling the simulation, which this machine needs only once."))
