"""A program written against the library of release 0.1.0. It never changes."""

import json
from pathlib import Path

import pytest

import railspread

pytestmark = pytest.mark.usefixtures("inputs")
QUICK = railspread.Settings(iterations=300, workers=1, max_shift=60)
EVERY_SETTING = """
time_limit = "1m"
iterations = 200
workers = 2
seed = 3
objective = "robust"
max_shift = "2m"
max_extension = 30
repair = "free"
delay_weight = 2.0
change_cost = 0.01

[cost]
horizon = "10m"
scale = 30.0
offset = 5
tight = "1:30"

[method]
moves = ["shift", "combined_shift", "order_swap", "retime", "reroute", "reinsert"]
polish = false
share = false

[delays]
entry_share = 0.4
entry_mean = "3m"
entry_distribution = "lognormal"
stop_share = 0.2
stop_mean = 20
stop_distribution = "uniform"
connections = "hold"
warm_up = "1h"
observed = "observed.csv"

[[delays.rules]]
line = "S"
entry_share = 1.0
entry_mean = 60
entry_distribution = "fixed"
stop_share = 0.1
stop_mean = 10
stop_distribution = "exponential"

[[delays.rules]]
train = "S3"
entry_observed = [0, 45]
stop_observed = [0, 5]
"""


@pytest.fixture
def bridge():
    """A holds the track from 0 to 105, and B from 110 to 215."""
    crossing = {"section": "bridge", "from_node": "west", "to_node": "east", "min_duration": 90}
    crossing |= {"entry_point": "on", "exit_point": "off"}
    joint = {"from_train": "A", "from_point": "on", "to_train": "B", "to_point": "on", "min_gap": 0}
    return railspread.build_instance(
        name="bridge",
        trains={"train": ["A", "B"], "line": ["IC", "S"]},
        sections=[{"train": train, **crossing} for train in "AB"],
        occupations=[{"train": one, "section": "bridge", "resource": "track", "release": 15} for one in "AB"],
        points=[{"train": "A", "point": "on", "earliest": -30}],
        links=[joint | {"kind": "interval"}],
        resources=[{"resource": "track", "kind": "block"}],
        closures=[{"resource": "track", "start": 1000, "end": 1200}],
        start={"train": ["A", "B"], "section": ["bridge"] * 2, "entry": [0, 110], "exit": [90, 200]},
        period=3600,
        step=5,
        source=None,
    )


def with_b_at(instance, entry):
    table = {"train": ["A", "B"], "section": ["bridge"] * 2, "entry": [0, entry], "exit": [90, entry + 90]}
    return railspread.timetable_from_table(instance=instance, table=table)


def test_an_instance_is_built_from_tables_and_gives_them_back(bridge):
    assert isinstance(bridge, railspread.Instance) and isinstance(bridge.start, railspread.Timetable)
    assert (bridge.name, bridge.train_count, bridge.period) == ("bridge", 2, 3600)
    tables = railspread.instance_tables(instance=bridge)
    again = railspread.build_instance("again", **tables, period=3600)
    assert railspread.instance_tables(again) == tables
    table = railspread.timetable_table(instance=bridge, timetable=bridge.start)
    assert table.to_pylist()[1] == {"train": "B", "section": "bridge", "entry": 110, "exit": 200}
    assert railspread.timetable_table(again, railspread.timetable_from_table(again, table)) == table


def test_instances_are_generated():
    assert railspread.generate.station(seed=1, trains=8).train_count == 8
    assert railspread.generate.station(1).train_count == 80
    by_name, by_place = railspread.generate.network(trains=20, seed=1), railspread.generate.network(20, 1)
    assert railspread.instance_tables(by_name) == railspread.instance_tables(by_place)


def test_sources_are_read_written_and_exported():
    plan = railspread.read(path="plan.csv", period=3600, step=60, encoding="utf-8")
    feed = railspread.read("feed", date="2026-05-10", headway=120, supplement=0.05)
    sbb = railspread.read("sbb.json", start="sbb.solution.json")
    assert (plan.train_count, feed.train_count, sbb.train_count) == (5, 5, 2)
    railspread.write_instance(sbb, "stored")
    railspread.write_instance(instance=plan, path="stored", replace=True)
    assert railspread.read("stored").period == 3600
    railspread.export(instance=plan, timetable=plan.start, path="out.csv")
    assert "RE 5;main;west;8:40:00;8:41:30" in Path("out.csv").read_text("utf-8")
    railspread.export(sbb, sbb.start, Path("out.json"))
    assert len(json.loads(Path("out.json").read_text())["train_runs"]) == 2
    with pytest.raises(railspread.InputError, match="missing") as refusal:
        railspread.read("missing.csv")
    assert isinstance(refusal.value, ValueError)


def test_a_timetable_is_checked(bridge):
    found = railspread.check(bridge)
    assert isinstance(found, railspread.Check) and found.valid
    assert found.spreading_cost == pytest.approx(60 / 11 - 60 / 906)
    assert (found.tight_pairs, found.smallest_buffer, found.objective) == (1, 5, 0)
    assert {"first", "second", "buffer", "resource", "time", "cost"} <= set(found.pairs.column_names)

    clash = with_b_at(bridge, 100)
    found = railspread.check(instance=bridge, timetable=clash, settings=QUICK)
    assert found.conflict_count == railspread.check(bridge, clash, QUICK).conflict_count == 1
    wanted = {"first": "A", "second": "B", "resource": "track", "time": 100, "depth": 5}
    assert found.conflicts.select(list(wanted)).to_pylist() == [wanted]
    assert {"train", "rule", "place", "time", "detail"} <= set(found.broken_rules.column_names)
    assert railspread.broken_promises(bridge, bridge.start, with_b_at(bridge, 170), QUICK) == []
    far = with_b_at(bridge, 175)
    assert railspread.broken_promises(instance=bridge, start=bridge.start, timetable=far, settings=QUICK)


