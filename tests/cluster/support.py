import contextlib
import dataclasses
import time

import psutil

from railspread.formats.parquet import write_instance
from railspread.generate import station
from railspread.settings import Settings
from railspread_cluster.runtime.keeper import session_members

ITERATIONS = 4000
QUICK = Settings(iterations=200, workers=1, objective="spread")


def wait_until(condition, what, patience=180):
    """The condition's first true value."""
    give_up = time.monotonic() + patience
    while not (value := condition()):
        assert time.monotonic() < give_up, f"gave up waiting for {what}"
        time.sleep(0.02)
    return value


def small_instance(seed=0, name=None):
    return dataclasses.replace(station(seed, trains=16), name=name or f"small-{seed}")


def instance_folders(folder, count):
    """That many small instances in the folder, named small-0 and so on."""
    for seed in range(count):
        write_instance(small_instance(seed), folder / f"small-{seed}")
    return folder


def actors_on(nodes, kind):
    """The processes of the actors of one class, on nodes that the tests have started."""
    found = []
    for process in (process for node in nodes for process in session_members(node.session)):
        with contextlib.suppress(psutil.Error):
            if " ".join(process.cmdline()).startswith(f"ray::{kind}"):
                found.append(process)
    return found


def contents(folder):
    """Every file below the folder, with its bytes and the time of its writing."""
    files = (file for file in folder.rglob("*") if file.is_file())
    return {file.relative_to(folder): (file.read_bytes(), file.stat().st_mtime_ns) for file in files}


def same_timetable(one, other):
    return not one.differs_from(other).any()
