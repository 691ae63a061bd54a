"""The trains of a network, which it does not list: each is a chain of drives and waits."""

from __future__ import annotations

from collections import Counter
from itertools import accumulate
from typing import NamedTuple

from railspread.formats.timpasslib.groups import Groups
from railspread.formats.timpasslib.network import DRIVE, WAIT, Activity, Event, Network


class Run(NamedTuple):
    name: str
    events: list[int]
    steps: list[Activity]
    """Between each two events."""


class Runs:
    def __init__(self, network: Network) -> None:
        self._network = network
        onward, self.others = _steps(network)
        """The activities that are no step of a run."""
        reached, names = {step.head for step in onward.values()}, Counter[str]()
        self.all: list[Run] = []
        for first in (event for event in range(len(network.events)) if event not in reached):
            events = [first]
            while events[-1] in onward:
                events.append(onward[events[-1]].head)
            name = _counted(_name(network.events[first]), names, " part ")
            self.all.append(Run(name, events, [onward[event] for event in events[:-1]]))
        self.of, self.point = [0] * len(network.events), [""] * len(network.events)
        """The run of each event, and its name there."""
        for row, run in enumerate(self.all):
            seen = Counter[str]()
            for event in run.events:
                own = network.events[event]
                point = f"stop {own.stop} {'departure' if own.departs else 'arrival'}"
                self.of[event], self.point[event] = row, _counted(point, seen, " ")

    def train(self, event: int) -> str:
        return self.all[self.of[event]].name

    def unwrapped(self, times: list[int]) -> list[int]:
        """The time of each event, counted on past the period's end along its run."""
        counted = times.copy()
        for run in self.all:
            durations = (self._network.duration(step, times) for step in run.steps)
            for event, time in zip(
                run.events, accumulate(durations, initial=times[run.events[0]]), strict=True
            ):
                counted[event] = time
        return counted


def _steps(network: Network) -> tuple[dict[int, Activity], list[Activity]]:
    """A drive or a wait that would branch a run, or close it to a ring, is left to be a link."""
    onward: dict[int, Activity] = {}
    reached, others, runs = set[int](), list[Activity](), Groups(len(network.events))
    for activity in sorted(network.activities, key=lambda activity: activity.kind != DRIVE):
        is_free = activity.tail not in onward and activity.head not in reached and activity.lower >= 0
        if activity.kind in (DRIVE, WAIT) and is_free and runs.join(activity.tail, activity.head):
            onward[activity.tail] = activity
            reached.add(activity.head)
        else:
            others.append(activity)
    return onward, others


def _name(event: Event) -> str:
    return " ".join(filter(None, (f"line {event.line}", event.direction, f"#{event.repetition}")))


def _counted(name: str, seen: Counter[str], mark: str) -> str:
    seen[name] += 1
    return name if seen[name] == 1 else f"{name}{mark}{seen[name]}"
