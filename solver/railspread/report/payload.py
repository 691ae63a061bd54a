"""The data behind a page's tables, charts and diagrams."""

from __future__ import annotations

import base64
import gzip
from typing import Any

import msgspec
import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from railspread.report.graphic import Side, graphic_data
from railspread.report.restraints import tightest_pairs
from railspread.report.subject import Subject, Version
from railspread.results.proposals import Proposals

LEAST_PAIRS, MOST_PAIRS = 20, 500
"""How many of the tightest pairs are explained: all tight ones, within these bounds."""
CAUSES_LISTED = 100
HISTORY_POINTS = 300
BUFFER_EDGES = (0, 15, 30, 60, 120, 180, 300, 600)
HISTORY_COLUMNS = ("seconds", "spreading_cost", "conflicts", "knock_on_delay", "score", "adopted")
NOT_PARAMETERS = {"trajectory", "round", "iterations", "evaluations", "work", "phase", *HISTORY_COLUMNS}


def packed(data: dict[str, Any]) -> str:
    return embedded(msgspec.json.encode(data))


def embedded(content: bytes) -> str:
    """Gzipped and in base64, in which no name can end the element that holds it."""
    return base64.b64encode(gzip.compress(content, compresslevel=6, mtime=0)).decode()


def payload(subject: Subject, proposals: Proposals | None) -> dict[str, Any]:
    cost = subject.settings.cost
    edges = [edge for edge in BUFFER_EDGES if edge < cost.horizon] + [cost.horizon]
    sides = [Side(each.label, each.instance, each.timetable, each.check) for each in subject.drawn]
    return {
        "graphic": graphic_data(sides, proposals.calls if proposals else None),
        "bufferEdges": edges,
        "versions": [_version(subject, version, edges) for version in subject.versions],
        "blockers": subject.result.blockers.to_pylist() if subject.result else [],
        "trajectories": _trajectories(subject.result.history) if subject.result else [],
    }


def _version(subject: Subject, version: Version, edges: list[int]) -> dict[str, Any]:
    found, delays, settings = version.check, version.delays, subject.settings
    buffers = found.pairs["buffer"].to_numpy()
    explained = min(max(found.tight_pairs, LEAST_PAIRS), MOST_PAIRS)
    return {
        "label": version.label,
        "tightest": tightest_pairs(version, subject.versions[0].timetable, settings, explained),
        "brokenRules": found.broken_rules.to_pylist(),
        "bufferCounts": np.bincount(np.searchsorted(edges, buffers, "right"), minlength=len(edges)).tolist(),
        "delayShares": delays.histogram.to_pydict(),
        "delayingTrains": delays.trains.to_pylist(),
        "delayingResources": delays.resources.slice(0, CAUSES_LISTED).to_pylist(),
    }


def _trajectories(history: pa.Table) -> list[dict[str, Any]]:
    numbers = sorted(pc.unique(history["trajectory"]).to_pylist()) if history.num_rows else []
    return [
        _trajectory(number, history.filter(pc.equal(history["trajectory"], number))) for number in numbers
    ]


def _trajectory(number: int, rounds: pa.Table) -> dict[str, Any]:
    adopted = np.flatnonzero(rounds["adopted"].to_numpy())
    spaced = np.linspace(0, rounds.num_rows - 1, HISTORY_POINTS).astype(np.int64)
    shown = rounds.take(np.union1d(spaced, adopted))
    last = rounds.slice(rounds.num_rows - 1).to_pylist()[0]
    return {
        "number": number,
        "iterations": last["iterations"],
        "adoptions": len(adopted),
        "rounds": shown.select(HISTORY_COLUMNS).to_pylist(),
        "parameters": {name: value for name, value in last.items() if name not in NOT_PARAMETERS},
    }
