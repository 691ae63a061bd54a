"""Builds the model from tables that are keyed by names."""

from __future__ import annotations

from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from railspread import input_limits, model
from railspread.errors import InputError, quoted
from railspread.model import NO_LIMIT, NONE, Instance, Rows, Seconds, Source
from railspread.model.tables.columns import Columns
from railspread.model.tables.exemptions import read_exemptions
from railspread.model.tables.fit import read_fit
from railspread.model.tables.graph import Graph, inverse, order_graph
from railspread.model.tables.names import TrainNames, find, find_known, repeats
from railspread.model.tables.pins import require_possible_pins
from railspread.model.tables.queues import with_queues
from railspread.model.tables.routes import require_sound_routes
from railspread.model.tables.timetables import read_runs


def build_instance(
    name: str,
    *,
    trains: Any,
    sections: Any,
    occupations: Any,
    points: Any = None,
    links: Any = None,
    resources: Any = None,
    closures: Any = None,
    exemptions: Any = None,
    series: Any = None,
    laws: Any = None,
    start: Any = None,
    period: int | None = None,
    step: int = 1,
    operated: bool = False,
    source: Source | None = None,
) -> Instance:
    """A validated instance. Raises InputError at the first fault.

    Each table is an Arrow, pandas or Polars table, a dict of columns or a list of dicts, with the
    columns of the Parquet format. `period` and `step` are seconds. An `operated` instance has the
    defaults of a stop timetable.
    """
    if not isinstance(name, str) or name in ("", ".", "..") or set(name) & {"/", "\0"}:
        raise InputError(f"the instance's name {quoted(name)} must be text that can name a folder")
    period = None if period is None else whole_seconds("period", period)
    exempt, law_table = Columns("exemptions", exemptions), Columns("laws", laws)
    version = 2 if exempt.rows or law_table.rows else 1
    fit_version = 2 if law_table.rows else 1
    train_table = Columns("trains", trains, version=version)
    all_trains = _trains(train_table)
    section_table = Columns("sections", sections, version=fit_version)
    all_sections, all_points, graph, section_rows = _routes(all_trains, section_table, points)
    section_names = TrainNames(all_sections.train, all_sections.name)
    occupied = Columns("occupations", occupations, version=version)
    section = _occupied_sections(occupied, all_trains, all_sections, section_names)
    listed = Columns("resources", resources, version=fit_version)
    all_occupations, all_resources = _occupations(occupied, section, listed)
    link_table, ways = Columns("links", links), occupied["way"].take(np.argsort(section, kind="stable"))
    instance = Instance(
        name=name,
        trains=all_trains,
        sections=all_sections,
        occupations=all_occupations,
        resources=all_resources,
        points=all_points,
        links=_links(link_table, all_trains, all_points),
        sharing=_sharing(link_table, all_resources),
        closures=_closures(Columns("closures", closures), all_resources),
        node_name=graph.node_name,
        period=period,
        step=whole_seconds("step", step),
        source=source,
        exemptions=read_exemptions(exempt, all_resources, ways, train_table["group"]),
        series=_series(Columns("series", series), all_trains),
        operated=bool(operated),
        fit=read_fit(law_table, train_table, section_table, section_rows, listed, len(all_resources.name)),
    )
    del occupied, section, ways  # a national day has no room to keep them
    require_sound_routes(instance, graph)
    if (runs := Columns("start", start)).rows:
        instance = replace(instance, start=read_runs(instance, section_names, runs))
    instance = replace(instance, links=replace(instance.links, cycles=_cycles(link_table, instance)))
    instance = with_queues(instance, link_table)
    require_possible_pins(instance, graph)
    return instance


def whole_seconds(name: str, value: Any) -> int:
    is_whole = isinstance(value, Integral) or (isinstance(value, float) and value.is_integer())
    if isinstance(value, bool) or not is_whole or not 1 <= value <= input_limits.SECONDS:
        raise InputError(f"{name} {quoted(value)} is not whole seconds from 1 to {input_limits.SECONDS:,}")
    return int(value)


