"""Which primary delays a simulation draws."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Scenario:
    entry_share: float = 0.5
    entry_mean: float = 120.0
    stop_share: float = 0.3
    stop_mean: float = 30.0
