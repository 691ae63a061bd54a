"""CIF's own rules, judged on a file and its export. It uses nothing of railspread."""

import datetime
import gzip
import io
import zipfile
from collections import defaultdict
from dataclasses import dataclass, field
from itertools import pairwise

from tests.solver.formats.as_feed import Run, Stop

DAY = 86400
# Where each field begins, counted from 0: working times, public times, platform, allowances.
COLUMNS = {
    "LO": ({"departure": 10}, {"departure": 15}, 19, (25, 27, 41)),
    "LI": ({"arrival": 10, "departure": 15, "pass": 20}, {"arrival": 25, "departure": 29}, 33, (54, 56, 58)),
    "LT": ({"arrival": 10}, {"arrival": 15}, 19, ()),
}


@dataclass
class Schedule:
    head: str
    lines: list[str] = field(default_factory=list)
    dates: set = field(default_factory=set)

    def events(self):
        """(line, kind, seconds) of each working time."""
        found, last = [], 0
        for line in self.lines:
            for kind, at in COLUMNS[line[:2]][0].items():
                if line[at : at + 5].strip():
                    last += (_seconds(line[at : at + 5]) - last) % DAY
                    found.append((line, kind, last))
        return found

    def stops(self):
        times = defaultdict(list)
        for line, _, time in self.events():
            times[line].append(time)
        return [Stop(line[2:9].strip(), _platform(line), own[0], own[-1]) for line, own in times.items()]


def lines_of(path):
    data = path.read_bytes()
    if data.startswith(b"PK"):
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            data = archive.read(next(name for name in archive.namelist() if name.lower().endswith(".mca")))
    return (
        (gzip.decompress(data) if data.startswith(b"\x1f\x8b") else data).decode().splitlines(keepends=True)
    )


def schedules_of(lines):
    found = []
    for line in lines:
        if line.startswith("BS"):
            found.append(Schedule(line))
        elif line[:2] in COLUMNS:
            found[-1].lines.append(line)
    winners = _winners((each.head[3:9], each.head, 9, each) for each in found)
    for (_, date), schedule in winners.items():
        if schedule.head[79] != "C" and schedule.head[29] not in "B5S4":
            schedule.dates.add(date)
    return found


def runs_of(path):
    running = (each for each in schedules_of(lines_of(path)) if each.dates)
    return [Run(f"{each.head[3:9]} {min(each.dates)}", each.dates, each.stops()) for each in running]


def verify_export(source, exported, date):
    """Gives the number of schedules that changed."""
    before, after = lines_of(source), lines_of(exported)
    assert list(map(_without_times, before)) == list(map(_without_times, after))
    old, new = schedules_of(before), schedules_of(after)
    changed = [(one, other) for one, other in zip(old, new, strict=True) if one.lines != other.lines]
    for one, other in changed:
        assert datetime.date.fromisoformat(date) in one.dates, one.head
        _verify_working_times(one, other)
        _verify_public_times(one, other)
    _verify_associations(before, old, new)
    return len(changed)


def _verify_working_times(one, other):
    for old, new in zip(one.events(), other.events(), strict=True):
        assert old[1] == new[1] and abs(new[2] - old[2]) <= 900, new
    for old, new in zip(pairwise(one.events()), pairwise(other.events()), strict=True):
        needed, taken = (b[2] - a[2] - _allowances(a[0]) * (a[1] != "arrival") for a, b in (old, new))
        assert taken >= needed, new


def _verify_public_times(one, other):
    def advertised(schedule):
        for line, kind, time in schedule.events():
            at = COLUMNS[line[:2]][1].get(kind)
            if at and line[at : at + 4] != "0000":
                yield kind, time, time + (_seconds(line[at : at + 4]) - time + DAY // 2) % DAY - DAY // 2

    pairs = list(zip(advertised(one), advertised(other), strict=True))
    for (kind, working, public), (_, new_working, new_public) in pairs:
        at_midnight = {public % DAY, new_public % DAY} & {60, DAY - 60}
        assert abs((new_public - new_working) - (public - working)) < (150 if at_midnight else 120), (
            other.head
        )
        assert kind == "arrival" or public > working or new_public <= new_working, other.head
    for (old, new), (next_old, next_new) in pairwise(pairs):
        assert old[2] > next_old[2] or new[2] <= next_new[2], other.head


def _verify_associations(lines, old, new):
    running = {
        (each.head[3:9], date): (each, new[row]) for row, each in enumerate(old) for date in each.dates
    }
    records = ((line[3:15] + line[37:46], line, 15, line) for line in lines if line.startswith("AA"))
    for (_, date), line in _winners(records).items():
        later = {"N": 1, "P": -1}.get(line[36], 0)
        main, other = (
            running.get((line[3:9], date)),
            running.get((line[9:15], date + datetime.timedelta(later))),
        )
        if line[79] == "C" or not (main and other):
            continue
        gaps = []
        for one, two in zip(main, other, strict=True):
            own = [stop for stop in one.stops() if stop.station == line[37:44].strip()][-1]
            if line[34:36] == "JJ":
                gaps.append(own.departure - two.stops()[-1].arrival - later * DAY)
            else:
                gaps.append(two.stops()[0].departure + later * DAY - own.arrival)
        assert gaps[1] >= min(gaps[0], 300 if line[34:36] == "NP" else DAY), line


def _winners(records):
    """By subject and date. Each record is a subject, a line, the column of its dates, and a value."""
    found = {}
    for subject, line, at, value in sorted(records, key=lambda record: "PONC".index(record[1][79])):
        if line[2] != "D":
            first, last = (datetime.datetime.strptime(line[i : i + 6], "%y%m%d").date() for i in (at, at + 6))
            days = (first + datetime.timedelta(day) for day in range((last - first).days + 1))
            found.update({(subject, day): value for day in days if line[at + 12 + day.weekday()] == "1"})
    return found


def _without_times(line):
    if line[:2] not in COLUMNS:
        return line
    working, public, _, allowances = COLUMNS[line[:2]]
    for columns, width in ((working.values(), 5), (public.values(), 4), (allowances, 2)):
        for at in columns:
            text = line[at : at + width]
            stays = width != 2 and (not text.strip() or text == "0000")
            line = line[:at] + (text if stays else "#" * width) + line[at + width :]
    return line


def _seconds(text):
    assert text[:4].isdigit() and text[:2] < "24" and text[2:4] < "60" and text[4:] in ("", " ", "H"), text
    return 3600 * int(text[:2]) + 60 * int(text[2:4]) + 30 * text.endswith("H")


def _platform(line):
    at = COLUMNS[line[:2]][2]
    return line[at : at + 3].strip()


def _allowances(line):
    fields = [line[at : at + 2].strip() for at in COLUMNS[line[:2]][3]]
    return sum(60 * int(text.rstrip("H") or 0) + 30 * text.endswith("H") for text in fields)
