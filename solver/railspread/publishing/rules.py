"""The settings whose defaults depend on the kind of instance."""

from __future__ import annotations

from typing import NamedTuple

from railspread.model import NO_LIMIT, Instance
from railspread.settings import BufferCost, Settings

SMALL_CHANGE_COST = 0.02
"""For a train of mean weight: about what a buffer of five minutes gains from another half minute."""


class Rules(NamedTuple):
    keeps_patterns: bool
    max_ride_extension: int
    """NO_LIMIT if there is none."""
    change_cost: float


def rules_of(instance: Instance, settings: Settings) -> Rules:
    ride, change_cost = settings.max_ride_extension, settings.change_cost
    if instance.operated:
        has_supplement = bool(instance.source and instance.source.options.get("supplement"))
        ride = 0 if ride is None and not (settings.max_extension or has_supplement) else ride
        unit = float(instance.trains.weight.mean()) * settings.cost.scale / BufferCost.scale
        change_cost = change_cost or SMALL_CHANGE_COST * unit
    keeps_patterns = instance.operated if settings.patterns is None else settings.patterns == "keep"
    return Rules(keeps_patterns, NO_LIMIT if ride is None else ride, change_cost)
