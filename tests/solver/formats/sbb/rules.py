"""The challenge's business rules, by their numbers, checked on the JSON alone."""

import re
from collections import defaultdict
from itertools import pairwise


def seconds(text):
    if text is None:
        return 0
    if text.startswith("P"):
        units = {"D": 86400, "H": 3600, "M": 60, "S": 1}
        return sum(float(amount) * units[unit] for amount, unit in re.findall(r"([\d.]+)([DHMS])", text))
    return sum(float(part) * unit for part, unit in zip(text.split(":"), (3600, 60, 1), strict=False))


def present(items):
    return [item for item in items or [] if item not in (None, "")]


def route_sections(route):
    """Each section with its path, and with the labels of the events at its two ends."""
    found = {}
    for path in present(route["route_paths"]):
        ordered = sorted(present(path["route_sections"]), key=lambda section: section["sequence_number"])
        for place, section in enumerate(ordered):
            ends = {
                end: {
                    (path["id"], place + offset),
                    *present(section.get(f"route_alternative_marker_at_{end}")),
                }
                for offset, end in enumerate(("entry", "exit"))
            }
            found[f"{route['id']}#{section['sequence_number']}"] = section | ends | {"path": str(path["id"])}
    events = defaultdict(set)
    for labels in (section[end] for section in found.values() for end in ("entry", "exit")):
        joined = labels.union(*(events[label] for label in labels))
        events.update(dict.fromkeys(joined, joined))
    for section in found.values():
        section.update({end: frozenset(events[next(iter(section[end]))]) for end in ("entry", "exit")})
    return found


def judge(problem, solution):
    """The numbers of the rules that the solution breaks, and its objective."""
    routes = {str(route["id"]): route_sections(route) for route in present(problem["routes"])}
    intentions = {str(train["id"]): train for train in present(problem["service_intentions"])}
    broken, objective, held, met = set(), 0, defaultdict(list), {}

    def require(rule, holds):
        if not holds:
            broken.add(rule)

    require(1, solution["problem_instance_hash"] == problem["hash"] and "hash" in solution)
    require(
        2, sorted(str(run["service_intention_id"]) for run in solution["train_runs"]) == sorted(intentions)
    )
    for run in solution["train_runs"]:
        name = str(run["service_intention_id"])
        route = routes[str(intentions[name]["route"])]
        wanted = {each["section_marker"]: each for each in present(intentions[name]["section_requirements"])}
        steps = sorted(run["train_run_sections"], key=lambda step: step["sequence_number"])
        _judge_path(require, steps, route)
        require(6, sorted(present(step["section_requirement"] for step in steps)) == sorted(wanted))
        for step in steps:
            section, marker = route[step["route_section_id"]], step["section_requirement"]
            require(
                4,
                (str(step["route"]), str(step["route_path"]))
                == (str(intentions[name]["route"]), section["path"]),
            )
            require(6, marker is None or marker in section["section_marker"])
            met[name, marker] = step
            objective += _judge_times(require, step, section, wanted.get(marker, {}))
            for use in present(section["resource_occupations"]):
                held[str(use["resource"])].append(
                    (seconds(step["entry_time"]), seconds(step["exit_time"]), name)
                )
    for resource in present(problem["resources"]):
        require(104, _is_exclusive(held[str(resource["id"])], seconds(resource["release_time"])))
    require(105, all(_connections_kept(intentions, met)))
    return broken, objective


def _judge_path(require, steps, route):
    path = [route[step["route_section_id"]] for step in steps]
    require(3, all(low < high for low, high in pairwise([0, *(step["sequence_number"] for step in steps)])))
    require(5, all(before["exit"] == after["entry"] for before, after in pairwise(path)))
    require(5, all(path[0]["entry"] != other["exit"] for other in route.values()))
    require(5, all(path[-1]["exit"] != other["entry"] for other in route.values()))
    require(7, all(before["exit_time"] == after["entry_time"] for before, after in pairwise(steps)))


def _judge_times(require, step, section, requirement):
    least = seconds(section["minimum_running_time"]) + seconds(requirement.get("min_stopping_time"))
    require(103, seconds(step["exit_time"]) - seconds(step["entry_time"]) >= least)
    cost = section.get("penalty") or 0
    for end in ("entry", "exit"):
        time = seconds(step[f"{end}_time"])
        require(102, time >= seconds(requirement.get(f"{end}_earliest")))
        if latest := requirement.get(f"{end}_latest"):
            cost += (requirement.get(f"{end}_delay_weight") or 0) * max(0, time - seconds(latest)) / 60
    return cost


def _is_exclusive(uses, release):
    inside = []
    for entry, exit_, name in sorted(uses):
        inside = [(free, other) for free, other in inside if free > entry]
        if any(other != name for _, other in inside):
            return False
        inside.append((exit_ + release, name))
    return True


def _connections_kept(intentions, met):
    for name, train in intentions.items():
        for requirement in present(train["section_requirements"]):
            for each in present(requirement.get("connections")):
                giver = met[name, requirement["section_marker"]]
                taker = met[str(each["onto_service_intention"]), each["onto_section_marker"]]
                yield seconds(taker["exit_time"]) - seconds(giver["entry_time"]) >= seconds(
                    each["min_connection_time"]
                )
