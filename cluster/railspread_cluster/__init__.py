"""Runs the search on Ray. Imports go down only: jobs/ and nightly/, then batch/, then runtime/.

The names below are the public interface; the modules behind them may change. Each is imported on first use.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from railspread.results.folder import read_result
    from railspread_cluster.batch.planning import plan_tasks
    from railspread_cluster.batch.solving import solve_batch
    from railspread_cluster.batch.task import Task

__all__ = ["Task", "plan_tasks", "read_result", "solve_batch"]

_HOMES = {
    "Task": "railspread_cluster.batch.task",
    "plan_tasks": "railspread_cluster.batch.planning",
    "read_result": "railspread.results.folder",
    "solve_batch": "railspread_cluster.batch.solving",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'railspread_cluster' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)
