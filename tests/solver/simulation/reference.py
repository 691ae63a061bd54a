"""The simulation's definition in plain Python: every pair of occupations, and times raised until all hold."""

from collections import defaultdict
from itertools import combinations

from railspread.model import LinkKind, ResourceKind


def planned_events(instance, timetable, cycles):
    """(train, cycle, place on the run) -> time."""
    planned = {}
    for train in range(instance.train_count):
        rows = range(timetable.first[train], timetable.first[train + 1])
        times = [timetable.entry[rows[0]], *timetable.exit[rows]]
        for cycle in cycles:
            planned |= {
                (train, cycle, k): int(t) + cycle * (instance.period or 0) for k, t in enumerate(times)
            }
    return planned


def section_left(timetable, event):
    return timetable.section[timetable.first[event[0]] + event[2] - 1]


def previous(event):
    return event[0], event[1], event[2] - 1


def resource_rules(instance, timetable, planned):
    """(earlier event, later event, least time between them)."""
    occupations, links, holds = instance.occupations, instance.links, defaultdict(list)
    for event in (event for event in planned if event[2]):
        for row in (occupations.section == section_left(timetable, event)).nonzero()[0]:
            setup, release = int(occupations.setup[row]), int(occupations.release[row])
            span = planned[previous(event)] - setup, planned[event] + release
            holds[occupations.resource[row]].append((span, event, setup, release))
    shared = {
        (frozenset(instance.points.train[[links.from_point[link], links.to_point[link]]]), resource)
        for link, resource in zip(instance.sharing.link, instance.sharing.resource, strict=True)
    }
    for resource, held in holds.items():
        for (_, one, setup, release), (_, other, later_setup, later_release) in combinations(sorted(held), 2):
            if one[:2] == other[:2] or (frozenset([one[0], other[0]]), resource) in shared:
                continue
            if instance.resources.kind[resource] == ResourceKind.ORDERED:
                yield previous(one), previous(other), later_setup - setup
                yield one, other, release - later_release
            else:
                yield one, previous(other), release + later_setup


def link_rules(instance, timetable, planned, kinds):
    passes, links = {}, instance.links
    for event in (event for event in planned if event[2]):
        section = section_left(timetable, event)
        passes[instance.sections.entry_point[section], event[1]] = previous(event)
        passes[instance.sections.exit_point[section], event[1]] = event
    for link in (link for link, kind in enumerate(links.kind) if kind in kinds):
        for (point, cycle), event in passes.items():
            taker = passes.get((links.to_point[link], cycle + links.cycles[link]))
            if point == links.from_point[link] and taker:
                yield event, taker, int(links.min_gap[link])


def actual_times(planned, entry_delays, rules):
    actual = {event: time + (0 if event[2] else entry_delays[event[0]]) for event, time in planned.items()}
    rules = sorted(rules, key=lambda rule: planned[rule[0]])
    while any(actual[later] < actual[earlier] + gap for earlier, later, gap in rules):
        for earlier, later, gap in rules:
            actual[later] = max(actual[later], actual[earlier] + gap)
    return actual


def delays_by_train(instance, timetable, entry_delays, overruns, *, hold, cycles=(0,)):
    """Each train's summed delay in cycle 0: with the other trains, and without."""
    planned, sections = planned_events(instance, timetable, cycles), instance.sections
    own, arrivals = [], []
    for event in (event for event in planned if event[2]):
        section = section_left(timetable, event)
        least = int(sections.min_duration[section]) + overruns[event[0]] * bool(sections.stop[section])
        own.append((previous(event), event, least))
        arrivals += [previous(event)] * bool(sections.stop[section])
        arrivals += [event] * ((event[0], event[1], event[2] + 1) not in planned)
    kinds = [LinkKind.TURNAROUND, LinkKind.COUPLING] + [LinkKind.CONNECTION] * hold
    others = [*resource_rules(instance, timetable, planned), *link_rules(instance, timetable, planned, kinds)]
    for rules in (own + others, own):
        actual, sums = actual_times(planned, entry_delays, rules), [0] * instance.train_count
        for event in (event for event in arrivals if event[1] == 0):
            sums[event[0]] += actual[event] - planned[event]
        yield sums
