"""Small stop timetables, written as text."""

import datetime
import re

import numpy as np
import pyarrow as pa

from railspread.call_check import check_calls
from railspread.model import NONE
from railspread.stops.calendar import Calendar
from railspread.stops.facts import Infrastructure
from railspread.stops.timetable import Calls, Platforms, Stations, StopTimetable, Trains

CALL = re.compile(r"([A-Z])(?:/(\w+))? (\d+)(?:-(\d+))?(?: on (\w+))?")
DAILY, MONDAY, TUESDAY, WEDNESDAY = range(4)


def three_days(*, first_night=86400):
    """Monday 4 May 2026, which is the chosen day, to Wednesday."""
    runs = np.vstack([np.ones(3, bool), np.eye(3, dtype=bool)])
    dates = datetime.date(2026, 5, 4).toordinal() + np.arange(3)
    return Calendar(runs, dates, np.array([0, first_night, first_night + 86400]))


def timetable(trains, *, given=False, metro=False, fixed=(), services=None, **others):
    """A train is "A 0, B/2 300-360 on fast, C 600": platform 2 at B, left on track "fast".

    Its route is the first letter of its name.
    """
    stations, platforms, tracks, rows = {}, {}, {}, []
    for train, text in enumerate(trains.values()):
        for number, (name, platform, arrival, departure, track) in enumerate(CALL.findall(text)):
            station = stations.setdefault(name, len(stations))
            platform = platforms.setdefault((station, platform), len(platforms)) if platform else NONE
            track = tracks.setdefault(track, len(tracks)) if track else NONE
            rows.append(
                (train, number, station, int(arrival), int(departure or arrival), 2, 0, platform, track)
            )
    calls, routes = Calls(*np.array(rows).T), pa.array([name[0] for name in trains])
    return StopTimetable(
        trains=Trains(
            name=pa.array(list(trains)),
            line=routes,
            route=routes,
            service=np.array([(services or {}).get(name, DAILY) for name in trains]),
            fixed=np.array([name in fixed for name in trains]),
            on_rails=np.full(len(trains), True),
            metro=np.full(len(trains), metro),
        ),
        calls=calls._replace(passes=calls.passes > 0),
        stations=Stations(list(stations)),
        platforms=Platforms(
            np.array([at for at, _ in platforms], int), [name for _, name in platforms], given
        ),
        tracks=list(tracks),
        **others,
    )


def later(text, seconds):
    return re.sub(r"(?<=[ -])\d+", lambda time: str(int(time[0]) + seconds), text)


def findings(trains, changes, *, facts=None, **options):
    """A change is a shift in seconds, a new text, or None for a train that is left out."""
    new = trains | {
        name: later(trains[name], to) if isinstance(to, int) else to for name, to in changes.items()
    }
    exported = timetable({name: text for name, text in reversed(new.items()) if text}, **options)
    return check_calls(timetable(trains, **options), exported, Infrastructure(**facts or {}))


def breaches(trains, changes, **options):
    return {f"{each.rule}: {each.place}" for each in findings(trains, changes, **options)}
