"""Imports a problem, and a solution of it as the start."""

from __future__ import annotations

import math
from collections import defaultdict
from pathlib import Path
from typing import Any

from railspread import input_limits
from railspread.errors import InputError, faults_in, quoted
from railspread.formats.sbb import documents
from railspread.formats.sbb.documents import Problem, Solution, by_name, duration, listed, time_of_day
from railspread.formats.sbb.routes import Arc, RouteGraph, route_graph, usable_arcs
from railspread.model import Instance, Source
from railspread.model.tables import build_instance
from railspread.storage import read_bytes
from railspread.storage.decoding import decode_json

LAST_SECOND = 86399


class Table(defaultdict[str, list[Any]]):
    """A dict of columns that grows by rows."""

    def __init__(self) -> None:
        super().__init__(list)

    def add(self, **row: Any) -> None:
        for title, value in row.items():
            self[title].append(value)


class Train:
    """A service intention with the part of its route that it may use."""

    def __init__(self, intention: documents.ServiceIntention, graphs: dict[str, RouteGraph]) -> None:
        self.name, self.intention = str(intention.id), intention
        if str(intention.route) not in graphs:
            raise InputError(f"route {quoted(intention.route)} is unknown")
        self.graph = graphs[str(intention.route)]
        in_order = sorted(listed(intention.section_requirements), key=lambda each: each.sequence_number)
        self.requirements = by_name(((each.section_marker, each) for each in in_order), "section_marker")
        self.arcs = usable_arcs(self.graph, list(self.requirements))


def read(path: Path, *, start: Path | None = None, step: int = 1) -> Instance:
    files = {"problem": read_bytes(path)}
    problem = decode_json(files["problem"], path, Problem)
    notes = _problem_notes(problem)
    runs = Table()
    with faults_in(path):
        trains = trains_of(problem)
    if start is not None:
        files["solution"] = read_bytes(start)
        solution = decode_json(files["solution"], start, Solution)
        with faults_in(start):
            runs = _runs(solution, trains)
        notes += _solution_notes(problem, solution)
    if cut := sum(len(train.arcs) < len(train.graph.arcs) for train in trains.values()):
        notes.append(f"Ways that miss a requirement are left out of the routes of {cut} of the trains.")
    with faults_in(path if start is None else f"{path} with {start}"):
        tables = _tables(problem, trains, runs)
        source = Source("sbb", files, notes=tuple(notes))
        return build_instance(path.stem, **tables, start=runs, step=step, source=source)


def trains_of(problem: Problem) -> dict[str, Train]:
    graphs, trains = {}, {}
    for name, route in by_name(((each.id, each) for each in listed(problem.routes)), "route").items():
        with faults_in(f"route {quoted(name)}"):
            graphs[name] = route_graph(route)
    intentions = by_name(((each.id, each) for each in listed(problem.service_intentions)), "train")
    _require_counts(intentions, graphs)
    for name, intention in intentions.items():
        with faults_in(f"train {quoted(name)}"):
            trains[name] = Train(intention, graphs)
    return trains


def _require_counts(intentions: dict[str, documents.ServiceIntention], graphs: dict[str, RouteGraph]) -> None:
    """Trains share routes, so a small file can stand for a huge instance."""
    routes = [str(each.route) for each in intentions.values() if str(each.route) in graphs]
    held = {name: sum(len(arc.resources) for arc in graph.arcs) for name, graph in graphs.items()}
    sections = sum(len(graphs[route].arcs) for route in routes)
    input_limits.require_count("routes", "sections", sections, input_limits.SECTIONS)
    input_limits.require_count(
        "routes", "occupations", sum(map(held.__getitem__, routes)), input_limits.OCCUPATIONS
    )


def _tables(problem: Problem, trains: dict[str, Train], runs: Table) -> dict[str, Any]:
    release = {}
    for name, resource in by_name(
        ((each.id, each) for each in listed(problem.resources)), "resource"
    ).items():
        with faults_in(f"resource {quoted(name)}"):
            release[name] = math.ceil(duration(resource.release_time))
    ends: dict[str, int] = {}
    for name, time in zip(runs.get("train", ()), runs.get("exit", ()), strict=True):
        ends[name] = max(time, ends.get(name, 0))
    tables = {name: Table() for name in ("trains", "sections", "occupations", "points", "links")}
    for name, train in trains.items():
        tables["trains"].add(train=name, line=str(train.intention.route))
        # Solutions hold times of day, so a train stays after midnight and, if it did so far, before the next.
        latest = LAST_SECOND if ends.get(name, math.inf) <= LAST_SECOND else None
        with faults_in(f"train {quoted(name)}"):
            _add_sections(tables["sections"], train)
            _add_occupations(tables["occupations"], train, release)
            _add_points(tables["points"], train, latest)
            _add_links(tables["links"], train, trains)
    return tables | {"resources": {"resource": list(release)}}


