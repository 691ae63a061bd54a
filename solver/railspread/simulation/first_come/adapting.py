"""What a timetable leaves unsaid as long as trains keep their order."""

from __future__ import annotations

import numpy as np

from railspread.arrays import any_by
from railspread.model import Instance, ResourceKind
from railspread.simulation.events import Events, Holds
from railspread.simulation.waits import Waits


def without_gaps(instance: Instance, events: Events, holds: Holds) -> Holds:
    """Ordered holds reach over a section of no length at either end, where a train could else be passed."""
    sections = instance.sections
    is_void = np.append((sections.max_duration[events.section] == 0) & ~events.starts_run, False)
    is_void[:-1] &= (np.diff(events.time, prepend=0) == 0) & ~sections.stop[events.section]
    ordered = instance.resources.kind[holds.resource] == ResourceKind.ORDERED
    takes_block = any_by(holds.entry[~ordered], len(is_void))
    later = ordered & is_void[holds.exit + 1] & ~takes_block[holds.exit]
    return holds._replace(entry=holds.entry - (ordered & is_void[holds.entry]), exit=holds.exit + later)


def before_entering(events: Events, links: Waits) -> Waits:
    """A train that needs another's vehicle to leave its first section does not stand there without it."""
    run, time = events.run, events.time
    first, last = events.first[run[links.target]], events.first[run[links.source] + 1] - 1
    turns = (links.target == first + 1) & (time[links.source] == time[last]) & (time[last] <= time[first])
    return links._replace(target=first, gap=links.gap - (time[links.target] - time[first])).take(turns)
