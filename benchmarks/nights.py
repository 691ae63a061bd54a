"""Two weeks of nights on BART, with the faults that an operator meets. A wrong night gives exit code 1."""

from __future__ import annotations

import argparse
import csv
import datetime
import io
import json
import logging
import os
import random
import socket
import subprocess
import sys
import tempfile
import time
import urllib.request
import zipfile
from collections import defaultdict
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

from moto.server import ThreadedMotoServer

from benchmarks.common import data_folder, print_table
from railspread import read_result, storage
from railspread.clock import clock
from railspread.results.audit import audit
from railspread.search.trajectory import compile_kernels

FIRST_DATE = datetime.date(2023, 6, 22)
"""A Thursday. Neither weekend after it has track work, and the Fourth of July runs Sunday's timetable."""
OUTAGE_SECONDS = 15
MOST_CHANGES_FOR_AN_EDIT = 10
SOURCE = "s3://plans/bart.zip"

Rows = list[dict[str, str]]


class Feed:
    """The planner's feed."""

    def __init__(self, data: bytes) -> None:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            self._files = {name: archive.read(name) for name in archive.namelist()}
        self.trips, self.calls = (self._rows(name) for name in ("trips.txt", "stop_times.txt"))

    def _rows(self, name: str) -> Rows:
        return list(csv.DictReader(io.StringIO(self._files[name].decode("utf-8-sig"))))

    def move(self, trip: str, seconds: int) -> None:
        for call in (call for call in self.calls if call["trip_id"] == trip):
            for title in ("arrival_time", "departure_time"):
                hours, minutes, rest = map(int, call[title].split(":"))
                call[title] = clock(3600 * hours + 60 * minutes + rest + seconds, hour_digits=2)

    def rename(self, draw: random.Random) -> None:
        """Hands the same ids to other trips, which is the worst case."""
        names = [trip["trip_id"] for trip in self.trips]
        new = dict(zip(names, draw.sample(names, len(names)), strict=True))
        for row in self.trips + self.calls:
            row["trip_id"] = new[row["trip_id"]]

    def cancel(self, trip: str) -> None:
        self.trips, self.calls = (
            [row for row in rows if row["trip_id"] != trip] for rows in (self.trips, self.calls)
        )

    def packed(self, calls: Rows | None = None) -> bytes:
        files = self._files | {"trips.txt": _text(self.trips), "stop_times.txt": _text(calls or self.calls)}
        data = io.BytesIO()
        with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, content in files.items():
                archive.writestr(name, content)
        return data.getvalue()

    def journeys(self, trips: set[str]) -> set[tuple[tuple[str, str, str], ...]]:
        """What a passenger sees of these trips, which leaves out their ids."""
        calls = defaultdict(list)
        for call in (call for call in self.calls if call["trip_id"] in trips):
            calls[call["trip_id"]].append(
                (call["stop_id"], call["arrival_time"].zfill(8), call["departure_time"].zfill(8))
            )
        return {tuple(sorted(journey)) for journey in calls.values()}


def _text(rows: Rows) -> bytes:
    text = io.StringIO()
    writer = csv.DictWriter(text, list(rows[0]))
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue().encode()


class Event(NamedTuple):
    words: str
    prepare: Callable[[Soak], bytes | None] = lambda soak: None
    """Changes the planner's feed. It may give a damaged file to upload in its place."""
    exit_code: int = 0
    most_changes: int | None = 0
    outage: bool = False


def _move(count: int) -> Callable[[Soak], None]:
    def move(soak: Soak) -> None:
        for trip in soak.draw.sample(soak.weekday_trips(), count):
            soak.feed.move(trip, 240)

    return move