def _points_of(arc: Arc, marker: str | None, graph: RouteGraph) -> tuple[str | None, str | None]:
    if marker is not None:
        return f"{marker} entry", f"{marker} exit"
    return "origin" if arc.tail in graph.sources else None, "exit" if arc.head in graph.sinks else None


def _add_sections(sections: Table, train: Train) -> None:
    for arc, marker in train.arcs:
        stopping_time = None if marker is None else train.requirements[marker].min_stopping_time
        entry_point, exit_point = _points_of(arc, marker, train.graph)
        sections.add(
            train=train.name,
            section=arc.name,
            from_node=arc.tail,
            to_node=arc.head,
            min_duration=arc.running_time + (math.ceil(duration(stopping_time)) if stopping_time else 0),
            penalty=arc.penalty,
            stop=bool(stopping_time),
            entry_point=entry_point,
            exit_point=exit_point,
        )


def _add_occupations(occupations: Table, train: Train, release: dict[str, int]) -> None:
    held = [resource for arc, _ in train.arcs for resource in arc.resources]
    if unknown := set(held) - release.keys():
        raise InputError(f"its route holds resource {quoted(min(unknown))}, which is not in resources")
    occupations["train"] += [train.name] * len(held)
    occupations["section"] += [arc.name for arc, _ in train.arcs for _ in arc.resources]
    occupations["resource"] += held
    occupations["release"] += [release[resource] for resource in held]


def _add_points(points: Table, train: Train, latest: int | None) -> None:
    rules: dict[str | None, tuple[str | None, str | None, float | None]] = {}
    for marker, each in train.requirements.items():
        rules[f"{marker} entry"] = each.entry_earliest, each.entry_latest, each.entry_delay_weight
        rules[f"{marker} exit"] = each.exit_earliest, each.exit_latest, each.exit_delay_weight
    carried = (point for arc, marker in train.arcs for point in _points_of(arc, marker, train.graph))
    for point in dict.fromkeys(filter(None, carried)):
        earliest, deadline, weight_a_minute = rules.get(point, (None, None, None))
        points.add(
            train=train.name,
            point=point,
            earliest=math.ceil(time_of_day(earliest)) if earliest else 0,
            latest=latest,
            deadline=math.floor(time_of_day(deadline)) if deadline else None,
            lateness_weight=(weight_a_minute or 0) / 60 if deadline else 0.0,
        )


def _add_links(links: Table, train: Train, trains: dict[str, Train]) -> None:
    for marker, requirement in train.requirements.items():
        for connection in listed(requirement.connections):
            taker, onto = str(connection.onto_service_intention), str(connection.onto_section_marker)
            if taker not in trains:
                raise InputError(f"its connection at {quoted(marker)} is onto unknown train {quoted(taker)}")
            if onto not in trains[taker].requirements:
                raise InputError(f"it connects onto {quoted(taker)}, which has no requirement {quoted(onto)}")
            links.add(
                from_train=train.name,
                from_point=f"{marker} entry",
                to_train=taker,
                to_point=f"{onto} exit",
                min_gap=math.ceil(duration(connection.min_connection_time)),
            )


def _runs(solution: Solution, trains: dict[str, Train]) -> Table:
    """Rounding every time down keeps every whole-second difference, and so every rule that held."""
    runs = Table()
    given = by_name(((run.service_intention_id, run) for run in listed(solution.train_runs)), "train")
    for name, run in given.items():
        with faults_in(f"train {quoted(name)}"):
            if name not in trains:
                raise InputError("it is not in the problem; is this the solution of another one?")
            usable = {arc.name for arc, _ in trains[name].arcs}
            for section in listed(run.train_run_sections):
                if (id_ := section.route_section_id) not in usable:
                    raise InputError(f"section {quoted(id_)} is on no way that meets its requirements")
                entry, exit_ = (
                    math.floor(time_of_day(text)) for text in (section.entry_time, section.exit_time)
                )
                runs.add(train=name, section=id_, entry=entry, exit=exit_)
    return runs


def _problem_notes(problem: Problem) -> list[str]:
    following = [str(resource.id) for resource in listed(problem.resources) if resource.following_allowed]
    if not following:
        return []
    which = f"{quoted(following[0])} and {len(following) - 1} more" if following[1:] else quoted(following[0])
    return [f"following_allowed is not modelled, so only one train at a time may hold resource {which}."]


def _solution_notes(problem: Problem, solution: Solution) -> list[str]:
    notes = []
    if str(solution.problem_instance_hash) != str(problem.hash):
        notes.append("The start solution names another problem_instance_hash than the problem has.")
    sections = (section for run in listed(solution.train_runs) for section in listed(run.train_run_sections))
    if any("." in section.entry_time + section.exit_time for section in sections):
        notes.append("Fractions of a second in the start solution are rounded down.")
    return notes
