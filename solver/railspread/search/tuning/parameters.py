"""The numbers in which trajectories differ, and their defaults."""

from __future__ import annotations

import math
from dataclasses import asdict, dataclass, replace

import numpy as np

from railspread.search.tuning.coordination import WIDEST_VARIATION
from railspread.settings.moves import MOVES, WORK_SHARES


@dataclass(frozen=True, kw_only=True)
class Parameters:
    candidate_share: float = 0.5
    """The share of the pairs that can still be widened which lies below the candidate list's bound."""
    chain_length: int = 3
    """The most shifts in a combined shift."""
    join_probability: float = 0.5
    """The chance that a squeezed train moves along."""
    tenure: int = 8
    """For how many moves it is tabu to shift or swap back."""
    shift_size: int = 60
    """The largest shift that is drawn."""
    whole_share: float = 0.15
    """The share of shifts that move whole trains."""
    heat: float = 1.0
    """Scales how much a new order or route may cost."""
    work_shares: tuple[float, ...] = tuple(map(float, WORK_SHARES.values()))
    """Each move's share of the work before its gains are counted, in the order of MOVES."""

    def by_name(self) -> dict[str, float]:
        """All values, with each move's share of the work under the move's name."""
        values = asdict(self)
        shares = dict(zip(MOVES, values.pop("work_shares"), strict=True))
        return values | shares

    def varied(self, random: np.random.Generator, spread: float) -> Parameters:
        """Each value times a random factor, and not too far from its default."""
        defaults, values = Parameters().by_name(), {}
        for name, value in self.by_name().items():
            default, value = defaults[name], value * math.exp(spread * random.normal())
            value = min(max(value, default / WIDEST_VARIATION), default * WIDEST_VARIATION)
            values[name] = round(value) if isinstance(default, int) else round(value, 3)
        for share in ("candidate_share", "join_probability", "whole_share"):
            values[share] = min(values[share], 1.0)
        values["chain_length"] = max(values["chain_length"], 2)
        shares = tuple(values.pop(move) for move in MOVES)
        return replace(self, work_shares=shares, **values)  # type: ignore[arg-type]
