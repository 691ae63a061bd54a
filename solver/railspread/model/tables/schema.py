"""The tables of an instance, column by column. Reading, writing and validation all follow this."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum, auto

from railspread import input_limits
from railspread.input_limits import COST, SECONDS
from railspread.model import NO_LIMIT, LinkKind, ResourceKind


class Kind(Enum):
    NAME = auto()
    NAMES = auto()
    CHOICE = auto()
    SECONDS = auto()
    COUNT = auto()
    REAL = auto()
    FLAG = auto()


@dataclass(frozen=True)
class Column:
    kind: Kind
    required: bool = False
    default: float = 0
    """What a null stands for, in a column of numbers, flags or choices."""
    least: float = -SECONDS
    most: float = SECONDS
    choices: tuple[str, ...] = ()
    since: int = 1
    """The format version that brought the column. A later one is written only where it holds something."""


@dataclass(frozen=True)
class Schema:
    columns: Mapping[str, Column]
    named_by: tuple[str, ...]
    """The columns by which a message names a row."""
    most_rows: int = input_limits.ROWS


_KEY = Column(Kind.NAME, required=True)
_NAME = Column(Kind.NAME)
_LATER_NAME = Column(Kind.NAME, since=2)
_FLAG = Column(Kind.FLAG)
_TIME = Column(Kind.SECONDS, required=True)
_UPPER_BOUND = Column(Kind.SECONDS, default=NO_LIMIT)
_LONGEST = Column(Kind.SECONDS, default=NO_LIMIT, least=0)
_COST = Column(Kind.REAL, least=0, most=COST)
_FITTED_SECONDS = Column(Kind.SECONDS, default=NO_LIMIT, least=0, since=2)
_FITTED_MEAN = Column(Kind.REAL, least=0, since=2)


def _choice(kinds: type[Enum]) -> Column:
    return Column(Kind.CHOICE, choices=tuple(kind.name.lower() for kind in kinds))


SCHEMAS: Mapping[str, Schema] = {
    "trains": Schema(
        {
            "train": _KEY,
            "line": _NAME,
            "weight": Column(Kind.REAL, default=1, least=0, most=COST),
            "pinned": _FLAG,
            "route_pinned": _FLAG,
            "max_shift": _LONGEST,
            "group": _LATER_NAME,
            "fit_law": _LATER_NAME,
            "fit_delay": _FITTED_MEAN,
            "fit_spaced": Column(Kind.REAL, least=0, most=1, since=2),
        },
        named_by=("train",),
        most_rows=input_limits.TRAINS,
    ),
    "sections": Schema(
        {
            "train": _KEY,
            "section": _KEY,
            "from_node": _KEY,
            "to_node": _KEY,
            "min_duration": Column(Kind.SECONDS, required=True, least=0),
            "max_duration": _LONGEST,
            "penalty": _COST,
            "stop": _FLAG,
            "pinned": _FLAG,
            "before_trip": _FLAG,
            "entry_point": _NAME,
            "exit_point": _NAME,
            "fit_law": _LATER_NAME,
            "fit_least": _FITTED_SECONDS,
            "fit_usual": _FITTED_MEAN,
            "fit_earliest": Column(Kind.SECONDS, default=-NO_LIMIT, since=2),
        },
        named_by=("train", "section"),
        most_rows=input_limits.SECTIONS,
    ),
    "occupations": Schema(
        {
            "train": _KEY,
            "section": _KEY,
            "resource": _KEY,
            "setup": Column(Kind.SECONDS),
            "release": Column(Kind.SECONDS),
            "way": _LATER_NAME,
        },
        named_by=("train", "section", "resource"),
        most_rows=input_limits.OCCUPATIONS,
    ),
    "points": Schema(
        {
            "train": _KEY,
            "point": _KEY,
            "earliest": Column(Kind.SECONDS, default=-NO_LIMIT),
            "latest": _UPPER_BOUND,
            "deadline": _UPPER_BOUND,
            "lateness_weight": _COST,
            "deadline_penalty": _COST,
            "pinned": _FLAG,
        },
        named_by=("train", "point"),
    ),
    "links": Schema(
        {
            "from_train": _KEY,
            "from_point": _KEY,
            "to_train": _KEY,
            "to_point": _KEY,
            "kind": _choice(LinkKind),
            "min_gap": _TIME,
            "max_gap": _UPPER_BOUND,
            "cycles": Column(Kind.COUNT, default=NO_LIMIT),
            "shared_resources": Column(Kind.NAMES),
            "reason": _LATER_NAME,
            "queue": _LATER_NAME,
            "freed_after": Column(Kind.SECONDS, default=NO_LIMIT, since=2),
        },
        named_by=("from_train", "to_train"),
    ),
    "resources": Schema(
        {
            "resource": _KEY,
            "kind": _choice(ResourceKind),
            "platform": _FLAG,
            "fit_headway": _FITTED_SECONDS,
            "fit_parallel": Column(Kind.FLAG, since=2),
        },
        named_by=("resource",),
    ),
    "laws": Schema({"law": _KEY, "seconds": Column(Kind.REAL, required=True)}, named_by=("law",)),
    "exemptions": Schema(
        {
            "resource": _KEY,
            "way": _NAME,
            "other_way": _NAME,
            "group": _NAME,
            "other_group": _NAME,
            "relief": _LONGEST,
            "plan_only": _FLAG,
        },
        named_by=("resource",),
    ),
    "closures": Schema({"resource": _KEY, "start": _TIME, "end": _TIME}, named_by=("resource",)),
    "series": Schema({"train": _KEY, "series": _KEY, "mirrored": _FLAG}, named_by=("train",)),
    "start": Schema(
        {"train": _KEY, "section": _KEY, "entry": _TIME, "exit": _TIME}, named_by=("train", "section")
    ),
    "instance": Schema(
        {
            "period": Column(Kind.SECONDS, least=1),
            "step": Column(Kind.SECONDS, default=1, least=1),
            "operated": Column(Kind.FLAG, since=2),
        },
        named_by=(),
    ),
}

REQUIRED_TABLES = ("trains", "sections", "occupations")
