"""Small Netzgrafik files. Nodes are letters, drawn from left to right in alphabetical order."""

import json
import re
from itertools import pairwise

from railspread.model import Timetable

CALL = re.compile(r"([A-Z]) ([\d.]+)(?:-([\d.]+))?")
FREQUENCIES = [(15, 0), (20, 0), (30, 0), (60, 0), (120, 0), (120, 60)]
CATEGORIES = {"R": ("HaltezeitD", 2, 2, 2), "G": ("HaltezeitUncategorized", 4, 3, 5)}
"""The kind of stop, and the headways at a stop, in passing and on a section."""


def line(name, out, back=None, *, every=60, offset=0, one_way=False):
    """`out` is "A 5, B 15-17, C 20, D 70" in consecutive minutes; C is a pass. A semicolon is a gap.

    `back` gives the way back in the same form. Without it, the line is symmetric.
    """
    return {"name": name, "out": out, "back": back, "frequency": (every, offset), "one_way": one_way}


def drawing(*lines, connections=()):
    """A connection is a node, and two lines with the node that each goes on to: "B", "R1 A", "R2 C"."""
    frequencies = list(dict.fromkeys(FREQUENCIES + [each["frequency"] for each in lines]))
    nodes, sections, trainruns, ports = {}, [], [], {}
    for number, each in enumerate(lines, start=70):
        trainruns.append(
            {
                "id": number,
                "name": each["name"][1:],
                "categoryId": list(CATEGORIES).index(each["name"][0]),
                "frequencyId": frequencies.index(each["frequency"]),
                "trainrunTimeCategoryId": 0,
                "direction": "one_way" if each["one_way"] else "round_trip",
            }
        )
        for part in each["out"].split(";"):
            _add_chain(each, number, part, nodes, sections, ports)
    for at, *ends in connections:
        one, other = (ports[at, end] for end in ends)
        nodes[at]["connections"].append({"id": one, "port1Id": one, "port2Id": other})
    metadata = {
        "trainrunCategories": [
            {"id": number, "shortName": name, "fachCategory": kind, "minimalTurnaroundTime": 6}
            | {"nodeHeadwayStop": stop, "nodeHeadwayNonStop": passing, "sectionHeadway": section}
            for number, (name, (kind, stop, passing, section)) in enumerate(CATEGORIES.items())
        ],
        "trainrunFrequencies": [
            {"id": number, "frequency": every, "offset": offset}
            for number, (every, offset) in enumerate(frequencies)
        ],
        "trainrunTimeCategories": [
            {"id": 0, "dayTimeInterval": [], "weekday": [1, 2, 3, 4, 5, 6, 7]},
            {"id": 1, "dayTimeInterval": [{"from": 360, "to": 480}], "weekday": [1, 2, 3, 4, 5, 6, 7]},
        ],
    }
    return {
        "nodes": list(nodes.values()),
        "trainrunSections": sections,
        "trainruns": trainruns,
        "metadata": metadata,
        "freeFloatingTexts": [{"text": 'Zürich ✈ {"time": 5}]'}],
    }


def _calls(text):
    return [(name, json.loads(one), json.loads(other or one)) for name, one, other in CALL.findall(text)]


def _add_chain(each, trainrun, text, nodes, sections, ports):
    out, cycle = _calls(text), max(each["frequency"][0], 60)
    axis = (out[-1][1] // cycle * 2 + 1) * cycle
    back = _calls(each["back"])[::-1] if each["back"] else [(at, axis - b, axis - a) for at, a, b in out]
    previous = None
    for (here, there), (home, away) in zip(pairwise(out), pairwise(back), strict=True):
        number = 500 + len(sections)
        source, target = (nodes.setdefault(call[0], _node(call[0])) for call in (here, there))
        for node, port, beyond in ((source, 2 * number, there), (target, 2 * number + 1, here)):
            node["ports"].append({"id": port, "trainrunSectionId": number})
            ports[node["betriebspunktName"], f"{each['name']} {beyond[0]}"] = port
        if previous:
            ends = {"port1Id": 2 * number, "port2Id": previous}
            source["transitions"].append(ends | {"id": number, "isNonStopTransit": here[1] == here[2]})
        previous = 2 * number + 1
        events = {"sourceDeparture": here[2], "targetArrival": there[1]}
        events |= {"targetDeparture": away[2], "sourceArrival": home[1]}
        runs = {"travelTime": there[1] - here[2], "backwardTravelTime": home[1] - away[2]}
        sections.append(
            {"id": number, "trainrunId": trainrun, "sourceNodeId": source["id"], "targetNodeId": target["id"]}
            | {"sourcePortId": 2 * number, "targetPortId": previous, "numberOfStops": 0}
            | {"sourceSymmetry": not each["back"], "targetSymmetry": not each["back"]}
            | {key: _time(time % 60, time) for key, time in events.items()}
            | {key: _time(run, 1) for key, run in runs.items()}
            | {"path": {"path": [{"x": 0, "y": 0}]}}
        )


def _time(time, consecutive):
    return {"lock": False, "time": round(time, 6), "consecutiveTime": round(consecutive, 6)}


def _node(name):
    stops = {"HaltezeitD": {"no_halt": False, "haltezeit": 1}, "HaltezeitUncategorized": {"haltezeit": 0}}
    return {
        "id": ord(name),
        "betriebspunktName": name,
        "positionX": 100 * ord(name),
        "positionY": 0,
        "ports": [],
        "transitions": [],
        "connections": [],
        "connectionTime": 3,
        "trainrunCategoryHaltezeiten": stops,
    }


def saved(folder, document):
    (path := folder / "concept.json").write_text(json.dumps(document, ensure_ascii=False), "utf-8")
    return path


def moved(instance, minutes):
    """The start with some series, named without their =, moved as the search moves them."""
    start, series = instance.start, instance.series
    by = {
        train: round(60 * minutes.get(name[1:], 0)) * (-1 if mirrored else 1)
        for train, name, mirrored in zip(
            series.train, series.series.to_pylist(), series.mirrored, strict=True
        )
    }
    shift = [by[train] for train in start.train]
    return Timetable(start.first, start.section, start.entry + shift, start.exit + shift)
