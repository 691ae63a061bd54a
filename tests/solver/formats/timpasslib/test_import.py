import re
from itertools import combinations, product

import pytest

import railspread
from railspread.errors import InputError
from railspread.formats import find_sources
from railspread.storage.decoding import packed
from railspread_cluster.batch.task import Task, source_files
from tests.builders import shifted
from tests.solver.formats.timpasslib.files import Network, junction, saved, text
from tests.solver.formats.timpasslib.rules import breaches

PAIR = {"1 > 1": "1 0, 2 10", "2 > 1": "1 5, 2 15"}
FIRST, SECOND = ("1 > 1", 1, "d"), ("2 > 1", 1, "d")


@pytest.fixture
def read(tmp_path):
    def read(network, **options):
        files = network if isinstance(network, dict) else network.files()
        return railspread.read(saved(tmp_path / f"net{len(list(tmp_path.iterdir()))}", files), **options)

    return read


def table(instance, name):
    return railspread.instance_tables(instance)[name].to_pylist()


def model(instance):
    return {name: each.to_pylist() for name, each in railspread.instance_tables(instance).items()}


def says(instance, words):
    return any(words in note for note in instance.source.notes)


def test_runs_follow_drives_and_waits_past_the_end_of_the_period(read):
    instance = read(junction())
    assert (instance.period, instance.step, instance.operated) == (3600, 60, True)
    back = [
        (row["entry"] // 60, row["exit"] // 60) for row in table(instance, "start") if "<" in row["train"]
    ]
    assert back == [(29, 37), (37, 39), (39, 64)]
    bounds = [(row["min_duration"], row["max_duration"], row["stop"]) for row in table(instance, "sections")]
    assert bounds[-4:-1] == [(480, 540, False), (60, 300, True), (1500, 1560, False)]


def test_a_drive_may_last_longer_than_the_period(read):
    assert table(read(Network({"1 > 1": "1 5, 2 28"}, period=10)), "start")[0]["exit"] == 28 * 60


def test_synchronised_runs_are_a_series(read):
    rows = table(read(junction()), "series")
    assert {row["train"]: row["series"] for row in rows} == dict.fromkeys(
        ["line 1 > #1", "line 1 > #2"], "line 1 > #1"
    )


@pytest.mark.parametrize("kind", ["headway", "sync", "change", "turnaround", "wait", "safety"])
@pytest.mark.parametrize("bounds", [(3, 57), (2, 56), (0, 55), (3, 7), (5, 5), (63, 67), (58, 66), (-2, 6)])
def test_the_model_allows_just_what_an_activity_does(read, kind, bounds):
    instance, (lower, upper) = read(Network(PAIR).add(kind, FIRST, SECOND, *bounds)), bounds
    for shift in range(-7, 5) if kind != "wait" else (0,):
        allowed = railspread.check(instance, shifted(instance, {"line 2 > #1": 60 * shift})).valid
        assert allowed == (lower + (5 + shift - lower) % 60 <= upper)
    assert says(instance, "unknown types keep their bounds") == (kind == "safety")


def test_a_headway_holds_in_either_order_and_only_between_its_own_pair(read):
    network = Network(PAIR | {"3 > 1": "1 10, 2 20"})
    network.add("headway", FIRST, SECOND, 3, 57).add("headway", ("3 > 1", 1, "d"), SECOND, 2, 58)
    instance = read(network)
    assert instance.resources.name.to_pylist() == ["leaving stop 1 for 2"]
    assert railspread.check(instance).smallest_buffer == 120
    for one, other in product(range(-4, 5), range(-12, 1)):
        timetable = shifted(instance, {"line 1 > #1": 60 * (5 + one), "line 3 > #1": 60 * other})
        assert railspread.check(instance, timetable).valid == (abs(one) >= 3 and abs(5 + other) >= 2)


def test_a_turnaround_passes_delay_on(read):
    network = Network({"1 > 1": "1 0, 2 10", "1 < 1": "2 15, 1 25"})
    assert railspread.simulate(read(network), samples=64).knock_on_delay == 0
    network.add("turnaround", ("1 > 1", 2, "a"), ("1 < 1", 2, "d"), 5)
    assert railspread.simulate(read(network), samples=64).knock_on_delay > 10


def test_without_headways_one_can_be_assumed_as_far_as_the_start_keeps_it(read):
    network = Network(PAIR | {"3 > 1": "1 7, 2 17", "4 > 1": "1 6, 3 16"})
    assert says(read(network), "no buffers to widen")
    instance = read(network, headway=240)
    allowed = [
        railspread.check(instance, shifted(instance, {"line 2 > #1": 60 * by})).valid for by in (-2, -1, 0, 1)
    ]
    assert allowed == [False, True, True, False]


def test_weights_are_mean_loads_and_the_changes_that_are_used_stay(read):
    """Three trains share 1 to 3. 1 to 4 changes from the first train, and 3 to 1 takes the fourth."""
    instance = read(junction())
    loads = [(90 + 30) / 2, 30, 30, 30, 60]
    assert instance.trains.weight.tolist() == pytest.approx([load / 42 for load in loads])
    kept = [
        (row["from_train"], row["min_gap"]) for row in table(instance, "links") if row["kind"] == "connection"
    ]
    assert kept == [("line 1 > #1", 120)]
    assert says(instance, f"travel {(90 * 20 + 60 * (30 + 5) + 30 * 35) / 180:.2f} minutes")


def test_without_passengers_all_trains_weigh_the_same(read):
    files = junction().files()
    del files["OD.csv"]
    assert set(read(files).trains.weight) == {1}


@pytest.mark.parametrize(
    ("length", "config", "options", "period", "step"),
    [
        (120, b"", {}, 7200, 60),
        (3600, b"", {}, 3600, 1),
        (150, b"", {"period": 900}, 900, 6),
        (150, b"time_units_per_minute; 10\n", {}, 900, 6),
        (60, b"", {"step": 120}, 3600, 120),
    ],
)
def test_the_unit_of_time_is_stated_or_guessed_aloud(read, length, config, options, period, step):
    files = Network(PAIR, length).files()
    instance = read(files | {"Config.csv": files["Config.csv"] + config}, **options)
    assert (instance.period, instance.step) == (period, step)
    assert says(instance, "unit of time") == (not config and "period" not in options)


@pytest.mark.parametrize(
    "resave",
    [
        lambda data: data.replace(b"\n", b"\r\n\r\n"),
        lambda data: data.decode().encode("utf-16"),
        lambda data: data.replace(b"; ", b",").replace(b'"', b""),
        lambda data: data.replace(b"# ", b"").upper(),
        lambda data: re.sub(rb"(\d)\n", rb"\1.0  # checked\n", data),
    ],
)
def test_other_ways_of_saving_read_alike(read, resave):
    files = junction().files()
    assert model(read({name.lower(): resave(data) for name, data in files.items()})) == model(read(files))


def test_a_zip_file_reads_as_its_folder_does(read, tmp_path):
    files = junction().files()
    (archive := tmp_path / "valley.zip").write_bytes(
        packed({f"valley/{k}": v for k, v in files.items()}.items(), 6)
    )
    assert model(railspread.read(archive)) == model(read(files))
    assert len(find_sources(tmp_path)) == 2


def lintim_dataset():
    network = junction()
    for activity in network.activities:
        activity.append(12.5 * (activity[0] == 1))
    return {
        "basis/Config.cnf": b'setting-name; setting-value\ninclude; "../All.cnf"\nperiod_length; 60\n',
        "timetabling/Events-periodic.giv": text("", [[*row[:4], 0.0, *row[4:]] for row in network.events]),
        "timetabling/Activities-periodic.giv": text("", network.activities),
        "timetabling/Timetable-periodic.tim": text("# event-id; time\n", network.times),
    }


def test_a_lintim_dataset_states_its_loads(read, tmp_path):
    instance = read(lintim_dataset())
    assert table(instance, "start") == table(read(junction()), "start")
    assert instance.trains.weight.tolist() == [5, 0, 0, 0, 0]
    assert model(railspread.read(tmp_path / "net0" / "timetabling", period=3600)) == model(instance)


def test_a_batch_sees_every_file_that_is_read(tmp_path):
    task = Task("net", saved(tmp_path, files := lintim_dataset()))
    before = task.fingerprint()
    saved(tmp_path, {"timetabling/Timetable-periodic.tim": b""})
    assert task.fingerprint() != before and sorted(source_files(tmp_path)) == sorted(files)


def crowded(trains):
    """All are 3 minutes apart in a period of 12, so four fit."""
    network = Network({f"{line} > 1": "1 0, 2 5-6, 3 9" for line in range(trains)}, period=12)
    for (one, other), stop in product(combinations(range(trains), 2), (1, 2)):
        network.add("headway", (f"{one} > 1", stop, "d"), (f"{other} > 1", stop, "d"), 3, 9)
    return network


@pytest.mark.parametrize("network", [junction(), crowded(4)])
def test_without_a_timetable_one_is_built(tmp_path, network):
    files = network.files()
    del files["Timetable.csv"]
    instance = railspread.read(source := saved(tmp_path / "net", files))
    railspread.export(instance, instance.start, tmp_path / "out")
    assert breaches(source, tmp_path / "out") == [] and says(instance, "was built")


def test_a_network_that_no_timetable_fits_is_refused(read):
    with pytest.raises(InputError, match=r"it has no timetable, and .*--start"):
        read(crowded(5).files() | {"Timetable.csv": b"# event_id; time\n"})


def test_another_timetable_can_be_the_start_and_its_breaches_are_named(read, tmp_path):
    (start := tmp_path / "mine.csv").write_text("1; 0\n2; 10\n3; 2\n4; 12\n")
    instance = read(Network(PAIR).add("headway", FIRST, SECOND, 3, 57), start=start)
    assert says(instance, "breaks some activities (1: 3)") and railspread.check(instance).conflict_count == 1


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("Activities.csv", b"1; 2; 10", b"1; 99; 10", "Activities.csv, line 2: there is no event 99"),
        ("Activities.csv", b"10; 11", b"10; 9", "line 2: the lower bound 10 is above the upper bound 9"),
        ("Events.csv", b"arrival", b"pass", "Events.csv, line 3: the type 'pass' is neither"),
        ("Timetable.csv", b"2; 10\n", b"", "Timetable.csv: event 2 has no time"),
        ("Timetable.csv", b"2; 10\n", b"2; 10.5\n", "line 2: the time '10.5' is not a whole number"),
        ("Config.csv", b"period_length", b"period", "no Config.csv gives its period_length"),
        (
            "OD.csv",
            b"origin; destination",
            b"destination; origin",
            "line 1: the columns must be in the order",
        ),
        ("OD.csv", b"\n1;", b"\n#N/A;", "line 2: the origin '#N/A' is not a number"),
        ("OD.csv", b"; 90", b"", "OD.csv, line 2: field 3, the number of customers, is missing"),
    ],
)
def test_a_fault_is_named_with_its_place(read, name, old, new, message):
    files = junction().files()
    with pytest.raises(InputError, match=re.escape(message)):
        read(files | {name: files[name].replace(old, new, 1)})
