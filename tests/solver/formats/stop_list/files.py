"""A small stop list, and ways to read, move and solve one."""

import railspread
from railspread.clock import clock
from railspread.formats.registry import named
from railspread.stops.sections import new_calls

HEADER = "train,station,arrival,departure,platform\n"
PLAN = HEADER + (
    "IC 1,Zürich HB,,08:02,8\n"
    "IC 1,Zug,08:23,08:25,4\n"
    "IC 1,Luzern,08:49,,7\n"
    "S 24,Zürich HB,,08:04,8\n"
    "S 24,Zug,08:27,08:28,4\n"
    "S 24,Luzern,08:58,,6\n"
)
ROWS = [[cell or None for cell in line.split(",")] for line in PLAN.splitlines()]


def read(folder, text=PLAN, beside=None, **options):
    """`beside` holds the text of companions by their roles."""
    for role, content in (beside or {}).items():
        (folder / f"plan.{role}.csv").write_text(content, encoding="utf-8")
    (folder / "plan.csv").write_bytes(text.encode() if isinstance(text, str) else text)
    return railspread.read(folder / "plan.csv", **options)


def own_calls(instance, exported=None):
    return named(instance.source.format).calls(instance.source, exported)


def times(instance, timetable=None):
    """By train: each call as '8:23 8:25', or as '8:02' if its times are equal."""
    return {
        train: [
            " ".join(clock(time, with_seconds=False) for time in dict.fromkeys(call[:2]))
            for call in calls.values()
        ]
        for train, calls in new_calls(instance, timetable or instance.start).items()
    }


def moved(instance, shifts, sections=None):
    """The start with some trains shifted. `sections` names others to use, by train and planned section."""
    runs = railspread.timetable_table(instance, instance.start).to_pylist()
    for run in runs:
        run["section"] = (sections or {}).get((run["train"], run["section"]), run["section"])
        for title in ("entry", "exit"):
            run[title] += shifts.get(run["train"], 0)
    return railspread.timetable_from_table(instance, runs)


def exported(folder, instance, timetable=None, name="out.csv"):
    railspread.export(instance, timetable or instance.start, folder / name)
    return (folder / name).read_bytes()


def conflicts(instance, timetable=None):
    return sorted(set(railspread.check(instance, timetable).conflicts["resource"].to_pylist()))


def notes(instance):
    return "\n".join(instance.source.notes)


def solved(instance, **settings):
    """A timetable in which the checker finds nothing wrong."""
    result = railspread.solve(instance, railspread.Settings(iterations=200, workers=1, **settings))
    assert railspread.check(instance, result.timetable).valid
    return result.timetable
