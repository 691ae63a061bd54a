"""The definitions in plain Python: every pair of occupations, every lap, every order of events."""

import functools
import itertools

from hypothesis import strategies as st

from railspread.model import ResourceKind
from tests.builders import instance, leg, link, train


@st.composite
def crowded_instances(draw, *, instant=False):
    """A few trains on three resources with tiny times, so that they touch, overlap and wrap often."""

    def one_of(*values):
        return draw(st.sampled_from(values))

    margins, durations = ([0], [0, 0, 1]) if instant else ([0, 0, 2, 9], [0, 1, 5, 20])
    trains = []
    for name in "ABCD"[: one_of(2, 3, 4)]:
        legs = []
        for _ in range(one_of(1, 2, 3, 4)):
            duration, held = one_of(*durations), one_of(*[*"xyz", ""] * 2, *"xyz", "", "x y", "y z", "z x")
            setup = 0 if instant else one_of(*margins, *margins, -duration)
            legs.append(leg(held, duration, setup=setup, release=one_of(*margins)))
        departure = one_of(0, 1) if instant else draw(st.integers(-40, 80))
        trains.append(train(name, departure, *legs, weight=one_of(1, 3)))
    closed = None if instant else draw(st.integers(0, 60))
    return instance(
        *trains,
        resources=[{"resource": r, "kind": one_of(*["block"] * 3, "logical", "ordered")} for r in "xyz"],
        closures=[] if instant else [{"resource": "x", "start": closed, "end": closed + 7}],
        links=[link("A", "B", -999, cycles=0, shared_resources=["y"])] * one_of(0, 1),
        period=None if instant else one_of(None, None, 11, 60),
    )


def held_spans(instance, timetable):
    """(train, resource, start, end), with the occupations of consecutive sections joined."""
    occupations, spans = instance.occupations, []
    for row, section in enumerate(timetable.section):
        for each in (each for each, owner in enumerate(occupations.section) if owner == section):
            key = [int(timetable.train[row]), int(occupations.resource[each])]
            start = int(timetable.entry[row] - occupations.setup[each])
            end = int(timetable.exit[row] + occupations.release[each])
            last = next((span for span in reversed(spans) if span[:2] == key), None)
            if last and row - last[4] <= 1 and start <= last[3] and end >= last[2]:
                last[2:] = [min(start, last[2]), max(end, last[3]), row]
            else:
                spans.append([*key, start, end, row])
    return [tuple(span[:4]) for span in spans]


def shared(instance, one, other, resource):
    links, owner = instance.links, instance.points.train
    return any(
        allowed == resource and {one, other} == {owner[links.from_point[row]], owner[links.to_point[row]]}
        for row, allowed in zip(instance.sharing.link, instance.sharing.resource, strict=True)
    )


def buffers_and_conflicts(instance, timetable):
    """{pair: buffer} and {(pair, resource): depth}, by name. A closure is None."""
    names, closures = [*instance.trains.name.to_pylist(), None], instance.closures
    spans = held_spans(instance, timetable)
    closed = [(-1, *span) for span in zip(closures.resource, closures.start, closures.end, strict=True)]
    lags = [lap * instance.period for lap in range(-25, 26)] if instance.period else [0]
    buffers, conflicts = {}, {}
    for (one, resource, s1, e1), (other, place, start, end) in itertools.product(spans, spans + closed):
        if resource != place or shared(instance, one, other, resource):
            continue
        kind, pair = instance.resources.kind[resource], frozenset([names[one], names[other]])
        for s2, e2 in ((start + lag, end + lag) for lag in lags if lag or one != other):
            if kind == ResourceKind.ORDERED and other >= 0:
                gap = max(min(s2 - s1, e2 - e1), min(s1 - s2, e1 - e2))
            else:
                gap = max(s2 - e1, s1 - e2)
            if gap < 0:
                key = pair, instance.resources.name[resource].as_py()
                conflicts[key] = max(-gap, conflicts.get(key, 0))
            if kind == ResourceKind.BLOCK and other not in (one, -1):
                buffers[pair] = min(gap, buffers.get(pair, gap))
    return buffers, conflicts


def can_be_played(instance, timetable):
    """Whether the events can happen one at a time, in time order, with no resource ever held twice."""
    occupations, runs = instance.occupations, []
    for first, beyond in itertools.pairwise(timetable.first):
        runs.append([(timetable.entry[row], row) for row in range(first, beyond)])
        runs[-1].append((timetable.exit[beyond - 1], None))

    def held(train, done):
        row = runs[train][done - 1][1] if done else None
        mine = [] if row is None else occupations.resource[occupations.section == timetable.section[row]]
        return {resource for resource in mine if instance.resources.kind[resource] != ResourceKind.ORDERED}

    @functools.cache
    def play(state):
        for one, other in itertools.combinations(range(len(runs)), 2):
            both = held(one, state[one]) & held(other, state[other])
            if any(not shared(instance, one, other, resource) for resource in both):
                return False
        due = {train: runs[train][done][0] for train, done in enumerate(state) if done < len(runs[train])}
        movers = [train for train, time in due.items() if time == min(due.values())]
        return not due or any(play((*state[:t], state[t] + 1, *state[t + 1 :])) for t in movers)

    return play((0,) * len(runs))
