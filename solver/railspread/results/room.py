"""Whether the places that hold several trains have room, as changes are adopted one after another."""

from __future__ import annotations

from collections import defaultdict

import numpy as np

from railspread.model import Instance, Timetable
from railspread.model.queues import queue_times


class Room:
    def __init__(self, instance: Instance, start: Timetable, timetable: Timetable) -> None:
        links, queues = instance.links, instance.links.queues
        self._is_taken, self._overfull = np.zeros(instance.train_count, np.bool_), set[int]()
        self._queues_of: dict[int, set[int]] = defaultdict(set)
        if queues is None:
            return
        self._old, self._new = (
            np.array(queue_times(instance, instance.point_times(each))) for each in (start, timetable)
        )
        self._train = instance.points.train[np.array([links.from_point, links.to_point])[:, queues.link]]
        self._rows = np.split(np.argsort(queues.queue), np.cumsum(np.bincount(queues.queue))[:-1])
        for end, row in np.argwhere(self._old != self._new).tolist():
            self._queues_of[self._train[end, row]].add(int(queues.queue[row]))

    @property
    def lacks(self) -> bool:
        return bool(self._overfull)

    def allows(self, trains: list[int]) -> bool:
        return not (self._queues_of and self._overfull_with(trains))

    def take(self, trains: list[int]) -> None:
        if self._queues_of:
            self._overfull = self._overfull_with(trains)
            self._is_taken[trains] = True

    def _overfull_with(self, trains: list[int]) -> set[int]:
        touched = {queue for train in trains for queue in self._queues_of.get(train, ())}
        self._is_taken[trains] = True
        overfull = {queue for queue in touched if self._is_overfull(self._rows[queue])}
        self._is_taken[trains] = False
        return (self._overfull - touched) | overfull

    def _is_overfull(self, rows: np.ndarray) -> bool:
        times = np.where(self._is_taken[self._train[:, rows]], self._new[:, rows], self._old[:, rows])
        frees, takes = np.sort(times, axis=1)
        return bool((takes < frees).any())
