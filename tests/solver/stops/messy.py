"""Random feeds of several dates, in which trains do whatever they like."""

from tests.solver.formats.gtfs_feeds import Run, write_runs

PLACES = {"A": (0, 0), "B": (2, 0), "C": (5, 0), "D": (7, 0), "E": (10, 0), "F": (7, 2), "G": (9, 4)}
BRANCHES = "ABCDE", "ABCFG"


def messy_feed(folder, draw, *, wild=False):
    """Trains keep to a line with a branch. `wild` ones go anywhere, in any time, or have a single call."""
    with_platforms = {station for station in PLACES if draw.random() < 0.3}
    begins = draw.choice([[8 * 3600], [8 * 3600], [0, 85500]])
    runs = [_run("all", "R", "ABCDE", 43200, draw, ()), _run("branch", "R", "ABCFG", 46800, draw, ())]
    links = []
    for number in range(draw.randint(4, 14)):
        name, route = f"t{number}", draw.choice(["R", "R", "Q", "P", "P", "bus"])
        stations = draw.choices("ABCDE", k=draw.randint(1, 6)) if wild else _stations(draw)
        start, before = draw.choice(begins) + 60 * draw.randrange(30), draw.choice(runs[2:] or [None])
        kind = draw.choice(["own", "own", "own", "twin", "onward"]) if before else "own"
        if kind == "onward":
            start = before.calls[-1][2] + draw.choice([0, 60, 300, 600])
            stations = draw.choice([stations, [stop[0] for stop, *_ in before.calls[::-1]]])
        run = _run(name, route, stations, start, draw, with_platforms, wild)
        if kind == "twin":
            run = run._replace(calls=before.calls[: draw.randint(2, 5)])
        elif kind == "onward" and draw.random() < 0.4:
            links.append(f",,,,{before.name},{name},{draw.choice('45')},")
        elif kind == "onward":
            run = run._replace(block=before.block)
        runs.append(run._replace(service=draw.choice(["daily", "daily", "weekday", "weekend"])))
    for station in draw.sample("ABCDE", draw.randint(0, 2)):
        routes = draw.choice([",", ",", "R,Q", "P,"])
        links.append(f"{station},{station},{routes},,,{draw.choice('1223')},{draw.choice(['', 0, 120])}")
    places = draw.choice([PLACES, None]) if wild else PLACES
    return write_runs(folder, runs, links, mode=draw.choice([2, 2, 1]), places=places)


def _stations(draw):
    first, last = sorted(draw.sample(range(5), 2))
    stations = draw.choice(BRANCHES)[first : last + 1][:: draw.choice([1, 1, -1])]
    return [stations[0], *(each for each in stations[1:-1] if draw.random() < 0.7), stations[-1]]


def _run(name, route, stations, time, draw, with_platforms, wild=False):
    calls = []
    for place, station in enumerate(stations):
        if place:
            length = abs(PLACES[station][0] - PLACES[stations[place - 1]][0])
            time += 60 * (draw.randrange(6) if wild else length)
        dwell = draw.choice([0, 0, 60, 60, 300]) if wild or 0 < place < len(stations) - 1 else 0
        calls.append((station + f".{draw.choice('112')}" * (station in with_platforms), time, time + dwell))
        time += dwell
    return Run(name, calls, route, name)
