"""Results and checkpoints on their way to a remote run folder. They outlast an outage, and the process."""

from __future__ import annotations

import hashlib
import os
import shutil
import tempfile
from pathlib import Path

from railspread import storage
from railspread.results.folder import copy_result
from railspread.results.run_layout import CHECKPOINTS
from railspread.storage import Location


class Outbox:
    """A local folder that is laid out like the run folder, and holds only what that still lacks."""

    def __init__(self, run: Location, plan: str) -> None:
        """`plan` keeps what one run has left from being taken for another's at the same URI."""
        self._run = run
        state = Path(os.environ.get("XDG_STATE_HOME") or os.path.expanduser("~/.local/state"))
        key = hashlib.sha256(f"{storage.join(run)}\0{plan}".encode(errors="replace")).hexdigest()
        self.folder = state / "railspread" / "unsent" / key[:16]

    def open(self) -> None:
        try:
            self.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        except OSError:  # A container's home is often read-only. Then --resume cannot find what is left.
            self.folder = Path(tempfile.mkdtemp(prefix="railspread-unsent-"))

    def results(self) -> list[str]:
        return [name for name in storage.list_names(self.folder) if name != CHECKPOINTS]

    def send_result(self, name: str) -> None:
        copy_result(self.folder / name, storage.join(self._run, name))
        # In one step, or a process that is killed here would leave half a result to be sent.
        shutil.rmtree((self.folder / name).rename(self.folder / f"{storage.UNFINISHED}{name}"))

    def send_checkpoint(self, file_name: str) -> None:
        if (file := self.folder / CHECKPOINTS / file_name).exists():
            storage.write_bytes(storage.join(self._run, CHECKPOINTS, file_name), storage.read_bytes(file))
            file.unlink()

    def close(self) -> None:
        if not self.results() and not storage.list_names(self.folder / CHECKPOINTS):
            self.clear()

    def clear(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)
