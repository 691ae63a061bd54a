"""First come, first served in plain Python: one event at a time, with no foresight of deadlocks."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from railspread.model import NO_LIMIT, LinkKind, ResourceKind
from tests.solver.simulation.reference import link_rules, planned_events, previous, section_left


class Hold(NamedTuple):
    entry: tuple
    exit: tuple
    row: int


class Railway:
    def __init__(self, instance, entry_delays, overruns, cycles=(0,)):
        self.instance, self.entry_delays, self.overruns = instance, entry_delays, overruns
        self.planned = planned_events(instance, instance.start, cycles)
        kinds = [LinkKind.TURNAROUND, LinkKind.COUPLING]
        self.links = list(link_rules(instance, instance.start, self.planned, kinds))
        self.links += [rule for link in self.links for rule in self.vehicle_rules(*link)]
        self.entered, self.left = defaultdict(list), defaultdict(list)
        for event in (event for event in self.planned if event[2]):
            for row in (instance.occupations.section == section_left(instance.start, event)).nonzero()[0]:
                hold = Hold(previous(event), event, row)
                self.entered[hold.entry].append(hold)
                self.left[hold.exit].append(hold)
        links, sharing = instance.links, instance.sharing
        self.shared = {
            (frozenset(instance.points.train[[links.from_point[link], links.to_point[link]]]), resource)
            for link, resource in zip(sharing.link, sharing.resource, strict=True)
        }
        self.actual, self.queues, self.asked = {}, defaultdict(list), {}

    def vehicle_rules(self, giver, taker, gap):
        """A train does not stand at its first platform before its vehicle has come."""
        planned = self.planned
        ends = max(time for event, time in planned.items() if event[:2] == giver[:2])
        if taker[2] == 1 and planned[giver] == ends <= planned[previous(taker)]:
            yield giver, previous(taker), gap - (planned[taker] - planned[previous(taker)])

    def run(self):
        """The time of each event, or None if the trains lock."""
        coming = [event for event in self.planned if not event[2]]
        while coming:
            times = [(self.time_of(event), event) for event in coming if event in self.asked]
            if happens := next(((time, event) for time, event in times if time is not None), None):
                time, event = happens
                self.actual[event] = time
                coming.remove(event)
                coming += [after for after in [(*event[:2], event[2] + 1)] if after in self.planned]
                continue
            ready = [(self.ready(event), event) for event in coming if event not in self.asked]
            if not (ready := [(time, event) for time, event in ready if time is not None]):
                return None
            self.ask(*min(ready))
        return self.actual

    def ask(self, time, event):
        """A train that is on a resource already keeps its place there."""
        self.asked[event] = time
        for hold in self.entered[event]:
            queue = self.queues[self.resource(hold)]
            own = [place for place, other in enumerate(queue) if other.exit == event]
            queue.insert(own[0] + 1 if own else len(queue), hold)

    def ready(self, event):
        sections, margins = self.instance.sections, self.instance.occupations
        rules = [(giver, gap) for giver, taker, gap in self.links if taker == event]
        if event[2]:
            section = section_left(self.instance.start, event)
            overrun = self.overruns[event[0]] * bool(sections.stop[section])
            rules.append((previous(event), sections.min_duration[section] + overrun))
        for hold in filter(self.is_ordered, self.left[event]):
            rules += [
                (one.exit, margins.release[one.row] - margins.release[hold.row])
                for one, _ in self.ahead(hold)
            ]
        return self.after(self.planned[event] + (0 if event[2] else self.entry_delays[event[0]]), rules)

    def time_of(self, event):
        setup, release = self.instance.occupations.setup, self.instance.occupations.release
        rules = [
            (one.entry, setup[hold.row] - setup[one.row])
            if self.is_ordered(hold)
            else (one.exit, release[one.row] + setup[hold.row] - relief)
            for hold in self.entered[event]
            for one, relief in self.ahead(hold)
        ]
        return self.after(self.asked[event], rules)

    def after(self, earliest, rules):
        if all(event in self.actual for event, _ in rules):
            return max([earliest, *(self.actual[event] + gap for event, gap in rules)])
        return None

    def ahead(self, hold):
        queue = self.queues[self.resource(hold)]
        for one in queue[: queue.index(hold)]:
            relief, plan_only = self.instance.grid.between(np.array(one.row), np.array(hold.row))
            is_shared = (frozenset([one.entry[0], hold.entry[0]]), self.resource(hold)) in self.shared
            if one.entry[:2] != hold.entry[:2] and relief != NO_LIMIT and not plan_only and not is_shared:
                yield one, int(relief)

    def resource(self, hold):
        return self.instance.occupations.resource[hold.row]

    def is_ordered(self, hold):
        return self.instance.resources.kind[self.resource(hold)] == ResourceKind.ORDERED