def _require_order(table: Columns, lower: str, upper: str) -> None:
    low, high = table[lower], table[upper]
    table.refuse(low > high, lambda row: f"{lower} {low[row]} is greater than {upper} {high[row]}")


def _trains(table: Columns) -> model.Trains:
    if not table.rows:
        raise InputError("trains: there are no trains")
    table.refuse(repeats(table["train"]), "the train is listed twice")
    rules = {title: table[title] for title in ("weight", "pinned", "route_pinned", "max_shift")}
    return model.Trains(name=table["train"], line=table["line"].fill_null(""), **rules)


def _routes(
    trains: model.Trains, table: Columns, points: Any
) -> tuple[model.Sections, model.Points, Graph, Rows]:
    """Also gives the table's row for each section."""
    train = find_known(table, "train", trains.name, "trains")
    section_count = np.bincount(train, minlength=len(trains.name))
    if not section_count.all():
        raise InputError(f"sections: train {quoted(trains.name[section_count.argmin()])} has no sections")
    table.refuse(TrainNames(train, table["section"]).repeats(), "the section is listed twice")
    _require_order(table, "min_duration", "max_duration")
    graph, rows = order_graph(table, train)
    ends = pa.concat_arrays([table["entry_point"].take(rows), table["exit_point"].take(rows)])
    all_points, point = _points(Columns("points", points), trains, np.tile(train[rows], 2), ends)
    entry_point, exit_point = _once_at_each_node(graph, *np.split(point, 2))
    plain = ("min_duration", "max_duration", "penalty", "stop", "pinned", "before_trip")
    sections = model.Sections(
        train=train[rows],
        name=table["section"].take(rows),
        tail=graph.tail,
        head=graph.head,
        entry_point=entry_point,
        exit_point=exit_point,
        **{title: table[title][rows] for title in plain},
    )
    return sections, all_points, graph, rows


def _points(
    table: Columns, trains: model.Trains, end_train: Rows, end_name: pa.StringArray
) -> tuple[model.Points, Rows]:
    """The listed points and those that only sections name; and the point at each end of a section."""
    listed_train = find_known(table, "train", trains.name, "trains")
    _require_order(table, "earliest", "latest")
    named = np.flatnonzero(end_name.is_valid().to_numpy(zero_copy_only=False))
    train = np.concatenate([listed_train, end_train[named]])
    name = pa.concat_arrays([table["point"], end_name.take(named)])
    number, first = TrainNames(train, name).numbered()
    table.refuse(number[: table.rows] != np.arange(table.rows), "the point is listed twice")
    carried = np.bincount(number[table.rows :], minlength=len(first))[: table.rows] > 0
    table.refuse(~carried, "no section of the train has this entry_point or exit_point")

    order = np.argsort(train[first], kind="stable")
    point = np.full(len(end_train), NONE, np.int32)
    point[named] = inverse(order)[number[table.rows :]]
    unlisted = Columns("points", {"train": ["-"], "point": ["-"]})
    rules = {
        title: np.append(table[title], unlisted[title])[np.minimum(order, table.rows)]
        for title in ("earliest", "latest", "deadline", "lateness_weight", "deadline_penalty", "pinned")
    }
    return model.Points(train=train[first[order]], name=name.take(first[order]), **rules), point


def _once_at_each_node(graph: Graph, entry_point: Rows, exit_point: Rows) -> tuple[Rows, Rows]:
    """A point may be written both as one section's exit and as the next one's entry. It is passed once."""

    def common(node: Rows, point: Rows) -> Rows:
        some = np.full(len(graph.node_train), NONE, np.int32)
        some[node] = point
        some[node[some[node] != point]] = NONE
        return some

    exit_point = np.where(common(graph.tail, entry_point)[graph.head] == exit_point, NONE, exit_point)
    entry_point = np.where(common(graph.head, exit_point)[graph.tail] == entry_point, NONE, entry_point)
    return entry_point, exit_point


