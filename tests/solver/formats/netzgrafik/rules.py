"""Judges an exported Netzgrafik file against its source. It reads the two files and nothing else."""

import json
from collections import defaultdict
from itertools import combinations
from math import gcd
from typing import NamedTuple

WAYS = (
    ("source", "target", "sourceDeparture", "targetArrival", "travelTime"),
    ("target", "source", "targetDeparture", "sourceArrival", "backwardTravelTime"),
)


class Run(NamedTuple):
    """Over one section, in seconds."""

    trainrun: int
    origin: int
    target: int
    leaves: int
    arrives: int
    every: int
    category: dict


def breaches(source, exported, *, max_shift=180):
    old, new = (json.loads(path.read_bytes()) for path in (source, exported))
    before, after = runs(old), runs(new)
    return [
        *(["more than times changed"] if without_times(old) != without_times(new) else []),
        *sections(old, new),
        *shifts(before, after, max_shift),
        *nodes(old, before, after),
        *headways(before, after),
    ]


def seconds(minutes):
    return round(60 * minutes)


def ways_run(document, section):
    trainrun = next(each for each in document["trainruns"] if each["id"] == section["trainrunId"])
    return trainrun, WAYS[: 1 if trainrun.get("direction") == "one_way" else 2]


def without_times(document):
    document = json.loads(json.dumps(document))
    for section in document["trainrunSections"]:
        for key in (key for way in ways_run(document, section)[1] for key in way[2:] if key in section):
            section[key] |= {"time": None} if "ravelTime" in key else {"time": None, "consecutiveTime": None}
    return document


def runs(document):
    """By section and by the node that is left."""
    metadata, found = document["metadata"], {}
    for section in document["trainrunSections"]:
        trainrun, ways = ways_run(document, section)
        every = next(
            f["frequency"] for f in metadata["trainrunFrequencies"] if f["id"] == trainrun["frequencyId"]
        )
        category = next(c for c in metadata["trainrunCategories"] if c["id"] == trainrun["categoryId"])
        for here, there, *events, _ in ways:
            ends = section[f"{here}NodeId"], section[f"{there}NodeId"]
            times = (seconds(section[key]["consecutiveTime"]) for key in events)
            found[section["id"], ends[0]] = Run(trainrun["id"], *ends, *times, seconds(every), category)
    return found


def sections(old, new):
    for was, now in zip(old["trainrunSections"], new["trainrunSections"], strict=True):
        ways = ways_run(old, was)[1]
        for end, _, departure, arrival, travel in ways:
            for key in (departure, arrival):
                if (
                    not 0 <= now[key]["time"] < 60
                    or seconds(now[key]["consecutiveTime"] - now[key]["time"]) % 3600
                ):
                    yield f"section {now['id']}: {key} is no minute of its consecutive time"
            run = [
                seconds(each[arrival]["consecutiveTime"] - each[departure]["consecutiveTime"])
                for each in (was, now)
            ]
            stated = [seconds(each.get(travel, each["travelTime"])["time"]) for each in (was, now)]
            if stated[1] != run[1] and (run[0] != run[1] or stated[0] != stated[1]):
                yield f"section {now['id']}: {travel} is not the time between its events"
            if run[1] < run[0]:
                yield f"section {now['id']}: the run is shorter"
            sums = [
                seconds(each[f"{end}Departure"]["time"] + each[f"{end}Arrival"]["time"])
                for each in (was, now)
            ]
            if len(ways) == 2 and was.get(f"{end}Symmetry", True) and (sums[0] - sums[1]) % 3600:
                yield f"section {now['id']}: its {end} is no longer symmetric"


def shift(was, now):
    return (now.leaves - was.leaves + was.every // 2) % was.every - was.every // 2


def shifts(before, after, most):
    for key, was in before.items():
        if abs(shift(was, after[key])) > most:
            yield f"section {key[0]} moves too far"


def nodes(document, before, after):
    arriving = {(section, run.target): (section, origin) for (section, origin), run in before.items()}

    def waits(node, section, onward, least):
        """For each train that arrives, the old and the new wait for the departure that it made."""
        if (section, node) in arriving and (onward, node) in before:
            feeder, taker = arriving[section, node], (onward, node)
            one, other = before[feeder], before[taker]
            late = (
                shift(one, after[feeder])
                + after[feeder].arrives
                - after[feeder].leaves
                - one.arrives
                + one.leaves
            )
            for arrives in range(one.arrives, one.arrives + other.every * 8, one.every):
                wait = least + (other.leaves - arrives - least) % other.every
                yield wait, wait + shift(other, after[taker]) - late

    for node in document["nodes"]:
        at, port = node["id"], {each["id"]: each["trainrunSectionId"] for each in node["ports"]}
        termini = set(port.values())
        for transition in node["transitions"]:
            ends = port[transition["port1Id"]], port[transition["port2Id"]]
            termini -= set(ends)
            for one, other in (way for way in (ends, ends[::-1]) if (way[0], at) in arriving):
                was, now = (
                    each[other, at].leaves - each[arriving[one, at]].arrives for each in (before, after)
                )
                stop = node["trainrunCategoryHaltezeiten"][before[other, at].category["fachCategory"]]
                if (
                    now != was
                    if transition["isNonStopTransit"]
                    else now < min(was, seconds(stop["haltezeit"]))
                ):
                    yield f"node {at}: the stop between sections {one} and {other} lasts {now} s"
        for section in (section for section in termini if (section, at) in before):
            least = seconds(before[section, at].category["minimalTurnaroundTime"])
            if any(now < least for _, now in waits(at, section, section, least)):
                yield f"node {at}: the turnaround of section {section} needs another vehicle"
        for connection in node["connections"]:
            ends, least = (
                (port[connection["port1Id"]], port[connection["port2Id"]]),
                node["connectionTime"] or 0,
            )
            if any(
                now < seconds(least)
                for way in (ends, ends[::-1])
                for _, now in waits(at, *way, seconds(least))
            ):
                yield f"node {at}: connection {connection['id']} is missed"


def least_leads(found):
    """For two lines on one stretch: by how much one is ahead at both ends. Below 0, one passes the other."""
    stretches, leads = defaultdict(list), {}
    for run in found.values():
        stretches[run.origin, run.target].append(run)
    for stretch, own in stretches.items():
        for one, other in combinations(own, 2):
            cycle = gcd(one.every, other.every)
            first = (other.leaves - one.leaves) % cycle
            last = first + (other.arrives - other.leaves) - (one.arrives - one.leaves)
            lead = min(max(min(first - lag, last - lag), min(lag - first, lag - last)) for lag in (0, cycle))
            needed = max(seconds(each.category["sectionHeadway"]) for each in (one, other))
            key = stretch, one.trainrun, other.trainrun
            leads[key] = min(lead, needed, leads.get(key, lead))
    return leads


def headways(before, after):
    old = least_leads(before)
    for key, lead in least_leads(after).items():
        if lead < old[key] and old[key] >= 0:
            yield f"trainruns {key[1]} and {key[2]} come closer than the headway between nodes {key[0]}"
