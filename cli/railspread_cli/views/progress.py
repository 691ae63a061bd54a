"""A batch's progress: live bars on a terminal, and else a line now and then."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from rich.progress import BarColumn, Progress, TaskID, TextColumn

from railspread_cli.terminal import console, tell
from railspread_cluster.batch.events import Advanced, Ended, Event, Started, Tell
from railspread_cluster.batch.narration import Narrator, printable, sentence, standing

MOST_BARS = 12


@contextmanager
def showing_progress() -> Iterator[Tell]:
    screen = console(sys.stderr)
    if not (sys.stderr.isatty() and screen.is_interactive):
        yield Narrator(tell)
        return
    name, text = (TextColumn(field, markup=False) for field in ("{task.description}", "{task.fields[text]}"))
    options = {"refresh_per_second": 4, "transient": True, "redirect_stdout": False}
    with Progress(name, BarColumn(24), text, console=screen, **options) as progress:  # type: ignore[arg-type]
        yield _Bars(progress)


class _Bars:
    """A bar for each instance that is being searched. All other events scroll by above them."""

    def __init__(self, progress: Progress) -> None:
        self._progress = progress
        self._bars: dict[str, TaskID] = {}
        self._waiting = progress.add_task("Starting", total=None, text="")

    def __call__(self, event: Event) -> None:
        if isinstance(event, Advanced):
            self._advance(event)
            return
        if isinstance(event, Ended):
            if event.row.name in self._bars:
                self._progress.remove_task(self._bars.pop(event.row.name))
            self._progress.update(self._waiting, description="Working", visible=not self._bars)
        if isinstance(event, Started):
            self._progress.update(self._waiting, description="Searching")
        self._progress.console.print(printable(sentence(event)), soft_wrap=True)

    def _advance(self, event: Advanced) -> None:
        if event.name not in self._bars:
            if len(self._bars) >= MOST_BARS:
                return
            self._progress.update(self._waiting, visible=False)
            self._bars[event.name] = self._progress.add_task(printable(event.name)[:30], total=1, text="")
        self._progress.update(self._bars[event.name], completed=event.fraction, text=standing(event))
