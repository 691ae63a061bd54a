"""Combined shift: a chain of related shifts, of which the best prefix is the move.

While the chain grows, its candidates are in `chain`; the search's own list stays as it was.
"""

from __future__ import annotations

from railspread.jit import kernel
from railspread.search.core.chance import below
from railspread.search.core.evaluation import measure_buffers
from railspread.search.core.runs import part
from railspread.search.core.state import FAR, Search
from railspread.search.core.timeline import gather, neighbour_number
from railspread.search.core.trail import Mark, is_legal, mark, undo
from railspread.search.moves.candidates import pick_candidate, set_pair, survey
from railspread.search.moves.shift import plan_random_shift
from railspread.search.moves.shift_set import apply_shift_set
from railspread.search.moves.tabu import accepts_shift


@kernel
def combined_shift(s: Search, start: Mark) -> bool:
    pair = pick_candidate(s)
    best, made = start, 0
    for _ in range(2 * s.tuning.chain_length):  # a shift that its windows forbid is no link of the chain
        amount = plan_random_shift(s, pair.first, pair.second)
        if amount:
            made += 1
            if not make_shift(s, made, amount):
                break
            best = best_prefix(s, start, best)
        if made == 0 or made == s.tuning.chain_length or s.totals.chain == 0:
            break
        pair = s.chain[below(s, s.totals.chain)]
    return finish_chain(s, start, best)


@kernel
def best_prefix(s: Search, start: Mark, best: Mark) -> Mark:
    return mark(s) if s.totals.cost < best.cost and is_legal(s, start) else best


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
    if number == 1:
        s.totals.chain = 0
    else:
        _drop_widened_pairs(s)
    for train in s.members[: s.totals.members]:
        survey(s, train, s.totals.bound)
        for neighbour in range(s.totals.neighbours):
            if s.neighbours[neighbour].closest < s.totals.bound:
                _add(s, train, neighbour)
        for pair in s.relieved[:tight_before]:
            if pair.first == train:
                pair.buffer = _surveyed_buffer(s, pair.second)
    for pair in s.relieved[:tight_before]:
        if pair.buffer >= s.totals.bound and pair.second != s.rules.draft:
            _add_pairs_with_new_room(s, pair.second, amount)


@kernel
def _list_tight_pairs(s: Search) -> int:
    """Notes in `relieved` each member's pairs that are below the bound before the shift."""
    count = 0
    for train in s.members[: s.totals.members]:
        survey(s, train, s.totals.bound)
        for neighbour in s.neighbours[: s.totals.neighbours]:
            if neighbour.closest < s.totals.bound and count < len(s.relieved):
                s.relieved[count].first, s.relieved[count].second = train, neighbour.train
                count += 1
    return count


@kernel
def _surveyed_buffer(s: Search, other: int) -> int:
    number = neighbour_number(s, other)
    return s.neighbours[number].closest if number >= 0 else FAR


@kernel
def _drop_widened_pairs(s: Search) -> None:
    """Only a pair with a train in the shift set can have a new buffer."""
    for train in s.members[: s.totals.members]:
        survey(s, train, s.totals.bound)
        for number in range(s.totals.chain - 1, -1, -1):
            pair = s.chain[number]
            other = pair.first + pair.second - train
            if train in (pair.first, pair.second) and _surveyed_buffer(s, other) >= s.totals.bound:
                s.totals.chain -= 1
                last = s.chain[s.totals.chain]
                pair.first, pair.second, pair.buffer = last.first, last.second, last.buffer


@kernel
def _add_pairs_with_new_room(s: Search, train: int, amount: int) -> None:
    """Adds the train's pairs that are below the bound, and would grow if it moved by `amount` too."""
    times = part(s, s.times, train)
    moved = s.trial[: len(times)]
    for position in range(len(times)):
        moved[position] = times[position] + amount
    gather(s, train, times, s.totals.bound, abs(amount))
    measure_buffers(s, train, moved)
    for neighbour in s.neighbours[: s.totals.neighbours]:
        neighbour.target = neighbour.closest
    measure_buffers(s, train, times)
    for number in range(s.totals.neighbours):
        if s.neighbours[number].closest < min(s.totals.bound, s.neighbours[number].target):
            _add(s, train, number)


@kernel
def _add(s: Search, train: int, neighbour: int) -> None:
    other = s.neighbours[neighbour].train
    for pair in s.chain[: s.totals.chain]:
        if min(pair.first, pair.second) == min(train, other) and pair.first + pair.second == train + other:
            return
    if s.totals.chain < len(s.chain):
        set_pair(s, s.chain[s.totals.chain], train, s.neighbours[neighbour])
        s.totals.chain += 1
