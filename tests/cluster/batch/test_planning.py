import shutil

import pytest

from railspread.errors import InputError
from railspread.formats.parquet import write_instance
from railspread.settings import Settings
from railspread_cluster.batch.pacing import trajectories_for
from railspread_cluster.batch.planning import plan_tasks
from railspread_cluster.batch.task import Task
from tests.cluster.support import instance_folders, small_instance


def touch(folder, *names):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text("train,resource,start,end\nA,x,0,60\n")
    return [folder / name for name in names]


def manifest(folder, text):
    touch(folder, "a.csv", "b.csv")
    (folder / "batch.toml").write_text(text)
    return [str(folder / "batch.toml")]


def names(tasks):
    return [task.name for task in tasks]


def test_a_folder_gives_its_instances_and_sources_with_their_solutions(tmp_path):
    instance_folders(tmp_path, 2)
    touch(tmp_path, "plan.csv", "plan.links.csv", "02.json", "02.solution.json", "notes.md")
    tasks = plan_tasks([tmp_path])
    assert names(tasks) == ["02", "plan", "small-0", "small-1"]
    assert [path.name for path in tasks[0].local_paths] == ["02.json", "02.solution.json"]
    assert [path.name for path in tasks[1].local_paths] == ["plan.csv", "plan.links.csv"]


@pytest.mark.parametrize(
    ("files", "expected"),
    [
        (["mon/net.csv", "tue/net.csv", "tue/x.csv"], ["mon-net", "tue-net", "x"]),
        (["net.csv", "Net.tsv", "net-2.csv"], ["net", "Net-3", "net-2"]),
        (["results.parquet.csv", "run.json.csv"], ["results.parquet-2", "run.json-2"]),
        (["..csv", "a:b?.csv", "Zürich HB.csv"], ["instance", "a_b_", "Zürich HB"]),
    ],
)
def test_every_task_gets_a_folder_name_of_its_own(tmp_path, files, expected):
    assert names(plan_tasks(touch(tmp_path, *files))) == expected


def test_a_manifest_lays_settings_over_each_other_and_flags_win(tmp_path):
    sources = manifest(
        tmp_path,
        """
        [settings]
        max_shift = "2m"
        time_limit = 50
        [[instances]]
        source = "a.csv"
        period = "60m"
        [[instances]]
        source = "b.csv"
        name = "../up"
        settings = { max_shift = 30, time_limit = 70, cost.horizon = 600 }
        """,
    )
    first, second = plan_tasks(sources, Settings(seed=7), {"period": 1800}, overrides={"time_limit": "5s"})
    assert (first.name, first.source, first.read_options) == ("a", tmp_path / "a.csv", {"period": 3600})
    assert first.settings == Settings(seed=7, max_shift=120, time_limit=5)
    assert (second.name, second.read_options) == ("_up", {"period": 1800})
    assert (second.settings.max_shift, second.settings.time_limit) == (30, 5)
    assert second.settings.cost.horizon == 600


def test_a_sweep_runs_every_combination(tmp_path):
    text = 'instances = ["a.csv", {source = "b.csv", sweep.cost.horizon = ["5m", 600]}]\nsweep.seed = [1, 2]'
    tasks = plan_tasks(manifest(tmp_path, text))
    assert [(task.name, task.settings.seed, task.settings.cost.horizon) for task in tasks] == [
        ("a_seed-1", 1, 900),
        ("a_seed-2", 2, 900),
        ("b_seed-1_horizon-5m", 1, 300),
        ("b_seed-1_horizon-600", 1, 600),
        ("b_seed-2_horizon-5m", 2, 300),
        ("b_seed-2_horizon-600", 2, 600),
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time_limit = 5", "lists no .*--config"),
        ("instances = []", "no instance to solve"),
        ('instances = ["c.csv"]', "c.csv: there is no such file"),
        ('instances = ["a.csv", {sorce = "b.csv"}]', "instance 2: .*did you mean source"),
        ('instances = [{source = "a.csv", settings.max_shift = -1}]', "instance 1: setting max_shift"),
        ('instances = ["a.csv"]\nsweep.seed = 3', "sweep seed needs a list"),
        ('instances = ["a.csv"]\nsweep.sed = [3]', "did you mean seed"),
        ('instances = ["a.csv"]\nsweep.workers = [1, 2]', "workers is swept, so leave out --workers"),
        (f'instances = ["a.csv"]\nsweep = {{seed = {[0] * 400}, max_shift = {[0] * 400}}}', "160,000 comb"),
    ],
    ids=range(9),
)
def test_a_wrong_manifest_gets_one_line(tmp_path, text, message):
    with pytest.raises(InputError, match=message) as caught:
        plan_tasks(manifest(tmp_path, text), overrides={"workers": 2})
    assert "\n" not in str(caught.value)


def test_one_start_cannot_serve_several_instances(tmp_path):
    with pytest.raises(InputError, match="--start fits one instance only"):
        plan_tasks(touch(tmp_path, "a.json", "b.json"), read_options={"start": "s.json"})


def test_a_fingerprint_follows_the_content_and_not_the_place(tmp_path):
    write_instance(small_instance(0), tmp_path / "a")
    write_instance(small_instance(1), tmp_path / "b")
    shutil.copytree(tmp_path / "a", tmp_path / "moved")
    (tmp_path / "moved" / "report.html").touch()
    a, b, moved = (Task("x", tmp_path / name).fingerprint() for name in ("a", "b", "moved"))
    assert a == moved != b
    assert Task("x", tmp_path / "a", read_options={"step": 6}).fingerprint() != a
    one, same, other = (Task("x", small_instance(seed)).fingerprint() for seed in (0, 0, 1))
    assert one == same != other


def test_instances_that_run_side_by_side_share_the_cpus():
    def shares(count, cpus, settings=Settings()):  # noqa: B008
        return [trajectories_for(settings, position, count, cpus) for position in range(count)]

    assert shares(1, 8) == [8]
    assert shares(2, 8) == [4, 4]
    assert shares(3, 8) == [3, 3, 2]
    assert shares(6, 4) == [1, 1, 1, 1, 2, 2]
    assert shares(2, 2, Settings(workers=5)) == [5, 5]
