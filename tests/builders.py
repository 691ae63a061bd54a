"""Tiny instances by hand, and random ones from a seed or from Hypothesis.

instance(train("A", 0, ("x", 60), ("y", 60)), train("B", 70, ("x", 60), ("y", 60)))
"""

import dataclasses
import random
from collections import defaultdict

import numpy as np
import pyarrow as pa
from hypothesis import strategies as st

from railspread.model import Timetable
from railspread.model.tables import build_instance, instance_tables

SEEDS = st.integers(0, 2**24)


def leg(resources, duration, *, slack=0, wait=0, setup=0, release=0, point=None, **columns):
    """One step of a run. "x y" holds two resources; "x|y" is a choice, of which the start takes the first.

    It lasts from `duration` to `duration + slack` (None: any time), and `duration + wait` in the start.
    `point` names its entry. Other keywords are columns of the sections table, such as stop=True.
    """
    longest = None if slack is None else duration + slack
    columns = {"min_duration": duration, "max_duration": longest, "entry_point": point, **columns}
    return {"resources": resources, "wait": wait, "setup": setup, "release": release, "columns": columns}


def train(name, departure, *legs, points=None, **columns):
    """A train whose legs are `leg(...)` or (resources, duration). With departure None it has no start run.

    Its sections are "0", "1", ..., and their alternatives "0.1", "0.2", ... Its ends are the points
    "origin" and "exit". `points` maps a point to its columns; other keywords are columns of trains.
    """
    tables = defaultdict(list, trains=[{"train": name, **columns}])
    tables["points"] = [{"train": name, "point": point, **rules} for point, rules in (points or {}).items()]
    time = departure
    for index, given in enumerate(legs):
        step = given if isinstance(given, dict) else leg(*given)
        row = {"from_node": index, "to_node": index + 1, **step["columns"]}
        if index == 0:
            row["entry_point"] = row["entry_point"] or "origin"
        if index == len(legs) - 1:
            row.setdefault("exit_point", "exit")
        for choice, resources in enumerate(step["resources"].split("|")):
            key = {"train": name, "section": f"{index}.{choice}" if choice else str(index)}
            tables["sections"].append(key | row)
            margins = {"setup": step["setup"], "release": step["release"]}
            tables["occupations"] += [key | margins | {"resource": held} for held in resources.split()]
        if departure is not None:
            entry, time = time, time + row["min_duration"] + step["wait"]
            tables["start"].append({"train": name, "section": str(index), "entry": entry, "exit": time})
    return tables


def link(from_train, to_train, min_gap, *, from_point="exit", to_point="origin", **columns):
    ends = {"from_train": from_train, "from_point": from_point, "to_train": to_train, "to_point": to_point}
    return ends | {"min_gap": min_gap} | columns


def tables_of(*trains):
    names = ("trains", "sections", "occupations", "points", "start")
    return {name: [row for one in trains for row in one[name]] for name in names}


def instance(*trains, name="tiny", **others):
    """Other keywords go to build_instance: links, resources, closures, period, step."""
    return build_instance(name, **tables_of(*trains) | others)


def shifted(instance, shifts, timetable=None):
    """The timetable (by default the start) with whole trains moved: shifts maps names to seconds."""
    timetable = timetable or instance.start
    by = np.array([shifts.get(name, 0) for name in instance.trains.name.to_pylist()])[timetable.train]
    return Timetable(timetable.first, timetable.section, timetable.entry + by, timetable.exit + by)


def rebuilt(instance, **changes):
    """The instance with some arguments of build_instance replaced, such as start=None."""
    kept = {"period": instance.period, "step": instance.step, "source": instance.source}
    return build_instance(**{"name": instance.name} | instance_tables(instance) | kept | changes)


def plain(value):
    """An instance or timetable as nested dicts and lists, which == can compare."""
    if dataclasses.is_dataclass(value):
        return {
            field.name: plain(getattr(value, field.name))
            for field in dataclasses.fields(value)
            if field.compare
        }
    return value.tolist() if isinstance(value, np.ndarray | pa.Array) else value


def random_instance(
    seed, *, trains=6, places=5, rigid=None, periodic=None, alternatives=True, extras=True, conflicts=False
):
    """Trains in both directions over a line of places, most of them with two tracks.

    The start keeps every rule, and is free of conflicts unless `conflicts` is set. `rigid` and `periodic`
    are drawn if None. `extras` adds windows, deadlines, penalties, pins, weights, links, sharing,
    closures and the other kinds of resource.
    """
    draw = random.Random(seed)
    rigid = draw.random() < 0.3 if rigid is None else rigid
    periodic = draw.random() < 0.4 if periodic is None else periodic
    tracks = [draw.choice([1, 2, 2]) for _ in range(places)]
    runs, held = [], defaultdict(list)
    for index in range(trains):
        legs = _random_legs(draw, tracks, rigid, alternatives)
        departure = draw.randrange(60 * trains)
        while not conflicts and not _is_free(held, legs, departure):
            departure += draw.randint(1, 40)
        for resource, begin, end in _held(legs, departure):
            held[resource].append((begin, end))
        runs.append(train(f"T{index}", departure, *legs, line=f"L{index % 3}"))
        if alternatives and len(legs) > 2 and draw.random() < 0.4:
            _add_bypass(draw, runs[-1], rigid)
    spans = [span for spans in held.values() for span in spans]
    length = max(end for _, end in spans) - min(begin for begin, _ in spans)
    tables = tables_of(*runs)
    if extras:
        _add_train_rules(draw, tables)
        tables |= _random_network_rules(draw, tables, held)
    return build_instance(
        f"random-{seed}", **tables, period=length + draw.randint(1, 90) if periodic else None
    )


