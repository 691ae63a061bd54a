"""Small event-activity networks."""

import re
from itertools import pairwise

CALL = re.compile(r"(\d+) (\d+)(?:-(\d+))?")


class Network:
    """A run is "1 0, 2 10-12, 3 20": stops with their times. Its name is line, direction, repetition."""

    def __init__(self, runs, period=60):
        self.period, self.events, self.activities, self.times, self.od = period, [], [], [], []
        self._ids = {}
        for name, text in runs.items():
            calls = [(int(stop), int(one), int(other or one)) for stop, one, other in CALL.findall(text)]
            events = [
                (stop, kind, time)
                for stop, *times in calls
                for kind, time in zip(("arrival", "departure"), times, strict=True)
            ][1:-1]
            for stop, kind, time in events:
                self._ids[name, stop, kind[0]] = number = len(self.events) + 1
                self.events.append([number, f'"{kind}"', stop, *name.split()])
                self.times.append([number, time % period])
            for (stop, kind, time), (onward, then, later) in pairwise(events):
                bounds = ("drive", later - time, later - time + 1) if kind == "departure" else ("wait", 1, 5)
                self.add(bounds[0], (name, stop, kind[0]), (name, onward, then[0]), *bounds[1:])

    def add(self, kind, tail, head, lower, upper=None):
        """An event is its run, its stop, and a or d. With no upper bound, the activity forbids nothing."""
        bounds = lower, lower + self.period - 1 if upper is None else upper
        self.activities.append(
            [len(self.activities) + 1, f'"{kind}"', self._ids[tail], self._ids[head], *bounds]
        )
        return self

    def files(self):
        config = [["ptn_name", "valley"], ["period_length", self.period], ["ean_change_penalty", 5]]
        return {
            "Config.csv": text("# config_key; value\n", config),
            "Events.csv": text(
                "# event_id; type; stop_id; line_id; line_direction; repetition\n", self.events
            ),
            "Activities.csv": text("# activity_index; type; from; to; lower; upper\n", self.activities),
            "OD.csv": text("# origin; destination; customers\n", self.od),
            "Timetable.csv": text("", self.times),
        }


def text(header, rows):
    return (header + "".join("; ".join(map(str, row)) + "\n" for row in rows)).encode()


def saved(folder, files):
    for name, data in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(data)
    return folder


def junction():
    """A half-hourly line and a close follower from stop 1 to 3, a branch from 2, and a turnaround."""
    network = Network(
        {
            "1 > 1": "1 0, 2 10-12, 3 20",
            "1 > 2": "1 30, 2 40-42, 3 50",
            "2 > 1": "1 3, 2 13-15, 3 23",
            "2 < 1": "3 29, 2 37-39, 1 64",
            "3 > 1": "2 13, 4 30",
        }
    )
    for stop in (1, 2):
        network.add("sync", ("1 > 1", stop, "d"), ("1 > 2", stop, "d"), 30, 30)
        for run in ("1 > 1", "1 > 2"):
            network.add("headway", ("2 > 1", stop, "d"), (run, stop, "d"), 3, 57)
    network.add("turnaround", ("2 > 1", 3, "a"), ("2 < 1", 3, "d"), 5)
    for run in ("1 > 1", "1 > 2", "2 > 1"):
        network.add("change", (run, 2, "a"), ("3 > 1", 2, "d"), 2)
    network.od += [[1, 3, 90], [1, 4, 60], [3, 1, 30]]
    return network
