"""Small CIF files."""

from railspread import export, read
from railspread.stops.sections import new_calls
from tests.builders import shifted

HEADER = "HDTPS.UCFCATE.PD2605012605012201DFTTISW       FA010526010527"
MONDAY = "2026-05-04"
MAY = "2605042605311111111"


def head(uid, when=MAY, stp="P", action="N", kind="POO", code=22000000):
    return f"BS{action}{uid}{when:19} {kind:3}2A00    1{code} EMU    100".ljust(79) + stp


def origin(place, time, public=None, platform="", line="", allowances=("", "", "")):
    engineering, pathing, performance = allowances
    times = f"{time:5}{public or time[:4]}"
    return f"LO{place:8}{times}{platform:3}{line:3}{engineering:2}{pathing:2}{'TB':12}{performance}"


def stop(place, arrival, departure, public=None, platform="", line="", activity="T"):
    times = f"{arrival:5}{departure:5}{'':5}{public or arrival[:4] + departure[:4]}"
    return f"LI{place:8}{times}{platform:3}{line:3}   {activity}"


def passing(place, time):
    return f"LI{place:8}{'':10}{time:5}00000000"


def terminus(place, time, public=None, platform="", path=""):
    return f"LT{place:8}{time:5}{public or time[:4]}{platform:3}{path:3}TF"


def schedule(uid, *locations, operator="XX", **columns):
    return [head(uid, **columns), f"BX         {operator}Y", *locations]


def hop(uid, leaves, arrives, way="AB", platforms=("", ""), line="", **columns):
    ends = origin(way[0], leaves, None, platforms[0], line), terminus(way[1], arrives, None, platforms[1])
    return schedule(uid, *ends, **columns)


def association(main, other, kind, place, when=MAY, day="S", suffixes="  ", stp="P"):
    return [f"AAN{main}{other}{when}{kind:2}{day}{place:7}{suffixes}TP".ljust(79) + stp]


def text_of(*parts):
    return "".join(f"{line:80}\r\n" for line in [HEADER, *(line for part in parts for line in part), "ZZ"])


def write(folder, *parts):
    (path := folder / "plan.cif").write_bytes(text_of(*parts).encode())
    return path


def imported(folder, *parts, date=MONDAY, **options):
    return read(write(folder, *parts), date=date, **options)


def times_of(instance):
    calls = new_calls(instance, instance.start)
    return {train: [call[:2] for call in own.values()] for train, own in calls.items()}


def moved(instance, folder, timetable=None, **shifts):
    """The location records of the export, without their trailing blanks."""
    export(instance, timetable or shifted(instance, shifts), path := folder / "out.cif")
    return [line.rstrip() for line in path.read_text().splitlines() if line.startswith("L")]
