"""What the page needs to let a planner accept or reject changes, and to hand the selection over."""

from __future__ import annotations

import base64
import re
import shlex
from typing import Any

from railspread import storage
from railspread.formats.registry import source_format
from railspread.model import Instance
from railspread.report.curve import gain_curve
from railspread.results.change_files import as_workbook
from railspread.results.change_list import as_csv
from railspread.results.proposals import Proposals

LONGEST_STEM = 60


def decision_data(proposals: Proposals, folder: storage.Location | None) -> dict[str, Any]:
    instance = proposals.result.instance
    place = "RUN/NAME" if folder is None else storage.shown(folder).rstrip("/")
    place = "./" * place.startswith("-") + place
    return {
        "changes": [change._asdict() for change in proposals.listed],
        "needs": proposals.needs,
        "curve": gain_curve(proposals.result),
        # The names of the page's files need no quotes in any shell, and no browser alters them.
        "stem": re.sub(r"[^A-Za-z0-9]+", "-", instance.name)[:LONGEST_STEM].strip("-") or "timetable",
        "suffix": _suffix(instance),
        "folder": shlex.quote(place),
        "instance": shlex.quote(f"{place}/instance"),
    }


def downloads(proposals: Proposals) -> dict[str, str]:
    """The list of changes in base64, by the suffix of its file."""
    files = {"xlsx": as_workbook(proposals), "csv": as_csv(proposals.by_train).encode()}
    return {suffix: base64.b64encode(content).decode() for suffix, content in files.items()}


def _suffix(instance: Instance) -> str:
    """That of an export in the source's own format."""
    if not (instance.source and (format_ := source_format(instance))):
        return ".csv"
    own = instance.source.options.get("suffix")
    return str(own) if own in format_.suffixes else format_.suffixes[0]
