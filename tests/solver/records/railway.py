"""A railway whose truth is known, and its records. It shares nothing with the product's simulation."""

import csv
import datetime as dt
import random

from railspread.clock import clock

HEADER = [
    "date",
    "train",
    "line",
    "station",
    "platform",
    "arrival",
    "departure",
    "actual_arrival",
    "actual_departure",
]
HEADWAY, RUNNING, DWELL = 150, (280, 300), (30, 70)
MEAN_ENTRY = {"IC": 240, "S": 40}


def records(days=10, trains=60, seed=0, headway=HEADWAY):
    """Trains from Ash to Cedar, six minutes apart, that share one platform at Birch."""
    draw, rows = random.Random(seed), []
    for day in range(days):
        date, runs, free = dt.date(2026, 3, 2) + dt.timedelta(day), [], 0
        for number in range(trains):
            line, planned = ("IC", "S")[number % 2], 6 * 3600 + 360 * number
            runs.append(
                (planned + round(draw.expovariate(1 / MEAN_ENTRY[line])), planned, f"{line} {number}", line)
            )
        for leaves, planned, name, line in sorted(runs):
            arrives = max(leaves + draw.randint(*RUNNING), free)
            goes = max(arrives + draw.randint(*DWELL), planned + 360)
            free = goes + headway
            calls = [
                ("Ash", "", None, planned, None, leaves),
                ("Birch", "1", planned + 300, planned + 360, arrives, goes),
                ("Cedar", "", planned + 660, None, goes + draw.randint(*RUNNING), None),
            ]
            rows += [
                [
                    str(date),
                    name,
                    line,
                    *call[:2],
                    *("" if time is None else clock(time) for time in call[2:]),
                ]
                for call in calls
            ]
    return rows


def write(path, rows, header=HEADER):
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([header, *rows])
    return path
