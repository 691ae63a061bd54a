"""Widens the buffers in a railway timetable, so that a late train holds up fewer others.

The names below are the public interface; the modules behind them may change. Each is imported on first use,
so that the command line starts quickly.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

from railspread.version import __version__ as __version__

if TYPE_CHECKING:
    from railspread import generate
    from railspread.capacity import occupancy
    from railspread.checker import Check, broken_promises, check
    from railspread.comparison import Variants, compare_timetables
    from railspread.errors import InputError
    from railspread.formats import export, read
    from railspread.formats.parquet import write_instance
    from railspread.model import Instance, Timetable
    from railspread.model.tables import build_instance, instance_tables, timetable_from_table, timetable_table
    from railspread.records import Replay, calibrate, replay
    from railspread.report import write_report
    from railspread.report.comparison import write_comparison
    from railspread.results.change_list import changes
    from railspread.results.folder import read_result
    from railspread.results.result import Result
    from railspread.results.selection import select, write_pins
    from railspread.settings import BufferCost, Method, Settings
    from railspread.settings.config import read_settings
    from railspread.settings.scenario import DelayRule, Scenario
    from railspread.simulation import Comparison, Delays, compare, simulate
    from railspread.solving import solve

__all__ = [
    "BufferCost",
    "Check",
    "Comparison",
    "DelayRule",
    "Delays",
    "InputError",
    "Instance",
    "Method",
    "Replay",
    "Result",
    "Scenario",
    "Settings",
    "Timetable",
    "Variants",
    "broken_promises",
    "build_instance",
    "calibrate",
    "changes",
    "check",
    "compare",
    "compare_timetables",
    "export",
    "generate",
    "instance_tables",
    "occupancy",
    "read",
    "read_result",
    "read_settings",
    "replay",
    "select",
    "simulate",
    "solve",
    "timetable_from_table",
    "timetable_table",
    "write_comparison",
    "write_instance",
    "write_pins",
    "write_report",
]

_HOMES = {
    "capacity": "occupancy",
    "checker": "Check broken_promises check",
    "settings.config": "read_settings",
    "comparison": "Variants compare_timetables",
    "errors": "InputError",
    "formats": "export read",
    "formats.parquet": "write_instance",
    "model": "Instance Timetable",
    "records": "Replay calibrate replay",
    "report": "write_report",
    "report.comparison": "write_comparison",
    "results.change_list": "changes",
    "results.folder": "read_result",
    "results.result": "Result",
    "results.selection": "select write_pins",
    "settings.scenario": "DelayRule Scenario",
    "settings": "BufferCost Method Settings",
    "simulation": "Comparison Delays compare simulate",
    "solving": "solve",
    "model.tables": "build_instance instance_tables timetable_from_table timetable_table",
}


def __getattr__(name: str) -> Any:
    if name == "generate":
        return import_module("railspread.generate")
    for module, names in _HOMES.items():
        if name in names.split():
            return getattr(import_module(f"railspread.{module}"), name)
    raise AttributeError(f"module 'railspread' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
