"""The restricted candidate list: the pairs of trains whose buffer is below a bound.

The bound follows the smallest buffers that can still grow, so pairs that are stuck at zero do not starve
the rest. On a large instance the list covers a focus of trains, which moves on at each refresh.
"""

from __future__ import annotations

from typing import Any

from railspread.jit import kernel
from railspread.search.core.chance import below
from railspread.search.core.evaluation import measure_buffers
from railspread.search.core.records import Ints
from railspread.search.core.runs import times_of
from railspread.search.core.state import Candidates, FlatTimetable, Nearby, Network, Record, Search
from railspread.search.core.timeline import gaps_at, gather
from railspread.search.tuning.moves import FOCUS


@kernel
def survey(network: Network, timetable: FlatTimetable, nearby: Nearby, train: int, horizon: int) -> None:
    """Fills `neighbours` with a train's buffers below the horizon."""
    times = times_of(timetable, train)
    gather(network, timetable, nearby, train, times, horizon, 0)
    measure_buffers(network, timetable, nearby, train, times)


@kernel
def follows(nearby: Nearby, neighbour: Any, times: Ints) -> bool:
    """Whether we follow this neighbour at the place where we come closest."""
    following, preceding = gaps_at(nearby.contacts[neighbour.critical], times)
    return following >= preceding


@kernel
def set_pair(timetable: FlatTimetable, nearby: Nearby, pair: Any, train: int, neighbour: Any) -> None:
    behind = follows(nearby, neighbour, times_of(timetable, train))
    pair.first, pair.second = (neighbour.train, train) if behind else (train, neighbour.train)
    pair.buffer = neighbour.closest


@kernel
def _can_grow(timetable: FlatTimetable, nearby: Nearby, train: int, neighbour: Any) -> bool:
    contact, first = nearby.contacts[neighbour.critical], timetable.runs[train].first
    if follows(nearby, neighbour, times_of(timetable, train)):
        return timetable.times[first + contact.entry] < timetable.latest[first + contact.entry]
    return timetable.times[first + contact.exit] > timetable.earliest[first + contact.exit]


@kernel
def refresh_candidates(s: Search) -> None:
    candidates, status = s.candidates, s.candidates.status
    status.focus = (status.focus + status.focus_size) % candidates.used.active
    status.focus_size = min(FOCUS, candidates.used.active)
    found, growing = _list_pairs(s)
    status.bound, covered, horizon = 0, 0.0, s.network.rules.horizon
    while status.bound < horizon and covered <= s.parameters.candidate_share * growing:
        covered += candidates.histogram[status.bound]
        status.bound += 1
    candidates.used.pairs = 0
    for pair in candidates.pairs[:found]:
        if pair.buffer < status.bound:
            kept = candidates.pairs[candidates.used.pairs]
            kept.first, kept.second, kept.buffer = pair.first, pair.second, pair.buffer
            candidates.used.pairs += 1


@kernel
def _list_pairs(s: Search) -> tuple[int, int]:
    """Lists the focus's pairs. Returns their number, and how many can grow; those go in the histogram."""
    network, timetable, nearby, candidates = s.network, s.timetable, s.nearby, s.candidates
    counts, horizon = candidates.histogram, network.rules.horizon
    for buffer in range(len(counts)):
        counts[buffer] = 0
    found, growing = 0, 0
    for number in range(candidates.status.focus_size):
        train = _in_focus(candidates, number)
        survey(network, timetable, nearby, train, horizon)
        for neighbour in nearby.neighbours[: nearby.used.neighbours]:
            if neighbour.closest < horizon and found < len(candidates.pairs):
                set_pair(timetable, nearby, candidates.pairs[found], train, neighbour)
                found += 1
                if _can_grow(timetable, nearby, train, neighbour):
                    counts[max(neighbour.closest, 0)] += 1
                    growing += 1
    return found, growing


@kernel
def _in_focus(candidates: Candidates, number: int) -> int:
    return candidates.active[(candidates.status.focus + number) % candidates.used.active]


@kernel
def pick_candidate(chance: Record, candidates: Candidates) -> Any:
    """The tighter of two random pairs. The list must not be empty."""
    one, other = below(chance, candidates.used.pairs), below(chance, candidates.used.pairs)
    return candidates.pairs[one if candidates.pairs[one].buffer <= candidates.pairs[other].buffer else other]


@kernel
def pick_train(chance: Record, candidates: Candidates) -> int:
    return _in_focus(candidates, below(chance, candidates.status.focus_size))
