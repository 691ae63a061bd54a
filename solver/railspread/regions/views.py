"""The trains that a region must see, beside its own."""

from __future__ import annotations

import numpy as np

from railspread.arrays import Index
from railspread.model import Flags, Instance, Timetable
from railspread.model.queues import givers
from railspread.regions.meetings import Meetings


class Views:
    """Which train takes whose room in a queue depends on the timetable, so these hold for one only."""

    def __init__(self, instance: Instance, meetings: Meetings, timetable: Timetable) -> None:
        links, queues, self._meetings = instance.links, instance.links.queues, meetings
        self.givers: Index | None = None
        self._mates = np.zeros((2, 0), np.int32)
        if queues:
            self.givers = givers(instance, timetable)
            ends = links.from_point[queues.link[self.givers]], links.to_point[queues.link]
            self._mates = instance.points.train[np.array(ends)]

    def of(self, members: Flags) -> Index:
        seen = self._meetings.around(np.flatnonzero(members))
        seen[self._mates[:, members[self._mates].any(axis=0)]] = True
        return np.flatnonzero(seen)
