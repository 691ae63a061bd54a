"""A line whose tracks are known, a timetable that is free of conflicts on them, and a judge of others."""

from collections import defaultdict
from itertools import combinations, pairwise

from tests.solver.formats.gtfs_feeds import Run

HEADWAY = 90
PACE = {"local": 4, "express": 3}
HALT, STATION, LOOPS = "one track", "one for each direction", "one for each direction and line"


class Line:
    """Stations are numbered from the terminus, 0, where vehicles turn at known platforms."""

    def __init__(self, draw):
        self.draw, count = draw, draw.randint(3, 6)
        self.tracks = [draw.choice([1, 1, 2, 4]) for _ in range(count - 1)]
        self.lengths = [draw.choice([30, 45, 60]) for _ in self.tracks]
        self.stations = [
            draw.choice([HALT, STATION, LOOPS] if set(around) == {1} else [STATION, LOOPS])
            for around in pairwise([0, *self.tracks, self.tracks[-1]])
        ]
        self.platforms = draw.randint(1, 3)
        self.skipped = {station for station in range(1, count - 1) if draw.random() < 0.6}

    def timetable(self, vehicles=8):
        """Each vehicle goes in at the first time that is free, so the trains are close together."""
        runs = []
        for number in range(vehicles):
            line = self.draw.choice(list(PACE)) if number else "local"
            own, time = self._duty(f"v{number}", line), 8 * 3600 + 30 * self.draw.randrange(60)
            held = self._held(runs)
            while self._clashes(held, self._held(placed := [_later(each, time) for each in own])):
                time += self.draw.choice([30, 60])
            runs += placed
        return runs

    def _duty(self, vehicle, line):
        stations, platform = range(len(self.stations)), self.draw.randrange(self.platforms)
        inward = self._calls(line, stations[::-1], 0, platform)
        outward = self._calls(line, stations, inward[-1][1] + self.draw.choice([120, 300, 600]), platform)
        both = [Run(f"{vehicle} in", inward, line, vehicle), Run(f"{vehicle} out", outward, line, vehicle)]
        return self.draw.choice([both, both, both[:1], both[1:]])

    def _calls(self, line, stations, time, platform):
        calls = []
        for before, station in pairwise([None, *stations]):
            time += 0 if before is None else self.lengths[min(before, station)] * PACE[line]
            if line == "local" or station not in self.skipped:
                waits = [0, 30, 240] if self.stations[station] != HALT else [0, 30]
                dwell = 0 if station in (stations[0], stations[-1]) else self.draw.choice(waits)
                calls.append((f"{station}.{platform}" if station == 0 else str(station), time, time + dwell))
                time += dwell
        return calls

    def conflicts(self, runs):
        held = self._held(runs)
        return [
            (track, one[0], other[0])
            for track, uses in held.items()
            for one, other in combinations(uses, 2)
            if _clash(track, one, other)
        ]

    def _clashes(self, held, wanted):
        return any(
            _clash(track, one, other) for track in wanted for one in wanted[track] for other in held[track]
        )

    def _held(self, runs):
        """{track: [(vehicle, direction, start, end), ...]}"""
        held, stands = defaultdict(list), defaultdict(list)
        for run in runs:
            visits = list(self._visits(run))
            way = visits[1][0] - visits[0][0]
            for station, stop, arrival, departure in visits:
                if station == 0:
                    stands[stop, run.block] += [arrival, departure]
                else:
                    track = {HALT: (), STATION: (way,), LOOPS: (way, run.route)}[self.stations[station]]
                    held["station", station, *track].append((run.block, way, arrival, departure))
            for (here, _, _, leaves), (there, _, arrives, _) in pairwise(visits):
                track = {1: (), 2: (way,), 4: (way, run.route)}[self.tracks[min(here, there)]]
                held["stretch", min(here, there), *track].append((run.block, way, leaves, arrives))
        for (stop, vehicle), times in stands.items():
            held["platform", stop].append((vehicle, 0, min(times), max(times)))
        return held

    def _visits(self, run):
        calls = [(int(stop.partition(".")[0]), stop, *times) for stop, *times in run.calls]
        yield calls[0]
        for (here, _, _, time), call in pairwise(calls):
            way = 1 if call[0] > here else -1
            for station in range(here + way, call[0], way):
                time += self.lengths[min(station, station - way)] * PACE[run.route]
                yield station, "", time, time
            yield call


def _later(run, by):
    return run._replace(
        calls=[(stop, arrival + by, departure + by) for stop, arrival, departure in run.calls]
    )


def _clash(track, one, other):
    (vehicle, way, start, end), (other_vehicle, other_way, other_start, other_end) = one, other
    if vehicle == other_vehicle:
        return False
    if track[0] == "stretch" and way == other_way:
        leads = other_start - start, other_end - end
        return min(leads) < HEADWAY and max(leads) > -HEADWAY
    return max(other_start - end, start - other_end) < HEADWAY
