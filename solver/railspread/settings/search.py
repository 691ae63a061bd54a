"""The settings of a search."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Annotated, Literal

from railspread.clock import DAY
from railspread.errors import InputError
from railspread.settings.bounds import require_range
from railspread.settings.moves import MOVES
from railspread.settings.scenario import Scenario

WEEK = 7 * DAY


@dataclass(frozen=True, kw_only=True)
class BufferCost:
    """What a pair of trains with buffer B adds to the spreading cost.

    Below the horizon that is `scale / (B + offset) - scale / (horizon + offset)`, times the mean of the two
    trains' weights. A pair in conflict costs as much as B = 0.
    """

    horizon: Annotated[int, "duration"] = 900
    """Buffers of this many seconds or more cost nothing."""
    scale: float = 60.0
    """Scales the whole cost."""
    offset: Annotated[float, "duration"] = 6.0
    """The smaller it is, the more the tightest pairs count against all others."""
    tight: Annotated[int, "duration"] = 60
    """A pair with a smaller buffer is reported as tight."""

    def __post_init__(self) -> None:
        require_range("cost.horizon", self.horizon, 1, 86400, whole=True)
        require_range("cost.scale", self.scale, 1e-3, 1e6)
        require_range("cost.offset", self.offset, 0.1, 1e6)
        require_range("cost.tight", self.tight, 0, 86400, whole=True)


@dataclass(frozen=True, kw_only=True)
class Method:
    """Which parts of the search are used."""

    moves: tuple[str, ...] = MOVES
    """The kinds of move that the search makes; by default all."""
    polish: bool = True
    """Whether times are polished by linear programming."""
    share: bool = True
    """Whether trajectories exchange and recombine timetables."""

    def __post_init__(self) -> None:
        if not self.moves or not set(self.moves) <= set(MOVES):
            raise InputError(f"setting method.moves: {self.moves!r} must name some of {', '.join(MOVES)}")


@dataclass(frozen=True, kw_only=True)
class Settings:
    """What a search aims at, how far it may go, and how long it takes.

    Durations are seconds. A value out of range raises InputError.
    """

    time_limit: Annotated[float, "duration"] = 30.0
    """Wall-clock seconds of optimisation for each instance. Not used when `iterations` is set."""
    iterations: int | None = None
    """Moves for each trajectory. With it, a seed and a worker count always give the same timetable."""
    workers: int | None = None
    """Trajectories for each instance; by default one for each CPU at hand."""
    seed: int = 0
    """The seed of the search."""
    objective: Literal["robust", "spread"] = "robust"
    """`robust` lowers the spreading cost and the simulated delay together, `spread` only the cost."""
    max_shift: Annotated[int, "duration"] = 180
    """The most that a named point, origin or exit moves from the start timetable."""
    max_extension: Annotated[int, "duration"] = 0
    """The most that a train's trip grows."""
    max_ride_extension: Annotated[int, "duration"] | None = None
    """The most that a ride between any two stops grows. By default there is no limit, but on a stop timetable
    without `max_extension` or a supplement it is 0."""
    max_changes: int | None = None
    """The most trains that change. A series counts as one."""
    no_earlier: bool = False
    """Whether no departure may be earlier than in the start timetable."""
    patterns: Literal["keep", "free"] | None = None
    """With `keep`, all trains of a series get the same shift. That is the default on a stop timetable."""
    repair: Literal["bounded", "free"] = "bounded"
    """With `free`, trains that are in conflict in the start are planned anew, beyond the bounds above."""
    delay_weight: float = 1.0
    """With `robust`, how much simulated delay counts against the spreading cost."""
    change_cost: float = 0.0
    """What a train must gain, in spreading cost, to differ from the published or start timetable. On a stop
    timetable, 0 stands for a small cost of 0.02."""
    replan: Literal["all", "nearby"] = "all"
    """With `nearby`, a published timetable changes only around the trains that have no run in it."""
    cost: BufferCost = field(default_factory=BufferCost)
    """The price of a narrow buffer."""
    delays: Scenario = field(default_factory=Scenario)
    """The primary delays that the search and the result are simulated with."""
    method: Method = field(default_factory=Method)
    """For experiments with the search."""

    def __post_init__(self) -> None:
        require_range("time_limit", self.time_limit, 0, WEEK)
        if self.iterations is not None:
            require_range("iterations", self.iterations, 0, 10**15, whole=True)
        if self.workers is not None:
            require_range("workers", self.workers, 1, 100_000, whole=True)
        require_range("seed", self.seed, 0, 2**63 - 1, whole=True)
        if self.objective not in ("robust", "spread"):
            raise InputError(f"setting objective: {self.objective!r} is neither 'robust' nor 'spread'")
        require_range("max_shift", self.max_shift, 0, WEEK, whole=True)
        require_range("max_extension", self.max_extension, 0, WEEK, whole=True)
        if self.max_ride_extension is not None:
            require_range("max_ride_extension", self.max_ride_extension, 0, WEEK, whole=True)
        if self.max_changes is not None:
            require_range("max_changes", self.max_changes, 0, 10**9, whole=True)
        if not isinstance(self.no_earlier, bool):
            raise InputError(f"setting no_earlier: {self.no_earlier!r} is neither True nor False")
        if self.patterns not in (None, "keep", "free"):
            raise InputError(f"setting patterns: {self.patterns!r} is neither 'keep' nor 'free'")
        if self.repair not in ("bounded", "free"):
            raise InputError(f"setting repair: {self.repair!r} is neither 'bounded' nor 'free'")
        if self.replan not in ("all", "nearby"):
            raise InputError(f"setting replan: {self.replan!r} is neither 'all' nor 'nearby'")
        require_range("delay_weight", self.delay_weight, 0, 1000)
        require_range("change_cost", self.change_cost, 0, 1e6)
