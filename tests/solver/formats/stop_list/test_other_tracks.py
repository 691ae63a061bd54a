"""A train may take a listed line track, for all the way over which it keeps its own."""

import csv
import io
import random
import re
from collections import defaultdict
from itertools import combinations, pairwise

import pytest

import railspread
from railspread import InputError
from railspread.results.second_check import SecondCheck
from tests.solver.formats.stop_list.files import conflicts, exported, notes, read, solved

HEADER = "train,line,station,arrival,departure,platform,line_track\n"


def train(name, minute, track, platform=None, stations="ABCD", running=3):
    """It stands a minute at each inner station. Its line is the first letter of its name."""
    rows = []
    for call, station in enumerate(stations):
        is_last, leaves = call == len(stations) - 1, 8 * 60 + minute + call * (running + 1)
        arrival, departure = (f"{time // 60}:{time % 60:02}" for time in (leaves - 1, leaves))
        at = (track if platform is None else platform) if call and not is_last else ""
        cells = arrival * bool(call), departure * (not is_last), at, "" if is_last else track
        rows.append(",".join(map(str, (name, name[0], station, *cells))) + "\n")
    return "".join(rows)


def listed(alternatives, stations="ABCD"):
    rows = (
        f"{a},{b},{own},{others}\n" for a, b in pairwise(stations) for own, others in alternatives.items()
    )
    return {"stretches": "from,to,line_track,alternatives\n" + "".join(rows)}


def routes(instance, name):
    """Every way through the train's route graph, as its sections."""
    leaving = defaultdict(list)
    for row in railspread.instance_tables(instance)["sections"].to_pylist():
        if row["train"] == name:
            leaving[row["from_node"]].append(row)

    def onward(node):
        return [[row, *rest] for row in leaving[node] for rest in onward(row["to_node"])] or [[]]

    return onward("0")


def on_routes(instance, chosen, shifts=None):
    runs = railspread.timetable_table(instance, instance.start).to_pylist()
    sections = {name: iter(route) for name, route in chosen.items()}
    for run in runs:
        if run["train"] in sections:
            run["section"] = next(sections[run["train"]])["section"]
        for title in ("entry", "exit"):
            run[title] += (shifts or {}).get(run["train"], 0)
    return railspread.timetable_from_table(instance, runs)


def rows_of(data):
    found = defaultdict(list)
    for row in csv.DictReader(io.StringIO(data.decode())):
        found[row["train"]].append(row)
    return found


def ways(folder, instance, name):
    """What the export writes for each route: every call as platform>track."""
    files = (exported(folder, instance, on_routes(instance, {name: each})) for each in routes(instance, name))
    return sorted(
        " ".join(f"{row['platform']}>{row['line_track']}" for row in rows_of(data)[name]) for data in files
    )


def breaches(folder, instance, text):
    (folder / "edited.csv").write_text(text)
    return {
        f"{each.rule}: {each.place}" for each in SecondCheck(instance).of_file(folder / "edited.csv").findings
    }


CROWDED = HEADER + train("X", 0, 1) + train("Y", 3, 1) + train("Z", 30, 3)
ONE_TO_THREE = listed({1: 3})


def test_a_train_has_its_own_track_or_the_other_with_its_platforms_and_nothing_between(tmp_path):
    instance = read(tmp_path, CROWDED + train("W", 50, 3, "3a"), ONE_TO_THREE)
    assert ways(tmp_path, instance, "X") == [
        ">1 1>1 1>1 >",
        ">3 3>3 3>3 >",
        ">3 3>3 3a>3 >",
        ">3 3a>3 3>3 >",
        ">3 3a>3 3a>3 >",
    ]
    assert ways(tmp_path, instance, "Z") == [">3 3>3 3>3 >"]
    assert "Trains that may take another line track: 2." in notes(instance)


