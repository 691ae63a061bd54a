"""The parts of a Netzgrafik file that bear on its times. What older files lack has the editor's default."""

from __future__ import annotations

from typing import Annotated, Literal

from msgspec import Meta, Struct

HOUR = 3600
Minutes = Annotated[float, Meta(ge=-100_000, le=100_000)]
Duration = Annotated[float, Meta(ge=0, le=1440)]
Headway = Annotated[float, Meta(ge=0, le=60)]


def seconds(minutes: float | None) -> int:
    return round(60 * (minutes or 0))


class Record(Struct, rename="camel", eq=False):
    pass


class Time(Record):
    time: Minutes | None = None
    consecutive_time: Minutes | None = None
    lock: bool | None = None


class Section(Record):
    id: int
    trainrun_id: int
    source_node_id: int
    target_node_id: int
    source_departure: Time
    target_arrival: Time
    target_departure: Time
    source_arrival: Time
    travel_time: Time
    backward_travel_time: Time | None = None
    source_symmetry: bool | None = None
    target_symmetry: bool | None = None
    number_of_stops: float | None = None


class Port(Record):
    id: int
    trainrun_section_id: int


class PortPair(Record):
    """A transition or a connection."""

    port1_id: int
    port2_id: int
    is_non_stop_transit: bool | None = None


class Stop(Record):
    haltezeit: Minutes | None = None


class Node(Record):
    id: int
    betriebspunkt_name: str | None = None
    full_name: str | None = None
    position_x: float | None = None
    position_y: float | None = None
    ports: list[Port] | None = None
    transitions: list[PortPair] | None = None
    connections: list[PortPair] | None = None
    connection_time: Duration | None = None
    trainrun_category_haltezeiten: dict[str, Stop | None] | None = None


class Trainrun(Record):
    id: int
    category_id: int
    frequency_id: int
    name: str | None = None
    trainrun_time_category_id: int | None = None
    direction: Literal["round_trip", "one_way"] | None = None


class Category(Record):
    id: int
    short_name: str | None = None
    fach_category: str | None = None
    minimal_turnaround_time: Duration | None = None
    node_headway_stop: Headway | None = None
    node_headway_non_stop: Headway | None = None
    section_headway: Headway | None = None


class Frequency(Record):
    id: int
    frequency: Annotated[float, Meta(ge=1, le=1440)]
    offset: Duration | None = None


class TimeCategory(Record):
    id: int
    day_time_interval: list[object] | None = None
    weekday: list[object] | None = None


class Metadata(Record):
    trainrun_categories: Annotated[list[Category], Meta(min_length=1)]
    trainrun_frequencies: Annotated[list[Frequency], Meta(min_length=1)]
    trainrun_time_categories: list[TimeCategory] | None = None


class Document(Record):
    nodes: list[Node]
    trainrun_sections: list[Section]
    trainruns: list[Trainrun]
    metadata: Metadata
