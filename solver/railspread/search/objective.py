"""What the search minimises. The checker has its own cost of a buffer, so as to share no code with this.

    spread:  the sum over pairs of trains of (the mean of their weights) x C(their buffer)
    robust:  that x (knock-on delay + TOTAL_SHARE x total delay + time lost) ** delay_weight

Time is lost only on an operated timetable, where its mean passenger rides and waits for longer.
The kernels read C from a table of `buffer_cost`. They and the polish follow the tangent of the product.
"""

from __future__ import annotations

import numpy as np

from railspread.model import Instance, Reals, Seconds
from railspread.search.tuning.costs import DELAY_FIRST, LEAST_DELAY, MOST_EXPONENT, TOTAL_SHARE
from railspread.settings import BufferCost, Settings
from railspread.simulation import Measurement


def buffer_cost(buffer: Seconds, cost: BufferCost) -> Reals:
    """C(B): steep at first, and zero from the horizon on. A conflict counts as no buffer."""
    counted = np.clip(buffer, 0, cost.horizon).astype(np.float64)
    return cost.scale * (1 / (counted + cost.offset) - 1 / (cost.horizon + cost.offset))


def widening_gain(buffer: Seconds, weight: Reals, cost: BufferCost) -> Reals:
    """How fast a pair's cost falls as its buffer grows, below the horizon."""
    return weight * cost.scale / (buffer + cost.offset) ** 2


def scaled(amount: float, cost: BufferCost) -> float:
    """An amount of spreading cost that was chosen for the default scale, on this one."""
    return amount * cost.scale / BufferCost.scale


def counted_delay(delays: Measurement, total_share: float = TOTAL_SHARE) -> float:
    """The delay in the robust objective."""
    return delays.knock_on_delay + total_share * delays.total_delay + LEAST_DELAY


def robust_score(
    cost: float, delays: Measurement, start: Measurement, weight: float, lost: float = 0.0
) -> float:
    """The robust objective, with delay as a share of the start's."""
    return cost * ((counted_delay(delays) + max(lost, 0.0)) / counted_delay(start)) ** min(
        weight, MOST_EXPONENT
    )


def delay_prices(cost: float, delays: Measurement, weight: float, total_share: float) -> tuple[float, float]:
    """The tangent of the robust objective: what a second of knock-on, and of total delay, is worth."""
    price = weight * cost / counted_delay(delays, total_share)
    return price, price * total_share


def dilution(start: Measurement | None) -> int:
    """How many times over the delay exceeds the part that retiming can reach. For short delays it is 1.

    It is a whole number so that the objective does not depend on the luck of the draws.
    """
    return max(int(1 / start.within_reach), 1) if start else 1


def emphasis(instance: Instance, settings: Settings, start: Measurement | None) -> int:
    """Times `delay_weight`. Delay that no timetable avoids would make each second saved count for less."""
    is_fitted = instance.fit is not None and settings.delays.use_fit
    return (DELAY_FIRST if is_fitted or settings.max_changes is not None else 1) * dilution(start)