def test_each_track_of_a_train_changes_by_itself_and_the_platform_between_them_stays(tmp_path):
    text = HEADER + "X,X,A,,8:00,7,1\nX,X,B,8:03,8:04,8,2\nX,X,C,8:07,,9,\n"
    instance = read(
        tmp_path, text, {"stretches": "from,to,line_track,alternatives\nB,A,1,up (1) on 2\nB,C,2,4"}
    )
    assert ways(tmp_path, instance, "X") == [
        "7>1 8>2 9>",
        "7>1 8>4 9>",
        "7>up (1) on 2 8>2 9>",
        "7>up (1) on 2 8>4 9>",
    ]
    assert "count as free (2: A - B track up (1) on 2, B - C track 4)" in notes(instance)


def test_an_express_keeps_its_track_past_the_stations_that_it_skips(tmp_path):
    text = CROWDED + train("E", 15, 1, stations="AD", running=9)
    closed = {"closures": "resource,start,end\nC to D on track 1,8:20,8:26\n"}
    instance = read(tmp_path, text, ONE_TO_THREE | closed)
    assert ways(tmp_path, instance, "E") == [">1 >", ">3 >"]
    assert conflicts(instance) == ["C to D on track 1"]
    assert conflicts(instance, on_routes(instance, {"E": routes(instance, "E")[1]})) == []


def test_the_estimated_time_of_a_pass_makes_no_conflict_on_a_given_track(tmp_path):
    stopper = "S,S,A,,8:00,,1\nS,S,B,8:03,8:04,,1\nS,S,C,8:09,8:14,,1\nS,S,D,8:17,,,\n"
    assert conflicts(read(tmp_path, HEADER + stopper + train("E", 2, 1, stations="AD", running=9))) == []


@pytest.mark.parametrize(
    ("text", "beside", "note"),
    [
        (
            CROWDED,
            listed({1: 3}, "ABC"),
            "not listed on every stretch over which they keep their own (2: X on 3",
        ),
        (CROWDED, listed({1: 5}), "no train shows which platform lies on it"),
        (CROWDED + train("V", 0, 1), ONE_TO_THREE, "they run coupled"),
        (
            HEADER + train("X", 0, 1, stations="AB") + train("Y", 5, 1, stations="BCD") + train("Z", 30, 3),
            ONE_TO_THREE | {"links": "from_train,to_train,kind,min_gap\nX,Y,coupling,60\n"},
            "go on along their own as another train (2: X on 3, Y on 3)",
        ),
        (CROWDED, ONE_TO_THREE | {"trains": "train,route_pinned\nX,yes\n"}, "another line track: 1."),
        (CROWDED, ONE_TO_THREE | {"trains": "train,pinned\nX,yes\n"}, "another line track: 1."),
    ],
    ids=["partly listed", "no platform", "coupled", "through", "route pinned", "pinned"],
)
def test_a_train_that_cannot_change_keeps_its_track_and_the_import_says_so(tmp_path, text, beside, note):
    instance = read(tmp_path, text, beside)
    assert len(routes(instance, "X")) == 1
    assert note in notes(instance)
    other = beside["stretches"].strip()[-1]
    edited = re.sub(r"(?m)^X,.*", lambda row: re.sub(",1(?=,|$)", f",{other}", row[0]), text)
    assert breaches(tmp_path, instance, edited)


def test_platform_alternatives_alone_keep_the_line_track_and_the_import_warns_of_crossovers(tmp_path):
    instance = read(tmp_path, CROWDED, {"stations": "station,platform,alternatives\nB,1,3\nC,1,spare\n"})
    assert ways(tmp_path, instance, "X")[-1] == ">1 3>1 spare>1 >"
    assert "lie on other line tracks than their trains do (1: B platform 3)" in notes(instance)


