"""Runs one Ray node in a session of its own, and removes every trace of it when its input closes.

The input is a pipe from the process that wants the node, so it also closes when that one is killed.
Usage: keeper.py FOLDER COMMAND..., where FOLDER is deleted at the end unless it is empty text.
"""

from __future__ import annotations

import contextlib
import os
import shutil
import signal
import subprocess
import sys
import threading
import time

import psutil


def session_members(session: int) -> set[psutil.Process]:
    """The live processes of a session and their descendants, except the caller."""
    members: set[psutil.Process] = set()
    for pid in psutil.pids():
        with contextlib.suppress(OSError, psutil.Error):
            if os.getsid(pid) == session and (process := psutil.Process(pid)) not in members:
                members |= {process, *process.children(recursive=True)}
    return {process for process in members if process.pid != os.getpid() and is_alive(process)}


def is_alive(process: psutil.Process) -> bool:
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.Error:
        return False


def end_session(session: int, patience: float = 10.0) -> None:
    """Kills again and again, as Ray may start a worker at the very moment that it is killed."""
    give_up = time.monotonic() + patience
    while (members := session_members(session)) and time.monotonic() < give_up:
        for process in members:
            with contextlib.suppress(psutil.Error):
                process.kill()
        time.sleep(0.01)


def main(folder: str, *command: str) -> None:
    node = subprocess.Popen(command, stdin=subprocess.DEVNULL)
    over = threading.Event()

    def wait_for_owner() -> None:
        os.read(0, 1)
        over.set()

    def wait_for_node() -> None:
        node.wait()
        over.set()

    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    threading.Thread(target=wait_for_owner, daemon=True).start()
    threading.Thread(target=wait_for_node, daemon=True).start()
    over.wait()
    end_session(os.getpid())
    if folder:
        shutil.rmtree(folder, ignore_errors=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
