"""railML's own rules, judged on a file without a calendar and its export. It uses nothing of railspread."""

import datetime
import re
from itertools import pairwise
from xml.etree import ElementTree

from tests.solver.formats.as_feed import Run, Stop


def runs_of(path):
    """From each part's first time to its last."""
    runs = []
    for part in ElementTree.parse(path).iterfind(".//{*}trainPart"):
        stops = [Stop(point.get("ocpRef"), "", *_times(point)) for point in part.iterfind(".//{*}ocpTT")]
        timed = [row for row, stop in enumerate(stops) if stop[2:] != (None, None)]
        runs.append(Run(part.get("id"), {datetime.date(2026, 5, 4)}, stops[timed[0] : timed[-1] + 1]))
    return runs


def verify_export(source, exported):
    before, after = (re.sub(rb"\d\d:\d\d:\d\d", b"#", path.read_bytes()) for path in (source, exported))
    assert before == after
    parts = (ElementTree.parse(path).iterfind(".//{*}trainPart") for path in (source, exported))
    for one, other in zip(*parts, strict=True):
        old, new = (part.findall(".//{*}ocpTT") for part in (one, other))
        events = [
            (point, was, now)
            for point, twin in zip(old, new, strict=True)
            for was, now in zip(_times(point), _times(twin), strict=True)
            if was is not None
        ]
        for (point, was, now), (following, next_was, next_now) in pairwise(events):
            least = next_was - was
            if point is following and point.get("ocpType") == "pass":
                assert next_now - now == least
            elif point is following and (stop := point.find(".//{*}stopTimes")) is not None:
                least = min(least, int(re.fullmatch(r"PT(\d+)S", stop.get("minimalTime"))[1]))
            assert next_now - now >= least, one.get("id")


def _times(point):
    times = point.find("{*}times[@scope='scheduled']")
    for end in ("arrival", "departure"):
        if text := times.get(end):
            clock = datetime.time.fromisoformat(text)
            yield (
                86400 * int(times.get(f"{end}Day", 0)) + 3600 * clock.hour + 60 * clock.minute + clock.second
            )
        else:
            yield None
