"""What each use of numba's internals is worth: a copy of the library without it, beside one with it."""

from __future__ import annotations

import argparse
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from benchmarks.common import print_table
from benchmarks.release import CHECKOUT, side_by_side, sources
from benchmarks.solver_process import SolverProcess, solver_process

WITHOUT = {
    "linking": 'del ENTRY_OPTIONS["pipeline_class"], KERNEL_OPTIONS["pipeline_class"]',
    "uncounted": 'del KERNEL_OPTIONS["_nrt"]',
    "widening": "kernel = numba.extending.register_jitable(**KERNEL_OPTIONS)",
    "references": "import railspread.jit.references as it; it.by_reference = inlined(lambda group: group)",
    "vectors": "import railspread.jit.vectors as it; it.least_sums = kernel(it.least_sums)",
}
"""A last line for jit/decorators.py that puts what numba offers in public in the place of each."""


@contextmanager
def variant(folder: Path, last_line: str) -> Iterator[SolverProcess]:
    shutil.copytree(CHECKOUT / "solver" / "railspread", folder / "railspread")
    with (folder / "railspread" / "jit" / "decorators.py").open("a") as file:
        print(last_line, file=file)
    with solver_process(folder, RAILSPREAD_CACHE=str(folder / "cache")) as process:
        yield process


def main(argv: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="a smoke run of one part")
    parser.add_argument("--without", nargs="+", choices=WITHOUT, default=list(WITHOUT))
    chosen, rows = parser.parse_args(argv), []
    parts, iterations = (["widening"], 1000) if chosen.quick else (chosen.without, 10_000)
    names = ["SBB 03", "station 1"]
    with tempfile.TemporaryDirectory() as scratch, variant(Path(scratch, "whole"), "") as whole:
        compiling = whole.ask("prepare")
        for name in names:
            whole.ask("convert", folder=str(Path(scratch, name)), **sources()[name])
        for part in parts:
            with variant(Path(scratch, part), WITHOUT[part]) as without:
                ratios = [without.ask("prepare") / compiling]
                for name in names:
                    job = {"folder": str(Path(scratch, name)), "iterations": iterations, "workers": 1}
                    ratios.append(side_by_side(whole, without, 3, polish=False, **job)[2])
            rows.append([part, *(f"{ratio:.2f}" for ratio in ratios)])
    title = f"CPU time without a part, over that with it; the first compile takes {compiling:.0f} s"
    print_table(title, ["without", "first compile", *names], rows)


if __name__ == "__main__":
    main()
