"""The instance and the timetable. `tables` takes them to and from tables keyed by names."""

from railspread.model.columns import NO_LIMIT, NONE, Flags, Reals, Rows, Seconds
from railspread.model.exemptions import Exemptions, Grid
from railspread.model.fit import Fit, Laws
from railspread.model.instance import (
    Closures,
    Instance,
    LinkKind,
    Links,
    NamedSeries,
    Occupations,
    Points,
    Queues,
    ResourceKind,
    Resources,
    Sections,
    Sharing,
    Source,
    Timetable,
    Trains,
)

__all__ = [
    "NONE",
    "NO_LIMIT",
    "Closures",
    "Exemptions",
    "Fit",
    "Flags",
    "Grid",
    "Instance",
    "Laws",
    "LinkKind",
    "Links",
    "NamedSeries",
    "Occupations",
    "Points",
    "Queues",
    "Reals",
    "ResourceKind",
    "Resources",
    "Rows",
    "Seconds",
    "Sections",
    "Sharing",
    "Source",
    "Timetable",
    "Trains",
]
