"""Settings and delay scenarios, declared once for the library, TOML files and the command line."""

from railspread.settings.moves import MOVES
from railspread.settings.scenario import DelayRule, Scenario
from railspread.settings.search import BufferCost, Method, Settings

__all__ = ["MOVES", "BufferCost", "DelayRule", "Method", "Scenario", "Settings"]
