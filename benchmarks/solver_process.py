"""A process that solves on request, so that two versions of railspread can be timed in turn.

It is run as a script, and uses only names that every release has.
"""

from __future__ import annotations

import hashlib
import json
import os
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from statistics import median
from typing import Any


class SolverProcess:
    def __init__(self, process: subprocess.Popen[str]) -> None:
        self._process = process

    def ask(self, job: str, **arguments: Any) -> Any:
        """Calls one of this file's `JOBS` in the process."""
        assert self._process.stdin and self._process.stdout
        print(json.dumps([job, arguments]), file=self._process.stdin, flush=True)
        if not (answer := self._process.stdout.readline()):
            raise SystemExit(f"the solver's process ended during {job} {arguments}")
        return json.loads(answer)


@contextmanager
def solver_process(solver_folder: Path, **environment: str) -> Iterator[SolverProcess]:
    """`solver_folder` holds the package `railspread` that it runs."""
    variables = os.environ | environment | {"PYTHONPATH": str(solver_folder)}
    pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-P", __file__], env=variables, **pipes) as process:
        yield SolverProcess(process)


def time_ratio(found: list[Any], references: list[Any]) -> float:
    """The median over pairs of solves that were made one after the other."""
    return median(one["seconds"] / other["seconds"] for one, other in zip(found, references, strict=True))


def _prepare() -> float:
    """The CPU seconds until a first, tiny solve is done: nearly all of them compile or load kernels."""
    from railspread import Settings, generate, solve

    solve(generate.station(0, trains=4), Settings(iterations=10, workers=1))
    return time.process_time()


def _convert(source: str, folder: str, **options: Any) -> None:
    from railspread import read, write_instance

    write_instance(read(source, **options), folder)


@cache
def _instance(folder: str) -> Any:
    from railspread import read

    return read(folder)


def _solve(folder: str, polish: bool = True, **settings: Any) -> dict[str, Any]:
    """A digest of all routes and times, and the CPU seconds up to the end of the last round."""
    from railspread import Method, Settings, solve

    instance, moments = _instance(folder), [time.process_time()]
    chosen = Settings(method=Method(polish=polish), **settings)
    result = solve(instance, chosen, on_progress=lambda _: moments.append(time.process_time()))
    digest = hashlib.sha256(repr(result.table().to_pydict()).encode()).hexdigest()
    return {"digest": digest, "seconds": moments[-1] - moments[0]}


JOBS = {"prepare": _prepare, "convert": _convert, "solve": _solve}

if __name__ == "__main__":
    for line in sys.stdin:
        job, arguments = json.loads(line)
        print(json.dumps(JOBS[job](**arguments)), flush=True)
