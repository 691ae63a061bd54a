"""Results go to standard output and progress to standard error. Users' names stay text on both."""

from __future__ import annotations

import json
import shlex
import sys
from collections.abc import Iterable, Sequence
from typing import Any, TextIO

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table
from rich.text import Text

from railspread_cluster.batch.narration import printable

MOST_DRAWN_ROWS = 500
"""Rich takes a millisecond for each row of a table."""


def console(stream: TextIO) -> Console:
    return Console(file=stream, markup=False, emoji=False, highlight=False)


def say(line: str = "", style: str = "") -> None:
    console(sys.stdout).print(Text(printable(line), style), soft_wrap=True)


def tell(line: str, style: str = "") -> None:
    console(sys.stderr).print(Text(printable(line), style), soft_wrap=True)


def say_json(document: Any) -> None:
    print(json.dumps(document, indent=2, default=str), flush=True)


def command(*words: object) -> str:
    """A command that can be pasted into a shell."""
    return shlex.join(["railspread", *map(str, words)])


def say_table(title: str, headers: Sequence[str], rows: Iterable[Sequence[object]], align: str) -> None:
    """`align` has < or > for each column."""
    cells = [["" if cell is None else printable(cell) for cell in row] for row in (headers, *rows)]
    say()
    say(title, "bold")
    if sys.stdout.isatty() and len(cells) <= MOST_DRAWN_ROWS:
        console(sys.stdout).print(_drawn(cells, align))
    else:
        print(*_plain(cells, align), sep="\n", flush=True)


def _drawn(cells: list[list[str]], align: str) -> Table:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for header, side in zip(cells[0], align, strict=True):
        table.add_column(Text(header), justify="left" if side == "<" else "right", overflow="fold")
    for row in cells[1:]:
        table.add_row(*map(Text, row))
    return table


def _plain(cells: list[list[str]], align: str) -> Iterable[str]:
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        padded = []
        for cell, width, side in zip(row, widths, align, strict=True):
            spaces = " " * (width - cell_len(cell))
            padded.append(cell + spaces if side == "<" else spaces + cell)
        yield "  ".join(padded).rstrip()
