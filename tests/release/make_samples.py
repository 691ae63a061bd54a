"""Has a release write every kind of file that users keep, and packs them with their inputs.

CONTRIBUTING.md says how to run it. It uses only the public interface, so that any release can.
"""

import contextlib
import json
import os
import shutil
import signal
import subprocess
import sys
import tarfile
import tempfile
import time
import zipfile
from pathlib import Path

HERE = Path(__file__).resolve().parent
COMMAND = [sys.executable, "-m", "railspread_cli"]
SOURCES = {
    "feed": ["feed.zip"],
    "feed-folder": ["feed", "--date=2026-05-05", "--headway=120", "--supplement=5%", "--step=30"],
    "plan": ["plan.csv", "--period=60m"],
    "sbb": ["sbb.json", "--start=sbb.solution.json"],
    "displib": ["displib.json", "--start=displib.solution.json"],
}
EXPORTS = {
    "feed": "feed.zip",
    "feed-folder": "feed-folder",
    "plan": "plan.csv",
    "sbb": "sbb.json",
    "displib": "displib.json",
}
UNFINISHED = ["--time-limit=3", "--workers=1", "--objective=spread"]
ATTEMPTS = 10
"""On a busy machine, a search can end before it writes a checkpoint with progress."""
FROM_PYTHON = (
    f"import sys; sys.path.append({str(HERE)!r}); import in_memory, railspread_cluster; "
    "railspread_cluster.solve_batch([in_memory.task(sys.argv[1])], sys.argv[2])"
)


def railspread(*arguments):
    subprocess.run([*COMMAND, *arguments], check=True)


def write_finished():
    for name, source in SOURCES.items():
        railspread("import", *source, f"--out=instances/{name}")
    railspread("solve", "instances", "--iterations=2000", "--workers=1", "--out=finished")
    for name, file in EXPORTS.items():
        railspread("export", f"instances/{name}", f"--out=exports/instances/{file}")
        railspread("export", f"finished/{name}", f"--out=exports/finished/{file}")


def write_unfinished():
    for name in ("feed", "plan"):
        end_early([*COMMAND, "solve", *SOURCES[name], *UNFINISHED, "--out"], "killed", name)
    for name in ("built", "read"):
        end_early([sys.executable, "-c", FROM_PYTHON, name], "killed", name)
    end_early([*COMMAND, "solve", *SOURCES["feed"], *UNFINISHED, "--out"], "stopped", "feed")


def end_early(command, how, name):
    """Ends the run HOW-NAME once its checkpoint has some progress. A killed run has nothing else."""
    run = f"{how}-{name}"
    checkpoint = Path(run, ".checkpoints", f"{name}.zip")
    for _ in range(ATTEMPTS):
        with subprocess.Popen([*command, run]) as process:
            while process.poll() is None and not moves_in(checkpoint):
                time.sleep(0.01)
            process.send_signal(signal.SIGKILL if how == "killed" else signal.SIGTERM)
        if moves_in(checkpoint) and Path(run, name).exists() == (how == "stopped"):
            return
        shutil.rmtree(run)
    sys.exit(f"{run} always ended before it could be signalled")


def moves_in(checkpoint):
    try:
        return json.loads(zipfile.Path(checkpoint, "state.json").read_text())["iterations"]
    except FileNotFoundError:
        return 0


def write_nights():
    for name in ("feed", "plan"):
        railspread("nightly", f"nightly-{name}.toml")


def without_owner(member):
    return member.replace(uid=0, gid=0, uname="", gname="", deep=False)


def main(archive):
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        shutil.copytree(HERE / "inputs", ".", dirs_exist_ok=True)
        shutil.make_archive("feed", "zip", "feed")
        write_finished()
        write_unfinished()
        write_nights()
        with tarfile.open(archive, "x:xz") as packed:
            for name in sorted(os.listdir()):
                packed.add(name, filter=without_owner)


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
