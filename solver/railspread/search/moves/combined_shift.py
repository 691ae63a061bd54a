"""Combined shift: a chain of related shifts, of which the best prefix is the move.

While the chain grows, its candidates are in `chain`; the search's own list stays as it was.
"""

from __future__ import annotations

from railspread.jit import kernel
from railspread.search.core.chance import below
from railspread.search.core.evaluation import measure_buffers
from railspread.search.core.records import FAR
from railspread.search.core.runs import times_of
from railspread.search.core.state import Chain, FlatTimetable, Nearby, Search
from railspread.search.core.timeline import gather, neighbour_number
from railspread.search.core.trail import Mark, is_legal, mark, undo
from railspread.search.moves.candidates import pick_candidate, set_pair, survey
from railspread.search.moves.shift import plan_random_shift
from railspread.search.moves.shift_set import apply_shift_set
from railspread.search.moves.tabu import accepts_shift
from railspread.search.tuning.moves import TRIES_PER_CHAIN_LINK


@kernel
def combined_shift(s: Search, start: Mark) -> bool:
    chain = s.chain
    if s.candidates.used.pairs == 0:
        return False
    pair = pick_candidate(s.chance, s.candidates)
    best, made = start, 0
    for _ in range(TRIES_PER_CHAIN_LINK * s.parameters.chain_length):
        amount = plan_random_shift(s, pair.first, pair.second)
        if amount:
            made += 1
            if not make_shift(s, made, amount):
                break
            best = best_prefix(s, start, best)
        if made == 0 or made == s.parameters.chain_length or chain.used.pairs == 0:
            break
        pair = chain.pairs[below(s.chance, chain.used.pairs)]
    return finish_chain(s, start, best)


@kernel
def best_prefix(s: Search, start: Mark, best: Mark) -> Mark:
    return mark(s.timetable, s.trail) if s.timetable.totals.cost < best.cost and is_legal(s, start) else best


@kernel
def finish_chain(s: Search, start: Mark, best: Mark) -> bool:
    """Tabu status is judged here alone, on each train's net shift."""
    undo(s, best)
    return best.changes > start.changes and accepts_shift(s, start)


@kernel
def make_shift(s: Search, number: int, amount: int) -> bool:
    """Applies the planned shift set as shift `number` of the chain, and updates the candidates."""
    tight_before = _list_tight_pairs(s)
    if not apply_shift_set(s):
        return False
    update_candidates(s, number, amount, tight_before)
    return True


@kernel
def update_candidates(s: Search, number: int, amount: int, tight_before: int) -> None:
    nearby, chain, bound = s.nearby, s.chain, s.candidates.status.bound
    if number == 1:
        chain.used.pairs = 0
    else:
        _drop_widened_pairs(s)
    for train in s.shift_set.members[: s.shift_set.used.members]:
        survey(s.network, s.timetable, nearby, train, bound)
        for neighbour in range(nearby.used.neighbours):
            if nearby.neighbours[neighbour].closest < bound:
                _add(s.timetable, nearby, chain, train, neighbour)
        for pair in chain.relieved[:tight_before]:
            if pair.first == train:
                pair.buffer = _surveyed_buffer(nearby, pair.second)
    for pair in chain.relieved[:tight_before]:
        if pair.buffer >= bound and pair.second != s.network.rules.draft:
            _add_pairs_with_new_room(s, pair.second, amount)


@kernel
def _list_tight_pairs(s: Search) -> int:
    """Notes in `relieved` each member's pairs that are below the bound before the shift."""
    nearby, chain, bound, count = s.nearby, s.chain, s.candidates.status.bound, 0
    for train in s.shift_set.members[: s.shift_set.used.members]:
        survey(s.network, s.timetable, nearby, train, bound)
        for neighbour in nearby.neighbours[: nearby.used.neighbours]:
            if neighbour.closest < bound and count < len(chain.relieved):
                chain.relieved[count].first, chain.relieved[count].second = train, neighbour.train
                count += 1
    return count


@kernel
def _surveyed_buffer(nearby: Nearby, other: int) -> int:
    number = neighbour_number(nearby, other)
    return nearby.neighbours[number].closest if number >= 0 else FAR


@kernel
def _drop_widened_pairs(s: Search) -> None:
    """Only a pair with a train in the shift set can have a new buffer."""
    chain, bound = s.chain, s.candidates.status.bound
    for train in s.shift_set.members[: s.shift_set.used.members]:
        survey(s.network, s.timetable, s.nearby, train, bound)
        for number in range(chain.used.pairs - 1, -1, -1):
            pair = chain.pairs[number]
            other = pair.first + pair.second - train
            if train in (pair.first, pair.second) and _surveyed_buffer(s.nearby, other) >= bound:
                chain.used.pairs -= 1
                last = chain.pairs[chain.used.pairs]
                pair.first, pair.second, pair.buffer = last.first, last.second, last.buffer


@kernel
def _add_pairs_with_new_room(s: Search, train: int, amount: int) -> None:
    """Adds the train's pairs that are below the bound, and would grow if it moved by `amount` too."""
    network, timetable, nearby = s.network, s.timetable, s.nearby
    times, bound = times_of(timetable, train), s.candidates.status.bound
    moved = s.scratch.trial[: len(times)]
    for position in range(len(times)):
        moved[position] = times[position] + amount
    gather(network, timetable, nearby, train, times, bound, abs(amount))
    measure_buffers(network, timetable, nearby, train, moved)
    for neighbour in nearby.neighbours[: nearby.used.neighbours]:
        neighbour.target = neighbour.closest
    measure_buffers(network, timetable, nearby, train, times)
    for number in range(nearby.used.neighbours):
        if nearby.neighbours[number].closest < min(bound, nearby.neighbours[number].target):
            _add(timetable, nearby, s.chain, train, number)


@kernel
def _add(timetable: FlatTimetable, nearby: Nearby, chain: Chain, train: int, neighbour: int) -> None:
    other = nearby.neighbours[neighbour].train
    for pair in chain.pairs[: chain.used.pairs]:
        if min(pair.first, pair.second) == min(train, other) and pair.first + pair.second == train + other:
            return
    if chain.used.pairs < len(chain.pairs):
        set_pair(timetable, nearby, chain.pairs[chain.used.pairs], train, nearby.neighbours[neighbour])
        chain.used.pairs += 1
