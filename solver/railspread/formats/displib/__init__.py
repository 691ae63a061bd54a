"""DISPLIB train dispatching problems and their solutions (arXiv:2509.12254)."""

from railspread.formats.displib.problem import read
from railspread.formats.displib.solution import export
from railspread.formats.format import Format

FORMAT = Format(
    name="displib",
    description="a DISPLIB problem",
    suffixes=(".json",),
    recognises=lambda seen: seen.has("json", "trains"),
    read=read,
    export=export,
)
