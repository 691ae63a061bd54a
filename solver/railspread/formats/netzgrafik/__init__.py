"""The JSON files of Netzgrafik-Editor: periodic concepts, drawn as lines between nodes."""

from railspread.formats.format import Format
from railspread.formats.netzgrafik.exporting import export
from railspread.formats.netzgrafik.reading import NAME, calls, read

FORMAT = Format(
    name=NAME,
    description="a Netzgrafik-Editor file",
    suffixes=(".json",),
    recognises=lambda seen: seen.has("json", "trainruns", "trainrunSections"),
    read=read,
    export=export,
    calls=calls,
)
