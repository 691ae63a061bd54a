"""The JSON files of SBB's train schedule optimisation challenge."""

from railspread.formats.format import Format
from railspread.formats.sbb.problem import read
from railspread.formats.sbb.solution import export

FORMAT = Format(
    name="sbb",
    description="an SBB problem",
    suffixes=(".json",),
    recognises=lambda seen: seen.has("json", "service_intentions", "routes"),
    read=read,
    export=export,
)