def _occupied_sections(
    table: Columns, trains: model.Trains, sections: model.Sections, names: TrainNames
) -> Rows:
    section = names.find_known(table, find_known(table, "train", trains.name, "trains"), "section")
    length = table["setup"] + sections.min_duration[section] + table["release"]
    table.refuse(length < 0, "the occupation ends before it starts: setup + min_duration + release < 0")
    return section


def _occupations(table: Columns, section: Rows, listed: Columns) -> tuple[model.Occupations, model.Resources]:
    listed.refuse(repeats(listed["resource"]), "the resource is listed twice")
    rows = np.argsort(section, kind="stable")
    encoded = pa.concat_arrays([listed["resource"], table["resource"].take(rows)]).dictionary_encode()
    resource = encoded.indices.to_numpy()[listed.rows :].copy()
    unlisted = (0, len(encoded.dictionary) - listed.rows)
    return (
        model.Occupations(section[rows], resource, table["setup"][rows], table["release"][rows]),
        model.Resources(
            encoded.dictionary, np.pad(listed["kind"], unlisted), np.pad(listed["platform"], unlisted)
        ),
    )


def _series(table: Columns, trains: model.Trains) -> model.NamedSeries | None:
    table.refuse(repeats(table["train"]), "the train is listed twice")
    train = find_known(table, "train", trains.name, "trains")
    return model.NamedSeries(train, table["series"], table["mirrored"]) if table.rows else None


def _closures(table: Columns, resources: model.Resources) -> model.Closures:
    _require_order(table, "start", "end")
    resource = find_known(table, "resource", resources.name, "occupations or resources")
    return model.Closures(resource, table["start"], table["end"])


def _links(table: Columns, trains: model.Trains, points: model.Points) -> model.Links:
    _require_order(table, "min_gap", "max_gap")
    names = TrainNames(points.train, points.name)
    from_point, to_point = (
        names.find_known(table, find_known(table, f"{end}_train", trains.name, "trains"), f"{end}_point")
        for end in ("from", "to")
    )
    table.refuse(from_point == to_point, "the link joins a point to itself")
    gaps = table["min_gap"], table["max_gap"]
    reason = table["reason"] if table["reason"].null_count < table.rows else None
    return model.Links(table["kind"], from_point, to_point, *gaps, table["cycles"], reason)


def _sharing(table: Columns, resources: model.Resources) -> model.Sharing:
    names = table["shared_resources"].flatten()
    link = pc.list_parent_indices(table["shared_resources"]).to_numpy().astype(np.int32)
    resource = find(names, resources.name)
    if (resource == NONE).any():
        at = int(resource.argmin())
        cause = f"shared resource {quoted(names[at])} is unknown: it is not in occupations or resources"
        raise table.fault(int(link[at]), cause)
    return model.Sharing(link, resource)


def _cycles(table: Columns, instance: Instance) -> Seconds:
    """Where a link does not say, the start timetable does."""
    links, period = instance.links, instance.period
    cycles = np.where(links.cycles == NO_LIMIT, 0, links.cycles)
    if period is None:
        table.refuse(cycles != 0, "cycles needs a periodic instance")
        return cycles
    table.refuse(abs(cycles) * period > input_limits.SECONDS, "cycles times the period is out of range")
    if instance.start is None:
        return cycles
    times = instance.point_times(instance.start)
    leaves, reaches = times[links.from_point], times[links.to_point]
    nearest = cycles_between(reaches - leaves, links.min_gap, links.max_gap, period)
    return np.where(
        (links.cycles == NO_LIMIT) & (leaves != NO_LIMIT) & (reaches != NO_LIMIT), nearest, cycles
    )


def cycles_between(gap: Any, min_gap: Any, max_gap: Any, period: int) -> Any:
    """The periods to add to a gap: the fewest that keep its bounds, or else those that come nearest."""
    first = -((gap - min_gap) // period)
    gap = gap + first * period
    return first - (gap - max_gap > min_gap - (gap - period))
