"""The restricted candidate list: the pairs of trains whose buffer is below a bound.

The bound follows the smallest buffers that can still grow, so pairs that are stuck at zero do not starve
the rest. On a large instance the list covers a focus of trains, which moves on at each refresh.
"""

from __future__ import annotations

from typing import Any

from railspread.jit import kernel
from railspread.search.core.chance import below
from railspread.search.core.evaluation import measure_buffers
from railspread.search.core.runs import part
from railspread.search.core.state import Ints, Search
from railspread.search.core.timeline import gaps_at, gather

FOCUS = 200


@kernel
def survey(s: Search, train: int, horizon: int) -> None:
    """Fills `neighbours` with a train's buffers below the horizon."""
    times = part(s, s.times, train)
    gather(s, train, times, horizon, 0)
    measure_buffers(s, train, times)


@kernel
def follows(s: Search, neighbour: Any, times: Ints) -> bool:
    """Whether we follow this neighbour at the place where we come closest."""
    following, preceding = gaps_at(s.contacts[neighbour.critical], times)
    return following >= preceding


@kernel
def set_pair(s: Search, pair: Any, train: int, neighbour: Any) -> None:
    behind = follows(s, neighbour, part(s, s.times, train))
    pair.first, pair.second = (neighbour.train, train) if behind else (train, neighbour.train)
    pair.buffer = neighbour.closest


@kernel
def _can_grow(s: Search, train: int, neighbour: Any) -> bool:
    contact, first = s.contacts[neighbour.critical], s.runs[train].first
    if follows(s, neighbour, part(s, s.times, train)):
        return s.times[first + contact.entry] < s.latest[first + contact.entry]
    return s.times[first + contact.exit] > s.earliest[first + contact.exit]


@kernel
def refresh_candidates(s: Search) -> None:
    totals, counts = s.totals, s.profile[: s.rules.horizon + 1]
    totals.focus = (totals.focus + totals.focus_size) % totals.active
    totals.focus_size = min(FOCUS, totals.active)
    for buffer in range(len(counts)):
        counts[buffer] = 0
    found, growing = 0, 0
    for number in range(totals.focus_size):
        train = s.active[(totals.focus + number) % totals.active]
        survey(s, train, s.rules.horizon)
        for neighbour in s.neighbours[: totals.neighbours]:
            if neighbour.closest < s.rules.horizon and found < len(s.candidates):
                set_pair(s, s.candidates[found], train, neighbour)
                found += 1
                if _can_grow(s, train, neighbour):
                    counts[max(neighbour.closest, 0)] += 1
                    growing += 1
    totals.bound, covered = 0, 0.0
    while totals.bound < s.rules.horizon and covered <= s.tuning.candidate_share * growing:
        covered += counts[totals.bound]
        totals.bound += 1
    totals.candidates = 0
    for pair in s.candidates[:found]:
        if pair.buffer < totals.bound:
            kept = s.candidates[totals.candidates]
            kept.first, kept.second, kept.buffer = pair.first, pair.second, pair.buffer
            totals.candidates += 1


@kernel
def pick_candidate(s: Search) -> Any:
    """The tighter of two random pairs. The list must not be empty."""
    one, other = below(s, s.totals.candidates), below(s, s.totals.candidates)
    return s.candidates[one if s.candidates[one].buffer <= s.candidates[other].buffer else other]


@kernel
def pick_train(s: Search) -> int:
    return s.active[(s.totals.focus + below(s, s.totals.focus_size)) % s.totals.active]
