"""The `railspread` command: its subcommands, and how errors become exit codes."""

from __future__ import annotations

import io
import sys
from collections.abc import Callable
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

import railspread
from railspread.errors import InputError, InvalidResultError
from railspread_cli.commands import files, inspecting, jobs, planning, records, solving
from railspread_cli.options import with_groups

HELP = """Widens the buffers in a railway timetable, so that a late train holds up fewer others.

\b
Examples:
  railspread demo
  railspread solve plan.csv --out run
  railspread export run/plan --out better-plan.csv

`railspread COMMAND --help` explains a command. Exit codes: 0 done; 1 conflicts remain or an instance
failed; 2 bad input or usage.
"""

COMMANDS: dict[str, Callable[..., None]] = {
    "demo": solving.demo,
    "generate": files.generate,
    "import": files.import_,
    "solve": solving.solve,
    "export": files.export,
    "check": inspecting.check,
    "simulate": inspecting.simulate,
    "compare": planning.compare,
    "capacity": planning.capacity,
    "calibrate": records.calibrate,
    "replay": records.replay,
    "report": inspecting.report,
    "submit": jobs.submit,
    "status": jobs.status,
    "logs": jobs.logs,
    "stop": jobs.stop,
    "fetch": jobs.fetch,
    "nightly": solving.nightly,
}


class _Command(TyperCommand):
    def get_help(self, ctx: Any) -> str:
        """The formats are slow to import, so they are listed only when a help that names them is shown."""
        if self.help and "{formats}" in self.help:
            from railspread.formats.registry import all_formats

            listed = (f"  {each.description:<34}{' '.join(each.suffixes)}".rstrip() for each in all_formats())
            self.help = self.help.replace("{formats}", "\n".join(listed))
        return super().get_help(ctx)


app = typer.Typer(
    name="railspread",
    help=HELP,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
for name, command in COMMANDS.items():
    app.command(name, cls=_Command)(with_groups(command))


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"railspread {railspread.__version__}")
        raise typer.Exit


@app.callback()
def _general_options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    pass


def main(arguments: list[str] | None = None) -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    if "" in (sys.argv[1:] if arguments is None else arguments):  # As a path it would be the current folder.
        _fail("an argument is empty; is a shell variable not set?", 2)
    try:
        app(arguments, prog_name="railspread")
    except InputError as error:
        _fail(str(error), 2)
    except OSError as error:
        _fail(f"{error.filename}: {error.strerror}" if error.filename else error.strerror or str(error), 2)
    except InvalidResultError as error:
        _fail(f"{error} (this is a defect in railspread; please report it)", 1)
    except MemoryError:
        _fail("this machine has run out of memory", 1)


def _fail(message: str, exit_code: int) -> None:
    from railspread_cli.terminal import tell

    tell(f"Error: {message}", "red")
    sys.exit(exit_code)