@pytest.mark.parametrize(("shown_on", "is_allowed"), [(3, True), (1, False)])
def test_the_headway_on_the_new_track_is_what_the_start_shows_there(tmp_path, shown_on, is_allowed):
    close = train("X2", 30, shown_on, "") + train("Y2", 31, shown_on, "")
    others = train("Y1", 1, 3, "") + close
    instance = read(tmp_path, HEADER + train("X1", 0, 1, "") + others, ONE_TO_THREE)
    assert (conflicts(instance, on_routes(instance, {"X1": routes(instance, "X1")[1]})) == []) == is_allowed
    assert (not breaches(tmp_path, instance, HEADER + train("X1", 0, 3, "") + others)) == is_allowed


def test_a_train_meets_the_opposing_ones_of_its_new_track(tmp_path):
    opposing = train("Y", 1, 2, stations="DCBA")
    instance = read(tmp_path, HEADER + train("X", 0, 1) + opposing, listed({1: 2}))
    assert conflicts(instance) == []
    moved = on_routes(instance, {"X": routes(instance, "X")[1]})
    assert "between B and C on track 2" in conflicts(instance, moved)
    assert "opposing: C to B" in breaches(tmp_path, instance, HEADER + train("X", 0, 2) + opposing)


@pytest.mark.parametrize(
    ("new", "expected"),
    [
        (train("X", 0, 3), set()),
        (train("X", 0, 5), {"track_change: A", "track_change: B", "track_change: C"}),
        (train("X", 0, 3, 1), {"platform_change: B", "platform_change: C"}),
        (train("X", 0, 3, ""), {"platform_change: B", "platform_change: C"}),
        (train("X", 0, 1).replace("8:08,1,1", "8:08,3,3"), {"track_change: C"}),
        (train("X", 0, "", 1), {"track_change: A", "track_change: B", "track_change: C"}),
    ],
    ids=["listed", "not listed", "old platforms", "no platforms", "in the middle", "no track"],
)
def test_the_second_check_judges_the_tracks_in_the_file(tmp_path, new, expected):
    others = train("Z", 30, 3) + train("W", 40, 5)
    instance = read(tmp_path, HEADER + train("X", 0, 1) + others, ONE_TO_THREE)
    assert breaches(tmp_path, instance, HEADER + new + others) == expected


def test_the_search_parts_two_close_trains_and_the_changes_say_how(tmp_path):
    instance = read(tmp_path, CROWDED, ONE_TO_THREE | {"trains": "train,pinned\nX,yes\n"})
    result = railspread.solve(instance, railspread.Settings(iterations=200, workers=1, max_shift=0))
    text = exported(tmp_path, instance, result.timetable).decode()
    assert text == HEADER + train("X", 0, 1) + train("Y", 3, 3) + train("Z", 30, 3)
    (change,) = railspread.changes(result).to_pylist()
    assert (change["old_route"], change["new_route"]) == ("track 1 from A to D", "track 3 from A to D")
    assert change["new_platform"] == "B platform 3, C platform 3"


def test_a_result_keeps_each_train_on_one_track_of_its_direction_and_clear_of_the_others(tmp_path):
    text = HEADER + "".join(
        train(f"{line}{k}", 4 * k + 30 * (track > 2), track, stations=stations)
        for line, track, stations in (("N", 1, "ABCD"), ("S", 2, "DCBA"), ("M", 3, "ABCD"), ("R", 4, "DCBA"))
        for k in range(4)
    )
    instance = read(tmp_path, text, listed({1: 3, 3: 1, 2: 4, 4: 2}))
    old, new = rows_of(text.encode()), rows_of(exported(tmp_path, instance, solved(instance, max_shift=120)))
    track = {name: int(calls[0]["line_track"]) for name, calls in new.items()}
    assert any(track[name] != int(calls[0]["line_track"]) for name, calls in old.items())
    for name, calls in new.items():
        used = [row["line_track"] for row in calls[:-1]] + [row["platform"] for row in calls[1:-1]]
        assert set(used) == {str(track[name])}
        assert track[name] % 2 == int(old[name][0]["line_track"]) % 2
    for one, other in combinations(new, 2):
        times = (new[name][0]["departure"].split(":") for name in (one, other))
        first, second = (60 * int(hour) + int(minute) for hour, minute in times)
        assert track[one] != track[other] or abs(first - second) >= 3


