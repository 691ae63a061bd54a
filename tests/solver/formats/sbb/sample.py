"""A small problem of our own: two trains share a route with two platforms at B and a way round it."""

import json


def _section(number, resource, marker=None, entry=None, exit_=None, penalty=None):
    return {
        "sequence_number": number,
        "minimum_running_time": "PT1M",
        "resource_occupations": [{"resource": resource, "occupation_direction": None}],
        "section_marker": marker and [marker],
        "route_alternative_marker_at_entry": [entry],
        "route_alternative_marker_at_exit": [exit_],
        "penalty": penalty,
    }


def problem():
    main = [_section(3, "c", "C", entry="out"), _section(1, "a", "A", exit_="in"), _section(2, "b1", "B")]
    paths = {
        "main": main,
        2: [_section(4, "b2", "B", "in", "out", 0.5)],
        3: [_section(5, "by", "", "in", "out")],
    }
    connection = {"onto_service_intention": "7", "onto_section_marker": "A", "min_connection_time": "PT2M"}
    stopping = [
        {"sequence_number": 1, "section_marker": "A", "entry_earliest": "08:00"},
        {
            "sequence_number": 2,
            "section_marker": "B",
            "min_stopping_time": "PT30S",
            "connections": [connection],
        },
        {"sequence_number": 3, "section_marker": "C", "exit_latest": "08:03:00", "exit_delay_weight": 2},
    ]
    through = [
        {"sequence_number": 1, "section_marker": "A", "entry_earliest": "08:01:00", "connections": [None]}
    ]
    return {
        "label": "two trains",
        "hash": -5,
        "service_intentions": [
            {"id": "S1", "route": 1, "section_requirements": stopping},
            {"id": 7, "route": "1", "section_requirements": through},
        ],
        "routes": [
            {"id": 1, "route_paths": [{"id": id_, "route_sections": each} for id_, each in paths.items()]}
        ],
        "resources": [{"id": name, "release_time": "PT10S"} for name in ("a", "b1", "b2", "by", "c")],
    }


def _run(train, steps, *times):
    sections = [
        {"entry_time": entry, "exit_time": exit_, "route": 1, "route_section_id": f"1#{section}"}
        | {"sequence_number": number + 1, "route_path": path, "section_requirement": marker}
        for number, ((section, path, marker), entry, exit_) in enumerate(
            zip(steps, times, times[1:], strict=False)
        )
    ]
    return {"service_intention_id": train, "train_run_sections": sections}


def solution():
    stopping = [(1, "main", "A"), (2, "main", "B"), (3, "main", "C")]
    through = [(1, "main", "A"), (5, 3, None), (3, "main", None)]
    runs = [
        _run("S1", stopping, "08:00:00", "08:01:00", "08:02:30", "08:03:30"),
        _run("7", through, "08:02:00", "08:03:00", "08:04:00", "08:05:00"),
    ]
    header = {
        "problem_instance_label": "two trains",
        "problem_instance_hash": -5,
        "hash": 11,
        "solver": "hand",
    }
    return header | {"train_runs": runs}


def write(folder, problem, solution):
    (folder / "problem.json").write_text(json.dumps(problem))
    (folder / "solution.json").write_text(json.dumps(solution))
    return folder / "problem.json", folder / "solution.json"
