"""generate, import and export."""

from __future__ import annotations

import os
import shlex
from typing import TYPE_CHECKING, Annotated, Literal

from typer import Argument, Option

from railspread.errors import InputError
from railspread_cli.commands.inspecting import compile_simulation
from railspread_cli.options import AsJson, Overwrite, ReadFlags

if TYPE_CHECKING:
    from railspread.model import Instance

NETWORK_TRAINS = 500
_NOT_VALID = "This timetable has conflicts or breaks rules; `railspread check` lists them."

InstanceOut = Annotated[str, Option("--out", metavar="INSTANCE", help="The instance folder to write.")]


def generate(
    kind: Annotated[Literal["region", "station", "network"], Argument(metavar="region|station|network")],
    out: InstanceOut,
    seed: Annotated[int, Option(metavar="N", help="The same seed gives the same instance.")] = 0,
    trains: Annotated[
        int | None, Option(metavar="N", help=f"[default: 80 in a station, {NETWORK_TRAINS} on a network]")
    ] = None,
    overwrite: Overwrite = False,
    as_json: AsJson = False,
) -> None:
    """Make up a region's timetable, a station area or a network.

    \b
    Examples:
      railspread generate region --out region
      railspread generate station --seed 1 --out station
      railspread generate network --trains 2000 --out network
    """
    from railspread.generate import network, region, station

    require_free(out, overwrite)
    if kind == "region":
        if trains is not None:
            raise InputError("--trains does not apply to a region, whose lines are fixed")
        instance = region(seed)
    elif kind == "station":
        instance = station(seed) if trains is None else station(seed, trains=trains)
    else:
        instance = network(NETWORK_TRAINS if trains is None else trains, seed)
    write_new_instance(instance, out, overwrite, as_json)


def import_(
    source: Annotated[str, Argument(metavar="SOURCE", help="The file or folder. Its format is detected.")],
    out: InstanceOut,
    reading: ReadFlags,
    overwrite: Overwrite = False,
    as_json: AsJson = False,
) -> None:
    """Turn a timetable file into an instance.

    It prints what it inferred and what it left out. SOURCE is one of these:

    \b
    {formats}

    \b
    Examples:
      railspread import plan.csv --period 60m --out plan
      railspread import problem.json --start solution.json --out problem
      railspread import feed.zip --date 2026-05-01 --step 60 --out friday
    """
    from railspread import formats

    require_free(out, overwrite)
    write_new_instance(formats.read(source, **reading.options()), out, overwrite, as_json)


def export(
    result: Annotated[str, Argument(metavar="RUN/NAME", help="A result, or an instance for its start.")],
    out: Annotated[str, Option(metavar="FILE", help="The file to write.")],
    only: Annotated[
        str | None,
        Option(metavar="TRAINS", help="Take only their changes: names with commas, or a table of trains."),
    ] = None,
    without: Annotated[
        str | None, Option("--except", metavar="TRAINS", help="Take all changes but theirs.")
    ] = None,
    pins: Annotated[
        str | None, Option(metavar="FILE", help="Also save the rejected trains, for solve --pins.")
    ] = None,
    overwrite: Overwrite = False,
) -> None:
    """Write a result in the format that it came from.

    With the ending .csv, .tsv, .xlsx or .parquet, a GTFS feed or any other timetable of calls becomes a stop
    list, and other instances become blocking times or a Parquet timetable.

    A selection of the changes is checked and simulated afresh. One train stands for its whole series. A
    selection that makes a conflict is refused, with the changes that it also needs.

    \b
    Examples:
      railspread export run/plan --out better-plan.csv
      railspread export run/plan --except "IC 1,R 7" --pins pins.csv --out agreed.csv
      railspread export run/plan --only accepted.csv --out agreed.csv
    """
    from railspread import formats, storage
    from railspread.checker import check
    from railspread.results.folder import is_result, read_solution
    from railspread.results.run_layout import is_run
    from railspread_cli.terminal import say, tell

    require_free(out, overwrite)
    if (only, without, pins) != (None, None, None):
        return _export_selection(result, out, only, without, pins, overwrite)
    if is_result(result) or is_run(result):
        instance, timetable = read_solution(result)
    elif (instance := ReadFlags().read(result)).start is not None:
        timetable = instance.start
    else:
        raise InputError(f"{storage.shown(result)}: it has no timetable to export; solve it first")
    formats.export(instance, timetable, out)
    say(f"Wrote {storage.shown(out)}")
    for remark in formats.remarks(instance, timetable):
        say(remark)
    if not check(instance, timetable).valid:
        tell(_NOT_VALID, "yellow")


def _export_selection(
    folder: str, out: str, only: str | None, without: str | None, pins: str | None, overwrite: bool
) -> None:
    from railspread import formats, storage
    from railspread.results.folder import read_result
    from railspread.results.selection import select, solving_again, write_pins
    from railspread_cli.terminal import say, tell
    from railspread_cli.views.results import show_selection

    if only is None and without is None:
        raise InputError("--pins saves the rejected trains, so it needs --only or --except")
    if only is not None and without is not None:
        raise InputError("--only and --except both choose the changes; give only one of them")
    if pins is not None:
        require_free(pins, overwrite, "--pins")
        if os.path.abspath(pins) == os.path.abspath(out):
            raise InputError(f"{storage.shown(out)}: --out and --pins need a file each")
    result = read_result(folder)
    compile_simulation()
    selection = select(result, only=only, without=without)
    formats.export(selection.instance, selection.timetable, out)
    show_selection(selection.summary())
    say(f"Wrote {storage.shown(out)}")
    if pins is not None:
        write_pins(result, selection, pins)
        again = f"solve {solving_again(result.instance, folder)} --pins {shlex.quote(storage.shown(pins))}"
        say(f"Wrote {storage.shown(pins)}; to keep the rejected trains as they are, {again}")
    if not selection.after.valid:
        tell(_NOT_VALID, "yellow")


def require_free(out: str, overwrite: bool, flag: str = "--out") -> None:
    from railspread import storage

    if storage.exists(out) and not overwrite and (not storage.is_folder(out) or storage.list_names(out)):
        raise InputError(
            f"{storage.shown(out)}: it exists already; choose another {flag}, or add --overwrite"
        )


def write_new_instance(instance: Instance, out: str, overwrite: bool, as_json: bool) -> None:
    from railspread import storage
    from railspread.formats.parquet import write_instance
    from railspread_cli.terminal import say, say_json
    from railspread_cluster.batch.narration import counted

    write_instance(instance, out, replace=overwrite)
    sizes = {
        "trains": instance.train_count,
        "sections": len(instance.sections.train),
        "resources": len(instance.resources.name),
        "links": len(instance.links.kind),
    }
    notes = instance.source.notes if instance.source else ()
    if as_json:
        facts = {"period": instance.period, "has_start": instance.start is not None, "notes": notes}
        say_json({"instance": storage.shown(out), **sizes, **facts})
        return
    for note in notes:
        say(note)
    facts_in_words = [counted(size, things[:-1]) for things, size in sizes.items() if size]
    facts_in_words += [f"a period of {instance.period:,} s"] if instance.period else []
    facts_in_words += ["no start timetable"] if instance.start is None else []
    say(f"Wrote {storage.shown(out)}: {', '.join(facts_in_words)}")
