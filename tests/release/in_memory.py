"""The tasks of runs that a program started with an instance that it held in memory."""

import railspread
from railspread_cluster import Task

NAMES = ("built", "read")
SETTINGS = railspread.Settings(time_limit=3, workers=1, objective="spread")


def task(name):
    """The working folder must hold the samples."""
    return Task(name, bridge() if name == "built" else railspread.read("instances/feed"), SETTINGS)


def bridge():
    trains = ["IC 1", "S 2", "S 3"]
    crossing = {"section": "bridge", "from_node": "west", "to_node": "east", "min_duration": 90}
    return railspread.build_instance(
        "bridge",
        trains={"train": trains, "line": ["IC", "S", "S"], "weight": [2, 1, 1]},
        sections=[{"train": train, **crossing} for train in trains],
        occupations=[
            {"train": train, "section": "bridge", "resource": "track", "release": 15} for train in trains
        ],
        closures=[{"resource": "track", "start": 1500, "end": 1800}],
        start={"train": trains, "section": ["bridge"] * 3, "entry": [600, 710, 820], "exit": [690, 800, 910]},
        period=3600,
    )
