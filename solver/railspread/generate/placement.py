"""Fits services into a cycle one by one, each as early as it can go. That makes the start tight."""

from __future__ import annotations

from bisect import bisect_right, insort
from collections import defaultdict

from railspread.generate.services import EXIT, ORIGIN, RELEASE, SETUP, Passage, Section, Service

STEP = 15
"""Departures and waits are tried this many seconds apart."""


class Bookings:
    """The times within one cycle at which each resource is held."""

    def __init__(self, cycle: int) -> None:
        self.cycle = cycle
        self._held: dict[str, list[tuple[int, int]]] = defaultdict(list)

    def place(self, service: Service, wanted: int) -> bool:
        """Give the service the first free run from the wanted time on. False if the cycle has none."""
        ways_on: dict[str, list[Section]] = defaultdict(list)
        for section in service.sections:
            ways_on[section.from_node].append(section)
        dead_ends: set[tuple[str, int]] = set()

        def run_from(node: str, time: int) -> list[Passage] | None:
            if node == EXIT:
                return []
            if (node, time) in dead_ends:
                return None
            for section in ways_on[node]:
                due = time + section.planned
                for leave in range(
                    due, min(due + section.longest_wait, self._leave_by(section, time)) + 1, STEP
                ):
                    if (rest := run_from(section.to_node, leave)) is not None:
                        return [Passage(section, time, leave), *rest]
            dead_ends.add((node, time))
            return None

        for departure in range(wanted, wanted + self.cycle, STEP):
            if run := run_from(ORIGIN, departure):
                service.run = run
                self._book(run)
                return True
        return False

    def _leave_by(self, section: Section, entry: int) -> int:
        """The last time to leave the section, for a train that enters now; before the entry if it is held."""
        start = (entry - SETUP) % self.cycle
        free = self.cycle
        for resource in section.resources:
            if held := self._held.get(resource):
                _, taken = held[bisect_right(held, (start, start))]
                free = min(free, taken - start)
        return entry - SETUP + free - RELEASE

    def _book(self, run: list[Passage]) -> None:
        for section, entry, exit_ in run:
            end = (exit_ + RELEASE) % self.cycle
            start = end - (exit_ + RELEASE - entry + SETUP)
            for resource in section.resources:
                # Sorted by end. With a copy in the next cycle, every look-up finds an occupation.
                insort(self._held[resource], (end, start))
                insort(self._held[resource], (end + self.cycle, start + self.cycle))
