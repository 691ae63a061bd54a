"""The DISPLIB specification, applied to the JSON documents alone. It uses nothing of railspread."""

import math
from collections import defaultdict


def verified_objective(problem, solution):
    """Plays the events in their listed order, and fails an assertion at the first broken rule."""
    trains, current, started = problem["trains"], {}, {}
    holder, free_from = {}, defaultdict(dict)
    now = 0
    for place, event in enumerate(solution["events"]):
        assert set(event) == {"time", "train", "operation"}
        assert all(type(value) is int for value in event.values())
        assert event["time"] >= now, f"event {place} is out of order"
        now, train, index = event["time"], event["train"], event["operation"]
        operation = trains[train][index]
        assert operation.get("start_lb", 0) <= now <= operation.get("start_ub", math.inf), place
        if train in current:
            previous = trains[train][current[train]]
            assert index in previous["successors"], place
            assert now >= started[train, current[train]] + previous.get("min_duration", 0), place
            for usage in previous.get("resources", []):
                holder.pop(usage["resource"], None)
                released = free_from[usage["resource"]]
                released[train] = max(released.get(train, 0), now + usage.get("release_time", 0))
        else:
            assert index == 0, place
        for resource in (usage["resource"] for usage in operation.get("resources", [])):
            assert holder.setdefault(resource, train) == train, f"event {place} takes {resource} while held"
            others = (time for other, time in free_from[resource].items() if other != train)
            assert now >= max(others, default=0), f"event {place} takes {resource} before its release"
        current[train], started[train, index] = index, now
    assert current == {train: len(operations) - 1 for train, operations in enumerate(trains)}

    objective = 0
    for cost in problem["objective"]:
        late = started.get((cost["train"], cost["operation"]), -1) - cost.get("threshold", 0)
        objective += cost.get("coeff", 0) * late + cost.get("increment", 0) if late >= 0 else 0
    assert type(solution["objective_value"]) is int
    assert solution["objective_value"] == objective
    return objective