def test_a_change_of_track_leaves_the_simulated_delays_of_a_lone_train_as_they_are(tmp_path):
    instance = read(tmp_path, HEADER + train("X", 0, 1) + train("Z", 300, 3), ONE_TO_THREE)
    other = on_routes(instance, {"X": routes(instance, "X")[1]})
    before, after = (railspread.simulate(instance, each) for each in (instance.start, other))
    assert before.total_delay == after.total_delay > 0


@pytest.mark.parametrize("seed", range(6))
def test_whatever_the_model_allows_passes_the_second_check(tmp_path, seed):
    chance, trains = random.Random(seed), {}
    for k in range(7):
        stations = chance.choice(["ABCD", "DCBA", "ABC", "BCD", "AD"]) if k else "ABCD"
        track, platform = chance.choice([1, 2, 3]), chance.choice([None, None, ""])
        name, running = f"{chance.choice('XY')}{k}", 9 if stations == "AD" else 3
        trains[name] = train(name, 9 * k + chance.randrange(4), track, platform, stations, running)
    instance = read(tmp_path, HEADER + "".join(trains.values()), listed({1: "2;3", 2: 1, 3: 1}))
    second, graphs, judged = SecondCheck(instance), {name: routes(instance, name) for name in trains}, 0
    for _ in range(25):
        names = chance.sample(list(trains), 2)
        chosen = {name: chance.choice(graphs[name]) for name in names}
        timetable = on_routes(instance, chosen, {name: 60 * chance.randint(-8, 8) for name in names})
        if railspread.check(instance, timetable).valid:
            judged += 1
            assert second.of_timetable(timetable) == (True, (), None)
    assert judged


def test_the_tables_list_each_line_track_and_come_back_with_the_same_model(tmp_path):
    instance = read(tmp_path, CROWDED, listed({1: "3;5", 7: 1}))
    railspread.write_instance(instance, tmp_path / "kept")
    assert (tmp_path / "kept" / "stretches.csv").read_text(encoding="utf-8-sig").splitlines()[1:5] == [
        "A,B,,,2,one,90,2,one,90",
        "A,B,1,3;5,,,,,,",
        "A,B,3,,,,,,,",
        "A,B,7,1,,,,,,",
    ]
    again = read(tmp_path, CROWDED, infrastructure=tmp_path / "kept")
    assert railspread.instance_tables(again) == railspread.instance_tables(instance)
    table = tmp_path / "kept" / "stretches.csv"
    table.write_bytes(table.read_bytes().replace(b"A,B,3,,", b"A,B,3,1,"))
    with pytest.raises(InputError, match="it was edited"):
        railspread.read(tmp_path / "kept")


@pytest.mark.parametrize(
    ("text", "row", "message"),
    [
        (CROWDED, "A,B,,3,", "row 2, column line_track: the cell is empty; name the line track"),
        (CROWDED, "A,B,1,3,120", "row 2, column line_track: tracks and headway belong in the stretch's own"),
        (CROWDED, "A,D,1,3,", "row 2: the timetable has no stretch between 'A' and 'D'"),
        (HEADER + train("X", 0, ""), "A,B,1,3,", "row 2: only a stop list with a line_track column"),
    ],
    ids=["no track", "headway", "no stretch", "no tracks"],
)
def test_a_fault_in_the_alternatives_is_named_with_its_place(tmp_path, text, row, message):
    with pytest.raises(InputError, match=f"plan.stretches.csv, {message}"):
        read(tmp_path, text, {"stretches": f"from,to,line_track,alternatives,headway\n{row}\n"})
