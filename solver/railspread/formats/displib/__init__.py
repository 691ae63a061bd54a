"""DISPLIB train dispatching problems and their solutions (arXiv:2509.12254)."""

from railspread.formats.displib.problem import read
from railspread.formats.displib.solution import export

__all__ = ["export", "read"]
