"""Reads a problem, and a solution as its start timetable."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from railspread import input_limits
from railspread.errors import InputError, faults_in
from railspread.formats.displib.graph import RouteGraph, Row, is_logical
from railspread.formats.displib.schema import Component, Problem, Solution
from railspread.model import Instance, Source
from railspread.model.tables import build_instance
from railspread.storage import read_bytes
from railspread.storage.decoding import decode_json


def read(path: Path, *, start: Path | None = None) -> Instance:
    problem = decode_json(read_bytes(path), path, Problem)
    with faults_in(path):
        graphs = _graphs(problem)
    count = sum(graph.occupation_count() for graph in graphs)
    input_limits.require_count(path, "occupations", count, input_limits.OCCUPATIONS)
    runs = None
    if start is not None:
        solution = decode_json(read_bytes(start), start, Solution)
        with faults_in(start):
            runs = list(_runs(graphs, solution))
    occupations = [row for graph in graphs for row in graph.occupations()]
    logical = sorted(filter(is_logical, {row["resource"] for row in occupations}))
    with faults_in(path):
        return build_instance(
            path.stem,
            trains={"train": list(range(len(graphs)))},
            sections=[row for graph in graphs for row in graph.sections()],
            occupations=occupations,
            points=[row for graph in graphs for row in graph.points()],
            resources=[{"resource": name, "kind": "logical"} for name in logical],
            start=runs,
            source=Source("displib", files={}, notes=tuple(_notes(logical, runs, len(graphs)))),
        )


def _graphs(problem: Problem) -> list[RouteGraph]:
    costs: list[dict[int, list[Component]]] = [{} for _ in problem.trains]
    for place, cost in enumerate(problem.objective):
        if cost.train >= len(problem.trains) or cost.operation >= len(problem.trains[cost.train]):
            raise InputError(
                f"objective[{place}]: there is no train {cost.train} with operation {cost.operation}"
            )
        costs[cost.train].setdefault(cost.operation, []).append(cost)
    return [RouteGraph(train, operations, costs[train]) for train, operations in enumerate(problem.trains)]


def _runs(graphs: list[RouteGraph], solution: Solution) -> Iterator[Row]:
    events = defaultdict(list)
    for place, event in enumerate(solution.events):
        if event.train >= len(graphs):
            raise InputError(f"events[{place}]: the problem has no train {event.train}")
        events[event.train].append((place, event))
    for train, own in events.items():
        yield from graphs[train].run(own)


def _notes(logical: list[str], runs: list[Row] | None, trains: int) -> Iterator[str]:
    if logical:
        yield f"Resources named conn_* ({len(logical)}) are connections, which have conflicts but no buffers."
    if runs is not None and (missing := trains - len({row["train"] for row in runs})):
        yield f"Trains with no events in the solution ({missing}) have no start run."
