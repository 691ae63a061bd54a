"""The JSON files of SBB's train schedule optimisation challenge."""

from railspread.formats.sbb.problem import read
from railspread.formats.sbb.solution import export

__all__ = ["export", "read"]
