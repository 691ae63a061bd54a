import csv
import io
import os
import shlex
import subprocess
import zipfile
from pathlib import Path

from tests.cli.support import COMMAND, PATIENCE, railspread


def command(*arguments):
    """Runs a command that must succeed."""
    ran = railspread(*arguments)
    assert ran.code == 0, ran
    return ran


def stored(path):
    """The bytes of a file, or of each file below a folder."""
    path = Path(path)
    if path.is_file():
        return path.read_bytes()
    files = {str(file.relative_to(path)): file.read_bytes() for file in path.rglob("*") if file.is_file()}
    assert files, f"there is nothing in {path}"
    return files


def rows_by_train(path):
    """The rows of each train in a table or a zipped feed, read without railspread."""
    if zipfile.is_zipfile(path):
        text, delimiter = zipfile.Path(path, "stop_times.txt").read_text("utf-8"), ","
    else:
        text, delimiter = Path(path).read_text("utf-8"), ";"
    trains = {}
    for train, *cells in list(csv.reader(io.StringIO(text), delimiter=delimiter))[1:]:
        trains.setdefault(train, []).append(cells)
    return trains


def run(line, code=0):
    """Runs a command line in this process, and requires its exit code."""
    program, *arguments = shlex.split(line)
    ran = railspread(*arguments)
    assert (program, ran.code) == ("railspread", code), ran
    return ran


def in_bash(line):
    """The output of a command line in a shell of its own, whose home is the working folder."""
    script = f"{line.replace('railspread', shlex.join(COMMAND), 1)}; exit $?"
    options = {"env": os.environ | {"HOME": os.getcwd()}, "text": True, "timeout": PATIENCE}
    return subprocess.check_output(["bash", "-c", script], **options)
