"""Damaged input gives an instance that can be checked and exported, or one clear line."""

import json
import random
import re
import zipfile

import pytest

from railspread.checker import check
from railspread.errors import InputError
from railspread.formats import export, read
from tests.builders import shifted
from tests.solver.formats.gtfs_feeds import trip, write_feed
from tests.solver.formats.gtfs_files import files_of
from tests.solver.formats.test_displib import cost, events, line, operation

CELLS = [
    "",
    " ",
    "0",
    "1",
    "-1",
    "2.5",
    "9" * 30,
    "1e999",
    "nan",
    "٣",
    '"',
    '""',
    "x\0",
    "a",
    "B",
    "\n",
    ",,",
    "\r",
]
CELLS += ["0:00:00", "999:59:59", "8:61:00", "00010101", "99991231", "20260230", "é" * 2000]
VALUES = [
    "null",
    "true",
    "0",
    "1",
    "3",
    "-1",
    "2.5",
    "1e999",
    "9" * 30,
    "50000000",
    '""',
    '"x"',
    "[]",
    "{}",
    "[[]]",
]


def damaged_bytes(draw, data):
    at, beyond = sorted(draw.randrange(len(data)) for _ in range(2))
    noise = draw.randbytes(draw.randint(1, 3))
    return draw.choice(
        [data[:at], data[:at] + data[beyond:], data[:beyond] + data[at:], data[:at] + noise + data[at + 1 :]]
    )


def damaged_text(draw, data, pattern, replacements):
    if draw.random() < 0.25:
        return damaged_bytes(draw, data)
    found = draw.choice(list(re.finditer(pattern, data)))
    return data[: found.start()] + draw.choice(replacements).encode() + data[found.end() :]


def outcome(path, out, **options):
    try:
        instance = read(path, **options)
        check(instance)
        if instance.start is not None:
            export(instance, shifted(instance, {"a": 60}), out)
    except InputError as error:
        assert "\n" not in str(error)
        assert len(str(error)) < 600
        assert path.stem in str(error) or str(path.parent) in str(error)
        return "refused"
    return "read"


@pytest.fixture
def feed(tmp_path):
    trips = [
        trip("a", "23:50:00", "ABCD", block="1"),
        trip("b", "24:20:00", "DCB", block="1", service="weekday"),
        trip("c", "0:01:00", "ED", route="blue", service="weekend"),
        trip("d", "0:03:00", "BC", route="bus"),
        trip("e", "6:00:00"),
    ]
    return write_feed(
        tmp_path / "feed",
        *trips,
        calendar_dates="service_id,date,exception_type\nweekend,20260505,1\ndaily,20260506,2\n",
        frequencies="trip_id,start_time,end_time,headway_secs\ne,6:00:00,6:30:00,900\n",
        transfers="from_stop_id,to_stop_id,from_trip_id,to_trip_id,transfer_type,min_transfer_time\n"
        "station,station,,,1,60\n,,a,b,4,\nB,E,a,c,2,30\n",
    )


def test_damaged_gtfs_tables(feed, tmp_path, rounds=150):
    files, outcomes = files_of(feed), set()
    for seed in range(rounds):
        draw = random.Random(seed)
        name = draw.choice([*sorted(files), "stop_times.txt", "stop_times.txt"])
        (feed / name).write_bytes(damaged_text(draw, files[name], rb"[^,\n]+", CELLS))
        outcomes.add(outcome(feed, tmp_path / "out.zip"))
        (feed / name).write_bytes(files[name])
    assert outcomes == {"read", "refused"}


def test_damaged_gtfs_archives(feed, tmp_path, rounds=100):
    path = tmp_path / "feed.zip"
    with zipfile.ZipFile(path, "w") as archive:
        for name, data in sorted(files_of(feed).items()):
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)
    whole, outcomes = path.read_bytes(), set()
    for seed in range(rounds):
        path.write_bytes(damaged_bytes(random.Random(seed), whole))
        outcomes.add(outcome(path, tmp_path / "out.zip"))
    assert "refused" in outcomes


def test_damaged_displib_documents(tmp_path, rounds=300):
    choice = [
        operation("", 1, 2, start_ub=0),
        operation("x", 3, start_lb=5),
        operation("y", 3),
        operation("z"),
    ]
    problem = {
        "trains": [line("x", "y"), choice],
        "objective": [cost(0, 3, threshold=15, coeff=1, increment=2)],
    }
    solution = {
        "objective_value": 7,
        "events": events(0, 0, 0, 10, 20) + events(1, 0, 10, 30, route=[0, 1, 3]),
    }
    documents, outcomes = {"problem.json": problem, "solution.json": solution}, set()
    for seed in range(rounds):
        draw = random.Random(seed)
        files = {name: json.dumps(document).encode() for name, document in documents.items()}
        name = draw.choice(sorted(files))
        files[name] = damaged_text(draw, files[name], rb'\d+|"\w+"(?!:)|\[[\d, ]*\]|\{[^{}]*\}', VALUES)
        for name, data in files.items():
            (tmp_path / name).write_bytes(data)
        outcomes.add(
            outcome(tmp_path / "problem.json", tmp_path / "out.json", start=tmp_path / "solution.json")
        )
    assert outcomes == {"read", "refused"}