def test_delays_are_simulated_and_compared(bridge):
    late = railspread.DelayRule(train="A", entry_share=1, entry_mean=65, entry_distribution="fixed")
    scenario = railspread.Scenario(entry_share=0, rules=[late])
    delays = railspread.simulate(
        instance=bridge, timetable=bridge.start, scenario=scenario, samples=64, seed=2
    )
    assert isinstance(delays, railspread.Delays) and (delays.samples, delays.seed) == (64, 2)
    assert (delays.total_delay, delays.knock_on_delay) == pytest.approx((62.5, 30))
    assert (delays.punctuality_3min, delays.punctuality_5min) == (1, 1)
    assert (delays.missed_connections, delays.connections) == (0, 0)
    assert delays.intervals["knock_on_delay"] == pytest.approx((30, 30))
    assert {"train", "line", "total_delay", "knock_on_delay", "caused"} <= set(delays.trains.column_names)
    assert {"resource", "caused"} <= set(delays.resources.column_names)
    assert {"delay", "share"} <= set(delays.histogram.column_names)
    assert railspread.simulate(bridge, bridge.start, scenario).knock_on_delay == pytest.approx(30)

    wider = with_b_at(bridge, 140)
    both = railspread.compare(bridge, bridge.start, wider, scenario)
    assert isinstance(both, railspread.Comparison) and both.knock_on_ratio == pytest.approx(0.5)
    both = railspread.compare(
        instance=bridge, before=bridge.start, after=wider, scenario=scenario, samples=64, seed=2
    )
    change = both.changes["knock_on_delay"]
    assert (change.low, change.mean, change.high) == pytest.approx((-15, -15, -15))

    tables = {"trains": delays.trains, "resources": delays.resources, "histogram": delays.histogram}
    before = railspread.Delays.from_summary(json.loads(json.dumps(both.before.summary())), **tables)
    after = railspread.Delays.from_summary(
        summary=both.after.summary(),
        trains=delays.trains,
        resources=delays.resources,
        histogram=delays.histogram,
    )
    assert railspread.Comparison.from_summary(both.summary(), before, after).summary() == both.summary()
    again = railspread.Comparison.from_summary(summary=both.summary(), before=before, after=after)
    assert again.knock_on_ratio == both.knock_on_ratio


def test_a_search_returns_a_result(bridge):
    rounds = []
    result = railspread.solve(instance=bridge, settings=QUICK, published=None, on_progress=rounds.append)
    assert isinstance(result, railspread.Result) and result.status == "improved"
    assert (result.instance.name, result.settings, result.interrupted) == ("bridge", QUICK, False)
    assert (result.before.smallest_buffer, result.after.smallest_buffer) == (5, 95)
    assert result.table() == railspread.timetable_table(bridge, result.timetable)
    assert railspread.broken_promises(bridge, result.start, result.timetable, QUICK) == []
    assert result.delays.after.knock_on_delay < result.delays.before.knock_on_delay
    assert result.history.num_rows > 0 and result.seconds >= 0 and list(result.notes) == []
    assert result.blockers.num_rows == 0
    assert json.loads(json.dumps(result.summary()))["after"]["conflicts"] == 0
    assert rounds[-1].elapsed >= 0 and rounds[-1].conflicts == 0
    assert rounds[-1].spreading_cost < result.before.spreading_cost

    assert sorted(railspread.changes(result)["train"].to_pylist()) == ["A", "B"]
    warm = railspread.solve(bridge, QUICK, published=result.timetable)
    assert railspread.changes(result=warm).num_rows == 2 and warm.table() == result.table()
    railspread.write_report(result, "result.html")
    railspread.write_report(subject=bridge, path="start.html", settings=QUICK)
    assert all("bridge" in Path(page).read_text("utf-8") for page in ("result.html", "start.html"))


def test_every_setting_has_one_name_in_python_and_in_a_file():
    Path("observed.csv").write_text("line,kind,delay\nIC,entry,0\nIC,entry,310\n")
    Path("settings.toml").write_text(EVERY_SETTING)
    rules = (
        railspread.DelayRule(
            line="S",
            entry_share=1.0,
            entry_mean=60,
            entry_distribution="fixed",
            stop_share=0.1,
            stop_mean=10,
            stop_distribution="exponential",
        ),
        railspread.DelayRule(train="S3", entry_observed=(0, 45), stop_observed=(0, 5)),
    )
    moves = ("shift", "combined_shift", "order_swap", "retime", "reroute", "reinsert")
    settings = railspread.Settings(
        time_limit=60,
        iterations=200,
        workers=2,
        seed=3,
        objective="robust",
        max_shift=120,
        max_extension=30,
        repair="free",
        delay_weight=2.0,
        change_cost=0.01,
        cost=railspread.BufferCost(horizon=600, scale=30.0, offset=5, tight=90),
        method=railspread.Method(moves=moves, polish=False, share=False),
        delays=railspread.Scenario(
            entry_share=0.4,
            entry_mean=180,
            entry_distribution="lognormal",
            stop_share=0.2,
            stop_mean=20,
            stop_distribution="uniform",
            connections="hold",
            warm_up=3600,
            rules=rules,
            observed=Path("observed.csv"),
        ),
    )
    assert railspread.read_settings("settings.toml", QUICK) == settings
    Path("seed.toml").write_text("seed = 4")
    assert railspread.read_settings(path="seed.toml", base=settings).max_shift == 120
    assert railspread.solve(railspread.read("plan.csv"), settings).status == "improved"
