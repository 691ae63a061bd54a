"""What the benchmarks share: the data folder, peak memory and Markdown tables."""

from __future__ import annotations

import os
import resource
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path

from railspread.model import Instance


def data_folder() -> Path:
    """The public benchmark data. Ends the program with one line if it is absent."""
    default = Path(__file__).resolve().parents[2] / "shared" / "data"
    folder = Path(os.environ.get("RAILSPREAD_DATA") or default)
    if not folder.is_dir():
        raise SystemExit(f"{folder}: no benchmark data here; set RAILSPREAD_DATA to its folder")
    return folder


def read_sbb(number: str, *, start: bool = True) -> Instance:
    """An SBB instance such as "08", with its given start timetable unless `start` is false."""
    from railspread.formats import read

    folder = data_folder() / "sbb"
    return read(folder / f"{number}.json", start=folder / f"{number}.solution.json" if start else None)


def read_station(number: int | str) -> Instance:
    from railspread.formats import read

    return read(data_folder() / "station" / f"station-{number}.csv", period=3600)


def objective(cost: float, knock_on_delay: float, total_delay: float) -> float:
    """The default one."""
    return cost * (knock_on_delay + 0.15 * total_delay)


def peak_memory() -> float:
    """The most memory that this process has held so far, in MiB."""
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / 2**20 if sys.platform == "darwin" else peak / 2**10


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Prints a Markdown table under a heading. A float gets about four digits, and None a dash."""
    lines = [header, ["---"] * len(header), *([_cell(value) for value in row] for row in rows)]
    print(f"### {title}\n\n" + "".join(f"| {' | '.join(line)} |\n" for line in lines), flush=True)


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"
    if isinstance(value, int) and not isinstance(value, bool):
        return f"{value:,}"
    return "-" if value is None else str(value).replace("|", "\\|")
