"""What a stored run would cost beside each train of the timetable that is loaded."""

from __future__ import annotations

from railspread.arrays import Index
from railspread.jit import by_reference, entry, kernel
from railspread.search.core.evaluation import (
    breach_cost,
    evaluate,
    flow_with,
    link_breach,
    neighbour_cost,
    pair_cost,
    pair_weight,
)
from railspread.search.core.records import Records, record
from railspread.search.core.rides import lead_over, mean_shift, wait_cost
from railspread.search.core.runs import copy, lay_out, links_of, position_of, stored, times_of, waits_of
from railspread.search.core.state import Search
from railspread.search.core.timeline import gather

TERM = record(longs="train other", reals="cost spreading", flags="illegal")
"""What a run costs on its own has the train for the other."""


@entry
def list_terms(search: Search, plan: int, trains: Index, terms: Records) -> int:
    """Fills `terms` as far as it has room, and returns their number."""
    return _list_terms(by_reference(search), plan, trains, terms)


@kernel
def _list_terms(s: Search, plan: int, trains: Index, terms: Records) -> int:
    network, timetable, nearby, count = s.network, s.timetable, s.nearby, 0
    rules, draft = network.rules, network.rules.draft
    for train in trains:
        route, planned = stored(timetable, plan, train)
        timetable.runs[draft].train = train
        lay_out(network, timetable, draft, route)
        times = times_of(timetable, draft)
        copy(planned, times)
        gather(network, timetable, nearby, draft, times, rules.horizon, 0)
        count = _note(
            terms, count, train, train, evaluate(network, timetable, nearby, draft, times)[1], 0.0, False
        )
        for neighbour in nearby.neighbours[: nearby.used.neighbours]:
            cost = neighbour_cost(network, train, neighbour)
            cost += rules.knock_on_price * flow_with(network, neighbour) if rules.robust else 0.0
            spreading = pair_weight(network, train, neighbour.train) * pair_cost(
                network, max(neighbour.buffer, 0)
            )
            count = _note(terms, count, train, neighbour.train, cost, spreading, neighbour.illegal)
        for link in links_of(network, train):
            breach = link_breach(network, link, times[position_of(network, timetable, draft, link.point)])
            if link.other != train and breach and not link.is_queued:
                cost = breach_cost(network, breach)
                count = _note(terms, count, train, link.other, cost, 0.0, breach > link.tolerated)
        for wait in waits_of(network, train):
            lead = lead_over(timetable, mean_shift(timetable, draft, times), wait.other)
            count = _note(terms, count, train, wait.other, wait_cost(network, wait, lead), 0.0, False)
    return count


@kernel
def _note(
    terms: Records, count: int, train: int, other: int, cost: float, spreading: float, illegal: bool
) -> int:
    if count < len(terms):
        term = terms[count]
        term.train, term.other, term.cost, term.spreading, term.illegal = (
            train,
            other,
            cost,
            spreading,
            illegal,
        )
    return count + 1
