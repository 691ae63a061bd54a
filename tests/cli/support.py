import contextlib
import io
import json
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

from railspread_cli.main import main

ROOT = Path(__file__).parents[2]
EXAMPLES = ROOT / "examples"
JUNCTION = EXAMPLES / "plans" / "junction.csv"
COMMAND = [sys.executable, "-m", "railspread_cli"]
PATIENCE = 600


@dataclass
class Ran:
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)

    @property
    def refusal(self):
        """The one line of a command that ended for bad input."""
        assert (self.code, self.out, self.err.count("\n")) == (2, "", 1), self
        return self.err


def railspread(*arguments):
    """Runs a command in this process."""
    out, err, code = io.StringIO(), io.StringIO(), 0
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        try:
            main([str(argument) for argument in arguments])
        except SystemExit as end:
            code = end.code
    return Ran(code, out.getvalue(), err.getvalue())


def railspread_process(*arguments, **options):
    done = subprocess.run([*COMMAND, *arguments], capture_output=True, text=True, timeout=PATIENCE, **options)
    return Ran(done.returncode, done.stdout, done.stderr)


def table(*rows):
    return "\n".join(["train,resource,start,end", *rows, ""])
