"""Judges an exported network against its source. It reads the two folders and nothing else."""


def files_in(folder):
    return {path.name.lower(): path.read_bytes() for path in folder.iterdir()}


def rows(data):
    lines = (line for line in data.decode().splitlines() if line and not line.startswith("#"))
    return [[cell.strip(' "') for cell in line.split(";")] for line in lines]


def breaches(source, exported, *, max_shift=3):
    old, new = files_in(source), files_in(exported)
    period = int(dict(rows(old["config.csv"]))["period_length"])
    before, after = (
        {event: int(time) for event, time in rows(each.pop("timetable.csv", b""))} for each in (old, new)
    )
    found = ["more than the timetable changed"] * (old != new)
    found += ["other events are timed"] * (list(after) != [row[0] for row in rows(old["events.csv"])])
    found += [
        f"event {event} is outside the period" for event, time in after.items() if not 0 <= time < period
    ]
    for event, time in before.items():
        if min((after[event] - time) % period, (time - after[event]) % period) > max_shift:
            found.append(f"event {event} moves too far")
    for number, kind, tail, head, lower, upper in rows(old["activities.csv"]):
        if int(lower) + (after[head] - after[tail] - int(lower)) % period > int(upper):
            found.append(f"{kind} {number} is broken")
    return found
