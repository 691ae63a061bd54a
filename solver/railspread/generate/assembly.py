"""Turns services and the trains that run them into an instance."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from railspread.generate.services import RELEASE, SETUP, Service
from railspread.model import Instance
from railspread.model.tables import build_instance

Row = dict[str, Any]
TIME_COLUMNS = {"entry", "exit", "earliest", "deadline"}


class Train(NamedTuple):
    name: str
    service: int
    offset: int
    """How much later than its service's run the train goes."""


def arrival(station: str | None) -> str | None:
    return station and f"{station} arrival"


def departure(station: str | None) -> str | None:
    return station and f"{station} departure"


def assemble(
    name: str,
    services: Sequence[Service],
    trains: Sequence[Train],
    *,
    points: Callable[[Service], Iterator[Row]],
    links: list[Row] | None = None,
    period: int | None = None,
) -> Instance:
    used = sorted({train.service for train in trains})
    resources = sorted({name for k in used for section in services[k].sections for name in section.resources})
    return build_instance(
        name,
        trains={
            "train": [train.name for train in trains],
            "line": [services[train.service].line for train in trains],
            "weight": [services[train.service].weight for train in trains],
        },
        sections=_for_each_train(_sections, services, trains),
        occupations=_for_each_train(_occupations, services, trains),
        points=_for_each_train(points, services, trains),
        start=_for_each_train(_run, services, trains),
        resources={"resource": resources, "platform": [" platform " in name for name in resources]},
        links=links or None,
        period=period,
    )


def _sections(service: Service) -> Iterator[Row]:
    for section in service.sections:
        yield {
            "section": section.name,
            "from_node": section.from_node,
            "to_node": section.to_node,
            "min_duration": section.min_duration,
            "max_duration": section.max_duration,
            "stop": section.station is not None,
            "entry_point": arrival(section.station),
            "exit_point": departure(section.station),
        }


def _occupations(service: Service) -> Iterator[Row]:
    for section in service.sections:
        for resource in section.resources:
            yield {"section": section.name, "resource": resource, "setup": SETUP, "release": RELEASE}


def _run(service: Service) -> Iterator[Row]:
    for section, entry, exit_ in service.run:
        yield {"section": section.name, "entry": entry, "exit": exit_}


def _for_each_train(
    rows_of: Callable[[Service], Iterator[Row]], services: Sequence[Service], trains: Sequence[Train]
) -> pa.Table:
    """The rows of each train's service, with the train's name and at the train's times."""
    rows = [list(rows_of(service)) for service in services]
    lengths = np.array([len(part) for part in rows])
    service = np.array([train.service for train in trains])
    counts = lengths[service]
    train = np.repeat(np.arange(len(trains)), counts)
    skipped = (np.cumsum(lengths) - lengths)[service] - (np.cumsum(counts) - counts)
    table = pa.Table.from_pylist([row for part in rows for row in part])
    table = table.take(np.arange(len(train)) + skipped[train])
    offset = np.array([train.offset for train in trains])[train]
    columns = {
        name: pc.add(table[name], offset) if name in TIME_COLUMNS else table[name]
        for name in table.column_names
    }
    return pa.table({"train": pa.array([train.name for train in trains]).take(train), **columns})
