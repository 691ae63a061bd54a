"""Runs the search on Ray: actors, batches, run folders, jobs and nightly runs.

The names below are the public interface; the modules behind them may change. Each is imported on first use.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from railspread_cluster.batch import solve_batch
    from railspread_cluster.runs import read_result
    from railspread_cluster.task import Task
    from railspread_cluster.tasks import plan_tasks

__all__ = ["Task", "plan_tasks", "read_result", "solve_batch"]

_HOMES = {"Task": "task", "plan_tasks": "tasks", "read_result": "runs", "solve_batch": "batch"}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'railspread_cluster' has no attribute {name!r}")
    return getattr(import_module(f"railspread_cluster.{_HOMES[name]}"), name)
