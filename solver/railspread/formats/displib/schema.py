"""The two JSON documents. As in the specification, an unknown key is an error."""

from __future__ import annotations

from typing import Annotated, Literal

from msgspec import Meta, Struct

from railspread import input_limits

Index = Annotated[int, Meta(ge=0)]
Time = Annotated[int, Meta(ge=0, le=input_limits.SECONDS)]
Cost = Annotated[int, Meta(ge=0, le=input_limits.COST)]


class Usage(Struct, forbid_unknown_fields=True, frozen=True):
    resource: str | int
    release_time: Time = 0


class Operation(Struct, forbid_unknown_fields=True):
    successors: list[Index]
    start_lb: Time = 0
    start_ub: Index | None = None
    min_duration: Time = 0
    resources: list[Usage] = []


class Component(Struct, forbid_unknown_fields=True):
    type: Literal["op_delay"]
    train: Index
    operation: Index
    threshold: Time = 0
    coeff: Cost = 0
    increment: Cost = 0


class Problem(Struct, forbid_unknown_fields=True):
    trains: list[list[Operation]]
    objective: list[Component]


class Event(Struct, forbid_unknown_fields=True):
    time: Time
    train: Index
    operation: Index


class Solution(Struct, forbid_unknown_fields=True, kw_only=True):
    objective_value: int | float | None = None
    events: list[Event]