def random_instances(**options):
    """The strategy for `random_instance`.

    Hypothesis draws only the seed: fitting trains in takes hundreds of draws, which it makes too slowly.
    """
    return SEEDS.map(lambda seed: random_instance(seed, **options))


def _random_legs(draw, tracks, rigid, alternatives):
    count = draw.randint(min(2, len(tracks)), len(tracks))
    first = draw.randint(0, len(tracks) - count)
    legs = []
    for place in list(range(first, first + count))[:: draw.choice([1, 1, -1])]:
        choices = [f"p{place}t{track}" for track in draw.sample(range(tracks[place]), tracks[place])]
        if draw.random() < 0.3:
            choices[0] += f" switch{place // 2}"
        slack = 0 if rigid else draw.choice([0, 30, 120, None])
        stop = bool(legs) and draw.random() < 0.4
        options = {"slack": slack, "wait": 0 if slack == 0 else draw.randint(0, 30), "stop": stop}
        options |= {"setup": draw.choice([0, 0, 10]), "release": draw.choice([0, 5, 15])}
        resources = "|".join(choices if alternatives else choices[:1])
        legs.append(leg(resources, draw.randint(20, 80), point=f"p{place}" if stop else None, **options))
    return legs


def _held(legs, time):
    for step in legs:
        entry, time = time, time + step["columns"]["min_duration"] + step["wait"]
        for resource in step["resources"].split("|")[0].split():
            yield resource, entry - step["setup"], time + step["release"]


def _is_free(held, legs, departure):
    """Trains do not even touch, so that none swaps places with another in no time."""
    wanted = _held(legs, departure)
    return all(end < low or high < begin for resource, begin, end in wanted for low, high in held[resource])


def _add_bypass(draw, run, rigid):
    """A way round the second and third legs, which misses any stop there."""
    name, skipped = run["trains"][0]["train"], run["start"][1:3]
    duration = skipped[1]["exit"] - skipped[0]["entry"] - draw.choice([0, 0, 10])
    row = {
        "from_node": 1,
        "to_node": 3,
        "min_duration": duration,
        "max_duration": duration if rigid else None,
    }
    row["exit_point"] = "exit" if len(run["start"]) == 3 else None
    run["sections"].append({"train": name, "section": "bypass"} | row)
    run["occupations"].append({"train": name, "section": "bypass", "resource": "bypass", "release": 5})


def _start_times(tables):
    """The time of each (train, point) in the start."""
    sections = {(row["train"], row["section"]): row for row in tables["sections"]}
    ends = [(row, end) for row in tables["start"] for end in ("entry", "exit")]
    named = [(row, end, sections[row["train"], row["section"]].get(f"{end}_point")) for row, end in ends]
    return {(row["train"], point): row[end] for row, end, point in named if point}


def _add_train_rules(draw, tables):
    for row in tables["trains"]:
        row |= {"weight": draw.choice([1, 1, 2, 0.5]), "max_shift": draw.choice([None, None, None, 45])}
        row |= {"pinned": draw.random() < 0.1, "route_pinned": draw.random() < 0.1}
    for row in tables["sections"]:
        row["penalty"] = draw.choice([0, 0, 0, 0, 0.5])
        row["pinned"] = row["section"].isdigit() and draw.random() < 0.05
    for (name, point), time in _start_times(tables).items():
        row = {"train": name, "point": point, "pinned": draw.random() < 0.04}
        row["earliest"] = time - draw.randint(0, 120) if draw.random() < 0.3 else None
        row["latest"] = time + draw.randint(0, 120) if draw.random() < 0.2 else None
        if draw.random() < 0.25:
            row |= {"deadline": time + draw.randint(-20, 120), "lateness_weight": draw.choice([0.1, 1])}
            row["deadline_penalty"] = draw.choice([0, 0, 5])
        tables["points"].append(row)


def _random_network_rules(draw, tables, held):
    times, names = _start_times(tables), [row["train"] for row in tables["trains"]]
    used = sorted(resource for resource, spans in held.items() if spans)
    links = []
    for _ in range(len(names) // 3):
        first, second = sorted(draw.sample(names, 2), key=lambda name: times[name, "origin"])
        point = "exit" if times[first, "exit"] <= times[second, "origin"] else "origin"
        gap = times[second, "origin"] - times[first, point]
        row = link(first, second, max(0, gap - draw.randint(0, 90)), from_point=point, cycles=0)
        row["kind"] = draw.choice(["connection", "turnaround", "coupling", "interval"])
        row["max_gap"] = draw.choice([None, gap + draw.randint(0, 90)])
        links.append(row | {"shared_resources": draw.sample(used, draw.randint(0, 1))})
    closures = []
    for resource in draw.sample(used, min(2, len(used))):
        begin = draw.choice(held[resource])[1] + draw.randint(0, 40)
        inside = begin + 30 <= max(end for spans in held.values() for _, end in spans)
        if inside and all(high <= begin or begin + 30 <= low for low, high in held[resource]):
            closures.append({"resource": resource, "start": begin, "end": begin + 30})
    kinds = ["block"] * 6 + ["logical", "ordered"]
    resources = [
        {"resource": name, "kind": draw.choice(kinds), "platform": "t" in name[2:3]} for name in used
    ]
    return {"links": links, "closures": closures, "resources": resources}
