"""Small railML files."""

from railspread import export, read
from tests.builders import shifted

NAMESPACE = "http://www.railml.org/schemas/2013"


def element(name, /, *children, **attributes):
    tag = " ".join([name, *(f'{key}="{value}"' for key, value in attributes.items() if value is not None)])
    return f"<{tag}>{''.join(children)}</{name}>\n" if children else f"<{tag}/>"


def times(arrival=None, departure=None, scope="scheduled", **days):
    return element("times", scope=scope, arrival=arrival, departure=departure, **days)


def point(ocp, arrival=None, departure=None, *more, **attributes):
    return element("ocpTT", times(arrival, departure), *more, ocpRef=ocp, **attributes)


def part(name, *points, period=None, **attributes):
    days = [element("operatingPeriodRef", ref=period)] if period else []
    return element("trainPart", *days, element("ocpsTT", *points), id=name, **attributes)


def hop(name, leaves, arrives, way="AB", *more, **attributes):
    return part(name, point(way[0], None, leaves, *more), point(way[1], arrives), **attributes)


def train(name, *steps, **attributes):
    sequences = (
        element("trainPartSequence", *(element("trainPartRef", ref=ref) for ref in step), sequence=row + 1)
        for row, step in enumerate(steps)
    )
    return element("train", *sequences, id=name, **attributes)


def text_of(*parts, calendar="", trains=(), version="2.2", namespace=NAMESPACE):
    ocps = element("operationControlPoints", *(element("ocp", id=name, name=name) for name in "ABCDEJ"))
    timetable = element("timetable", calendar, element("trainParts", *parts), element("trains", *trains))
    root = element("railml", element("infrastructure", ocps), timetable, version=version, xmlns=namespace)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{root}'


def imported(folder, *parts, date=None, **others):
    (path := folder / "plan.xml").write_text(text_of(*parts, **others), encoding="utf-8")
    return read(path, date=date, step=1)


def moved(instance, folder, timetable=None, **shifts):
    export(instance, timetable or shifted(instance, shifts), path := folder / "out.xml")
    return path.read_text(encoding="utf-8")
