"""Small stop lists, written by their departures."""

import railspread
from railspread.clock import clock
from railspread.publishing.series import series_of


def stop_list(folder, *trains, beside=None, **options):
    """A train is (name, line, minute of departure, stations). It runs for 5 minutes and stands for 1."""
    rows = ["train,line,station,arrival,departure"]
    for name, line, minute, stations in trains:
        for place, station in enumerate(stations):
            leaves = int(60 * (480 + minute + 6 * place))
            times = clock(leaves - 60) * (place > 0), clock(leaves) * (place < len(stations) - 1)
            rows.append(",".join([name, line, station, *times]))
    for role, text in (beside or {}).items():
        (folder / f"plan.{role}.csv").write_text(text)
    (folder / "plan.csv").write_text("\n".join(rows))
    return railspread.read(folder / "plan.csv", **options)


def runs(line, minutes, stations="ABC"):
    return [(f"{line or 'T'}{minute}", line, minute, stations) for minute in minutes]


def groups(instance, **settings):
    """The series of several trains, by name."""
    series, names = series_of(instance, railspread.Settings(**settings)), instance.trains.name.to_pylist()
    found = [
        {name for name, own in zip(names, series.number, strict=True) if own == each}
        for each in set(series.number)
    ]
    return sorted((group for group in found if len(group) > 1), key=min)


def shifts(result):
    before, after = (result.instance.trip_times(each)[0] for each in (result.start, result.timetable))
    return dict(zip(result.instance.trains.name.to_pylist(), (after - before).tolist(), strict=True))


def solved(instance, published=None, **settings):
    settings = railspread.Settings(**{"iterations": 300, "workers": 1} | settings)
    return railspread.solve(instance, settings, published=published)
