"""Which primary delays a simulation draws, and how trains are dispatched."""

from __future__ import annotations

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Literal, get_args

from railspread.clock import DAY
from railspread.errors import InputError
from railspread.settings.bounds import require_range

Distribution = Literal["exponential", "lognormal", "pareto", "uniform", "fixed"]
Dispatch = Literal["planned", "first_come"]
Duration = Annotated[float, "duration"]


@dataclass(frozen=True, kw_only=True)
class DelayRule:
    """Other primary delays for one line, for one train or, with neither named, for all trains.

    What a rule leaves out stays as it was. A train's rule beats its line's, and a line's beats a general one.
    """

    line: str | None = None
    """The line that the rule is for."""
    train: str | None = None
    """The train that the rule is for. A rule cannot name a line too."""
    entry_share: float | None = None
    """The share of its trains that enter late."""
    entry_mean: Duration | None = None
    """The mean delay of those trains, in seconds."""
    entry_distribution: Distribution | None = None
    """How their delays are distributed."""
    entry_observed: tuple[Duration, ...] = ()
    """Seconds late on entering, punctual runs included. They replace share, mean and distribution."""
    stop_share: float | None = None
    """The share of its stops that overrun."""
    stop_mean: Duration | None = None
    """The mean overrun of those stops, in seconds."""
    stop_distribution: Distribution | None = None
    """How their overruns are distributed."""
    stop_observed: tuple[Duration, ...] = ()
    """Seconds by which a stop overran, punctual stops included."""

    def __post_init__(self) -> None:
        if self.line is not None and self.train is not None:
            raise InputError(
                f"setting delays.rules: name line {self.line!r} or train {self.train!r}, not both"
            )
        for kind in ("entry", "stop"):
            name = f"delays.rules.{kind}"
            law = [getattr(self, f"{kind}_{part}") for part in ("share", "mean", "distribution")]
            _require_law(name, *law)
            observed = tuple(getattr(self, f"{kind}_observed"))
            object.__setattr__(self, f"{kind}_observed", observed)
            for delay in observed:
                require_range(f"{name}_observed", delay, -DAY, DAY)
            if observed and law != [None] * 3:
                raise InputError(
                    f"setting {name}_observed: observed delays replace the share, mean and distribution;"
                    " give one or the other"
                )


@dataclass(frozen=True, kw_only=True)
class Scenario:
    """The primary delays of a simulation: those that trains meet without hindering each other."""

    entry_share: float = 0.5
    """The share of trains that enter late."""
    entry_mean: Duration = 120.0
    """The mean delay of those trains, in seconds."""
    entry_distribution: Distribution = "exponential"
    """How their delays are distributed."""
    stop_share: float = 0.3
    """The share of stops that last longer than their least duration."""
    stop_mean: Duration = 30.0
    """The mean overrun of those stops, in seconds."""
    stop_distribution: Distribution = "exponential"
    """How their overruns are distributed."""
    connections: Literal["miss", "hold"] = "miss"
    """Whether a train leaves without a late feeder, or waits for it."""
    warm_up: Annotated[int, "duration"] = 7200
    """Seconds that a periodic timetable runs before delay is counted."""
    rules: tuple[DelayRule, ...] = ()
    """Other values for single lines or trains."""
    observed: Path | None = None
    """A table of observed delays. It is read at once and becomes the first rules, so no file travels."""
    dispatch: Dispatch | None = None
    """Who goes first. By default `first_come` on a stop timetable, and `planned` on any other."""
    run_overrun: float = 0.0
    """The mean share by which a run from one stop to the next takes longer than its least time."""
    run_distribution: Distribution = "exponential"
    """How those shares are distributed."""
    bad_day_share: float = 0.0
    """The share of scenarios that are bad days."""
    bad_day_factor: float = 3.0
    """On a bad day, every entry delay is this many times as long."""
    use_fit: bool = True
    """Whether a calibrated instance runs as it was fitted."""

    def __post_init__(self) -> None:
        for kind in ("entry", "stop"):
            law = [getattr(self, f"{kind}_{part}") for part in ("share", "mean", "distribution")]
            if None in law:
                raise InputError(f"setting delays: {kind}_share, _mean and _distribution cannot be None")
            _require_law(f"delays.{kind}", *law)
        if self.connections not in ("miss", "hold"):
            raise InputError(f"setting delays.connections: {self.connections!r} is neither 'miss' nor 'hold'")
        if self.dispatch not in (None, *get_args(Dispatch)):
            raise InputError(
                f"setting delays.dispatch: {self.dispatch!r} is neither 'planned' nor 'first_come'"
            )
        require_range("delays.run_overrun", self.run_overrun, 0, 1)
        _require_law("delays.run", None, None, self.run_distribution or "")
        require_range("delays.bad_day_share", self.bad_day_share, 0, 1)
        require_range("delays.bad_day_factor", self.bad_day_factor, 1, 100)
        if not isinstance(self.use_fit, bool):
            raise InputError(f"setting delays.use_fit: {self.use_fit!r} is neither true nor false")
        require_range("delays.warm_up", self.warm_up, 0, DAY)
        object.__setattr__(self, "warm_up", math.ceil(self.warm_up))
        object.__setattr__(self, "rules", tuple(self.rules))
        if not all(isinstance(rule, DelayRule) for rule in self.rules):
            raise InputError("setting delays.rules: each rule must be a DelayRule")
        if self.observed is not None:
            from railspread.settings.observed import read_observed  # settings must load without NumPy

            observed = tuple(DelayRule(**fields) for fields in read_observed(Path(self.observed)))
            object.__setattr__(self, "rules", observed + self.rules)
            object.__setattr__(self, "observed", None)


def _require_law(name: str, share: float | None, mean: float | None, distribution: str | None) -> None:
    if share is not None:
        require_range(f"{name}_share", share, 0, 1)
    if mean is not None:
        require_range(f"{name}_mean", mean, 0, DAY)
    if distribution is not None and distribution not in get_args(Distribution):
        known = ", ".join(get_args(Distribution))
        raise InputError(f"setting {name}_distribution: {distribution!r} is not one of {known}")