def _cut_calls(soak: Soak) -> bytes:
    weekday = set(soak.weekday_trips())
    rows = [row for row, call in enumerate(soak.feed.calls) if call["trip_id"] in weekday]
    return soak.feed.packed(soak.feed.calls[: rows[len(rows) * 3 // 4]])


NIGHTS = (
    Event("first weekday", most_changes=None),
    Event("nothing new"),
    Event("first Saturday", most_changes=None),
    Event("first Sunday", most_changes=None),
    Event("back to weekdays"),
    Event("one trip 4 min later", _move(1), most_changes=MOST_CHANGES_FOR_AN_EDIT),
    Event("stop_times.txt cut short", _cut_calls, exit_code=1),
    Event("all trip ids shuffled", lambda soak: soak.feed.rename(soak.draw)),
    Event("store down, one trip later", _move(1), most_changes=MOST_CHANGES_FOR_AN_EDIT, outage=True),
    Event("Saturday, with the new ids"),
    Event("zip file cut short", lambda soak: soak.feed.packed()[:300_000], exit_code=1),
    Event("three trips later", _move(3), most_changes=3 * MOST_CHANGES_FOR_AN_EDIT),
    Event("holiday"),
    Event(
        "one trip cancelled",
        lambda soak: soak.feed.cancel(soak.draw.choice(soak.weekday_trips())),
        most_changes=MOST_CHANGES_FOR_AN_EDIT,
    ),
)


class Soak:
    def __init__(self, folder: Path, seconds: float) -> None:
        self.feed, self.draw = Feed((data_folder() / "gtfs" / "bart.zip").read_bytes()), random.Random(0)
        self._folder, self._seconds, self._current = (
            folder,
            seconds,
            folder / "published" / "current" / "bart",
        )
        self._journeys: dict[str, set] = {}
        with socket.create_server(("127.0.0.1", 0)) as listener:
            self._port = listener.getsockname()[1]
        _use_local_store(self._port)
        self._start_store()
        urllib.request.urlopen(
            urllib.request.Request(f"http://127.0.0.1:{self._port}/plans", method="PUT")
        ).close()

    def weekday_trips(self) -> list[str]:
        return [trip["trip_id"] for trip in self.feed.trips if "Weekday" in trip["service_id"]]

    def night(self, date: datetime.date, event: Event) -> tuple[list[object], bool]:
        """A row of the table, and whether the night was right."""
        storage.write_bytes(SOURCE, event.prepare(self) or self.feed.packed())
        before = self._current.resolve()
        exit_code = self._run(date, event.outage)
        [outcome] = json.loads((self._folder / "published" / "status.json").read_text())["instances"]
        result = read_result(self._current)
        is_sound = result.after.valid and not audit(result) and (self._current / "export.zip").is_file()
        changed = self._changed(set(result.instance.trains.name.to_pylist()), outcome["compared_with"])
        listed = sum(outcome["changes"].values())
        is_right = (
            is_sound
            and exit_code == event.exit_code
            and (self._current.resolve() == before) == bool(exit_code)
        )
        is_right &= event.most_changes is None or max(listed, changed or 0) <= event.most_changes
        figures = [result.instance.train_count, listed, changed, result.after.spreading_cost]
        return [f"{date:%a %d}", event.words, outcome["status"], exit_code, *figures], is_right

    def _run(self, date: datetime.date, outage: bool) -> int:
        (config := self._folder / "night.toml").write_text(
            f"instances = [{{source = '{SOURCE}', date = {date}}}]\nnightly.out = 'published'\n"
            f"settings = {{time_limit = {self._seconds}, workers = 2}}\n"
        )
        if outage:
            self._store.stop()
        command = [sys.executable, "-m", "railspread_cli", "nightly", config]
        with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as night:
            if outage:
                time.sleep(OUTAGE_SECONDS)
                self._start_store()
        return night.returncode

    def _changed(self, trips: set[str], compared_with: str | None) -> int | None:
        """Counted from the two exported feeds alone, as a check on the night's own list."""
        journeys = Feed((self._current / "export.zip").read_bytes()).journeys(trips)
        self._journeys[self._current.resolve().parent.name] = journeys
        if compared_with is None:
            return None
        earlier = self._journeys[compared_with]
        return max(len(journeys - earlier), len(earlier - journeys))

    def _start_store(self) -> None:
        self._store = ThreadedMotoServer("127.0.0.1", self._port, verbose=False)
        self._store.start()


def _use_local_store(port: int) -> None:
    for name in [name for name in os.environ if name.startswith("AWS_")]:
        del os.environ[name]
    os.environ.update(
        AWS_ENDPOINT_URL=f"http://127.0.0.1:{port}",
        AWS_ACCESS_KEY_ID="dummy",
        AWS_SECRET_ACCESS_KEY="dummy",
        AWS_DEFAULT_REGION="us-east-1",
        AWS_EC2_METADATA_DISABLED="true",
        AWS_CONFIG_FILE=os.devnull,
        AWS_SHARED_CREDENTIALS_FILE=os.devnull,
        no_proxy="127.0.0.1",
    )
    logging.getLogger("werkzeug").setLevel(logging.ERROR)


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="a smoke run of the first two nights")
    quick = parser.parse_args(argv).quick
    compile_kernels()
    rows, wrong = [], []
    with tempfile.TemporaryDirectory() as scratch:
        soak = Soak(Path(scratch), seconds=2 if quick else 15)
        for number, event in enumerate(NIGHTS[:2] if quick else NIGHTS):
            row, is_right = soak.night(FIRST_DATE + datetime.timedelta(number), event)
            print(*row, file=sys.stderr, flush=True)
            rows.append(row)
            wrong += [] if is_right else [row[0]]
    header = ["date", "event", "outcome", "exit code", "trains", "changes listed", "changes in the export"]
    print_table("Nights in a row on BART", [*header, "cost"], rows)
    if wrong:
        raise SystemExit(f"These nights were wrong: {', '.join(wrong)}")


if __name__ == "__main__":
    main()
