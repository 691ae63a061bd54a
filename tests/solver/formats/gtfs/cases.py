"""Small feeds that tempt the search into a timetable that cannot be run.

In each, some trips press on the others. `holds` says what must stay true of the times, which it reads as
`at.arrival(trip, stop)`. `wrong` is a set of shifts that breaks `rule`, and `absent` a trip that the others
must respect even if it runs on other dates only.
"""

from collections.abc import Callable
from typing import NamedTuple

from tests.solver.formats.gtfs_feeds import run

HEADWAY = 90


class Case(NamedTuple):
    runs: list
    holds: Callable
    wrong: dict
    rule: str
    absent: str
    links: tuple = ()


def follows(at, first, second, *stops):
    return all(at.arrival(second, stop) - at.departure(first, stop) >= HEADWAY for stop in stops)


def wait(at, arriving, leaving, stop, other_stop=None):
    return at.departure(leaving, other_stop or stop) - at.arrival(arriving, stop)


CHANGE = [
    run("X", "C 8:00, D 8:05, S 8:10", "r1"),
    run("P", "C 7:58, D 8:03", "r3"),
    run("Y", "S 8:20, E 8:25, F 8:30", "r2"),
    run("Q", "E 8:27, F 8:32", "r3"),
]
FEEDER = [
    run("feeder", "A 8:00, J 8:10"),
    run("onward", "J 8:14, C 8:30", "Q"),
    run("f0", "A 7:58, J 8:08", "O"),
    run("o2", "J 8:16, C 8:32", "P"),
]
THROUGH = [
    run("p1", "A 8:00, J 8:20"),
    run("p2", "J 8:20, N 8:40"),
    run("x1", "A 8:02, J 8:22", "Q"),
    run("x2", "J 8:18, N 8:38", "Q"),
]
MEET = [
    run("one", "A 8:00, J 8:10-8:12, C 8:20"),
    run("other", "B 8:00, J 8:10-8:12, D 8:20", "Q"),
    *(run(f"ahead {n}", f"A 7:5{n}, J 8:0{n}", "P") for n in (6, 8)),
    *(run(f"behind {n}", f"J 8:1{n}, D 8:2{n - 2}", "P") for n in (4, 6)),
    run("one later", "J 8:25, C 8:33"),
    run("other later", "J 8:25, D 8:33", "Q"),
]


def connection(runs, arriving, leaving, stop, least, *links):
    def holds(at):
        return wait(at, arriving, leaving, stop) >= least

    return Case(runs, holds, {arriving: 20}, "connection", leaving, links)


def through(runs, *links):
    def holds(at):
        return at.arrival("p2", "N") - at.departure("p1", "A") == 2400

    return Case(runs, holds, {"p1": -20}, "through ride", "p2", links)


def standing(*runs, links=()):
    """The follower would gain by passing the train that stands."""
    others = [run("follower", "A 8:12, J 8:22, N 8:32", "Q"), run("behind", "A 8:14, J 8:24, N 8:34", "Q")]
    others += [run(f"more {n}", f"A 8:{n}, J 8:{n + 10}, N 8:{n + 20}", "Q") for n in (16, 18)]

    def holds(at):
        return at.arrival("follower", "N") - at.arrival("p2", "N") >= HEADWAY

    return Case([*runs, *others], holds, {"follower": -60}, "station", "p2", links)


def meet(link):
    def holds(at):
        return min(wait(at, "one", "other", "J"), wait(at, "other", "one", "J")) >= 60

    return Case(MEET, holds, {"one": 90}, "planned meet", "other", (link,))


