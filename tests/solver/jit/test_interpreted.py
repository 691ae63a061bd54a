import os
import subprocess
import sys
from pathlib import Path

from railspread import Settings, solve
from tests.builders import instance, leg, train


def solved():
    """A new train among two tight ones, so that building, all moves, polish and simulation take part."""
    stop = leg("p|q", 30, slack=None, wait=20, stop=True)
    new = train("N", None, ("x", 60), points={"origin": {"earliest": 100}})
    tiny = instance(train("A", 0, ("x", 60), stop), train("B", 70, ("x", 60), stop), new)
    return solve(tiny, Settings(iterations=100, workers=1))


def test_without_numba_compiling_a_tiny_instance_is_solved_alike():
    program = f"import runpy; print(runpy.run_path({__file__!r})['solved']().timetable.entry.tolist())"
    printed = subprocess.check_output(
        [sys.executable, "-W", "error::RuntimeWarning", "-c", program],
        cwd=Path(__file__).parents[3],
        env=os.environ | {"NUMBA_DISABLE_JIT": "1"},
        text=True,
    )
    compiled = solved()
    assert compiled.status == "improved" and printed.strip() == str(compiled.timetable.entry.tolist())
