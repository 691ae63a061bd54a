"""Move evaluations a second on one core, quality and peak memory, and the time of the first compile."""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
import time

from benchmarks.common import peak_memory, print_table
from benchmarks.trials import SBB, STATIONS, instance_named, options
from railspread import Method, Settings, solve

_COMPILE = "from railspread.search.trajectory import compile_kernels; compile_kernels()"


def compile_times() -> list[float]:
    """With an empty cache, and again with a full one."""
    seconds = []
    with tempfile.TemporaryDirectory() as cache:
        for _ in range(2):
            began = time.monotonic()
            subprocess.run(
                [sys.executable, "-c", _COMPILE], env=os.environ | {"RAILSPREAD_CACHE": cache}, check=True
            )
            seconds.append(time.monotonic() - began)
    return seconds


def main(argv: list[str] | None = None) -> None:
    chosen, rows = options(argv, __doc__, seconds=2.0), []
    settings = Settings(objective="spread", time_limit=chosen.seconds, workers=1, method=Method(polish=False))
    for name in STATIONS + SBB:
        result = solve(instance_named(name), settings)
        last = result.history.to_pylist()[-1]
        rates = (round(last[counted] / result.seconds) for counted in ("iterations", "evaluations"))
        rows.append([name, result.before.spreading_cost, result.after.spreading_cost, *rates, peak_memory()])
    header = ["", "start cost", "cost", "moves a second", "evaluations a second", "peak MiB so far"]
    print_table(f"One core, {chosen.seconds:g} s", header, rows)
    if not chosen.quick:
        print_table("Getting the kernels ready", ["first time (s)", "cached (s)"], [compile_times()])


if __name__ == "__main__":
    main()