CASES = {
    "express and local": Case(
        [
            run("local", "A 8:00, B 8:04, C 8:09"),
            run("express", "A 8:06, C 8:12, D 8:22", "Q"),
            run("ahead", "A 7:58, B 8:02"),
            run("behind", "C 8:14, D 8:24", "P"),
        ],
        lambda at: follows(at, "local", "express", "A", "C"),
        {"express": -120},
        "following",
        "local",
    ),
    "express that shares no stop with the local": Case(
        [
            run("local", "B 8:02, C 8:07"),
            run("express", "A 8:01, D 8:13, E 8:20", "Q"),
            run("all stops", "A 9:00, B 9:05, C 9:10, D 9:15"),
            run("behind", "D 8:15, E 8:22", "P"),
        ],
        lambda at: at.departure("express", "A") + 480 - at.arrival("local", "C") >= HEADWAY,
        {"express": -100},
        "following",
        "local",
    ),
    "platform ids hide the line": Case(
        [
            run("t1", "A.1 8:00, B.1 8:10"),
            run("t2", "A.2 8:06, B.2 8:16"),
            run("t0", "A.1 7:58, B.1 8:08"),
            run("t3", "A.2 8:08, B.2 8:18"),
        ],
        lambda at: at.departure("t2", "A.2") - at.departure("t1", "A.1") >= HEADWAY,
        {"t1": 150, "t2": -150},
        "following",
        "t1",
    ),
    "single-track crossing": Case(
        [
            run("up", "A 8:00, M 8:10-8:11, B 8:21"),
            run("down", "B 8:00, M 8:10-8:11, A 8:21"),
            run("up2", "A 8:03, M 8:13"),
            run("down0", "M 8:08, A 8:18"),
        ],
        lambda at: min(wait(at, "up", "down", "M"), wait(at, "down", "up", "M")) >= 0,
        {"down": 90},
        "meet on the line",
        "down",
    ),
    "turnaround holds its platform": Case(
        [
            run("in1", "A 8:00, T.1 8:10", block="b1"),
            run("out1", "T.1 8:20, A 8:30, B 8:40", block="b1"),
            run("in2", "B 8:02, A 8:12, T.1 8:22", block="b2"),
            run("ahead", "A 8:28, B 8:38", "Q"),
            run("behind", "B 8:04, A 8:14", "Q"),
        ],
        lambda at: follows(at, "out1", "in2", "T.1"),
        {"out1": 120, "in2": -120},
        "platform in a turnaround",
        "in2",
    ),
    "coupled trips": Case(
        [
            run("north", "A 8:00, B 8:10-8:11, J 8:20-8:23, N 8:40"),
            run("south", "A 8:00, B 8:10-8:11, J 8:20-8:26, S 8:45"),
            run("ahead", "J 8:21, N 8:38", "Q"),
        ],
        lambda at: all(
            end("north", stop) == end("south", stop)
            for end, stops in ((at.departure, "AB"), (at.arrival, "BJ"))
            for stop in stops
        ),
        {"south": 120},
        "coupled",
        "south",
    ),
    "through train": through(THROUGH, "J,J,,,p1,p2,4,"),
    "through train without stops in its row": through(THROUGH, ",,,,p1,p2,4,"),
    "through train that waits": standing(
        run("p1", "A 8:00, J 8:10"), run("p2", "J 8:20, N 8:30"), links=("J,J,,,p1,p2,4,",)
    ),
    "two calls at one station": standing(run("p2", "A 8:00, J 8:10, J 8:20, N 8:30")),
    "split in the middle of a trip": Case(
        [
            run("base", "A 8:00, J 8:20-8:24, N 8:40"),
            run("portion", "J 8:27, S 8:45"),
            run("x1", "A 7:58, J 8:18", "Q"),
            run("x2", "J 8:29, S 8:47", "Q"),
        ],
        lambda at: wait(at, "base", "portion", "J") >= 420,
        {"portion": -20},
        "through train",
        "portion",
        (",,,,base,portion,4,",),
    ),
    "empty run": Case(
        [
            run("t1", "A 8:00, B 8:10", block="b"),
            run("t2", "C 8:22, D 8:35", block="b"),
            run("x0", "A 7:58, B 8:08", "Q"),
            run("x2", "C 8:24, D 8:37", "Q"),
        ],
        lambda at: wait(at, "t1", "t2", "B", "C") >= 720,
        {"t2": -20},
        "empty run",
        "t2",
    ),
    "least transfer time": connection(FEEDER, "feeder", "onward", "J", 240, "J,J,,,,,2,240"),
    "transfer whose time is missing": connection(FEEDER, "feeder", "onward", "J", 180, "J,J,,,,,2,")._replace(
        wrong={"feeder": 150, "onward": -150}
    ),
    "transfer between two trips": connection(
        FEEDER, "feeder", "onward", "J", 240, "J,J,,,feeder,onward,2,240"
    ),
    "transfer to a bus": connection(
        [each._replace(route="bus") if each.name == "onward" else each for each in FEEDER],
        *("feeder", "onward", "J", 240, "J,J,,,,,1,240"),
    ),
    "routes beat stops": connection(CHANGE, "X", "Y", "S", 600, "S,S,,,,,1,", "S,S,r1,r2,,,2,600"),
    "a trip beats routes": connection(CHANGE, "X", "Y", "S", 600, "S,S,,,X,,1,600", "S,S,r1,r2,,,3,"),
    "timed meet": meet("J,J,,,,,1,60"),
    "meet with a mere walking time": meet("J,J,,,,,2,60"),
    "linked trip beats block": Case(
        [
            run("X", "C 8:00, S 8:10", "r1", "b"),
            run("Y", "S 8:11:40, E 8:25", "r2", "b"),
            run("Z", "S 8:15, F 8:25", "r2"),
            run("behind", "S 8:17, F 8:27", "r3"),
        ],
        lambda at: wait(at, "X", "Z", "S") >= 300,
        {"Z": -20},
        "turnaround",
        "Z",
        (",,,,X,Z,5,",),
    ),
}
