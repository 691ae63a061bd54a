"""The parameters in which trajectories differ."""

from __future__ import annotations

import math
from dataclasses import dataclass, fields, replace

import numpy as np


@dataclass(frozen=True, kw_only=True)
class Parameters:
    candidate_share: float = 0.5
    """The share of the pairs that can still be widened which lies below the candidate list's bound."""
    chain_length: int = 3
    """CS_max: the most shifts in a combined shift."""
    join_probability: float = 0.5
    """Upsilon: the chance that a squeezed train moves along."""
    tenure: int = 8
    shift_size: int = 60
    whole_share: float = 0.15
    """The share of shifts that move whole trains."""
    heat: float = 1.0
    """Scales how much a new order or route may cost."""
    shift: float = 1.0
    """From here on: each family's share of the work, before its gains are counted."""
    combined_shift: float = 0.5
    order_swap: float = 2.0
    retime: float = 2.0
    reroute: float = 1.0
    reinsert: float = 2.0

    def varied(self, random: np.random.Generator, spread: float) -> Parameters:
        """Each value times a random factor, within a factor of three of its default."""
        changes = {}
        for field in fields(self):
            value, default = getattr(self, field.name), getattr(Parameters, field.name)
            value = min(max(value * math.exp(spread * random.normal()), default / 3), default * 3)
            changes[field.name] = round(value) if isinstance(default, int) else round(value, 3)
        for share in ("candidate_share", "join_probability", "whole_share"):
            changes[share] = min(changes[share], 1.0)
        return replace(self, **changes | {"chain_length": max(changes["chain_length"], 2)})
