"""A script written against the command line of release 0.1.0. It never changes."""

import time
from pathlib import Path

import pytest

import railspread
import railspread_cluster
from tests.release.support import in_bash, run

pytestmark = pytest.mark.usefixtures("samples")
FIGURES = {"total_delay", "knock_on_delay", "punctuality_3min", "punctuality_5min", "missed_connections"}
FLAGGED = railspread.Settings(
    iterations=200,
    workers=1,
    seed=4,
    objective="spread",
    max_shift=120,
    max_extension=30,
    repair="free",
    cost=railspread.BufferCost(tight=300),
)


@pytest.fixture(autouse=True)
def _config(samples):
    Path("wide.toml").write_text("[cost]\ntight = '5m'\n")


def test_the_command_describes_itself():
    assert run("railspread --version").out == f"railspread {railspread.__version__}\n"
    assert "solve" in run("railspread --help").out and "--out" in run("railspread solve -h").out
    assert "complete" in in_bash("railspread --show-completion")
    assert "installed" in in_bash("railspread --install-completion")
    assert "missing.csv" in run("railspread check missing.csv", code=2).err


def test_instances_are_generated_imported_and_exported():
    keys = {"instance", "trains", "sections", "resources", "links", "period", "has_start", "notes"}
    made = run("railspread generate station --seed 1 --trains 8 --out made --json").json
    assert keys <= made.keys() and made["trains"] == 8
    run("railspread generate network --trains 20 --out made --overwrite")
    made = run("railspread import plan.csv --period 60m --step 60 --encoding utf-8 --out new --json").json
    assert keys <= made.keys() and made["period"] == 3600
    run("railspread import feed.zip --date 2026-05-10 --headway 2m --supplement 5% --out new --overwrite")
    assert railspread.read("new").train_count == 5
    assert run("railspread import sbb.json --start sbb.solution.json --out two --json").json["has_start"]
    run("railspread export finished/plan --out plan.csv", code=2)
    run("railspread export finished/plan --out plan.csv --overwrite")
    assert Path("plan.csv").read_bytes() == Path("exports/finished/plan.csv").read_bytes()


def test_timetables_are_checked():
    found = run("railspread check finished/plan --pairs 2 --config wide.toml --json").json
    assert {"valid", "spreading_cost", "conflicts", "tight_pairs", "smallest_buffer"} <= found.keys()
    assert {"objective", "conflict_list", "broken_rules", "broken_promises", "before"} <= found.keys()
    assert len(found["tightest_pairs"]) == 2
    run("railspread check plan.csv --period 60m --step 60 --encoding utf-8")
    run("railspread check feed.zip --date 2026-05-04 --headway 20 --supplement 0.05")
    Path("clash.csv").write_text("train,resource,start,end\nA,x,8:00:00,8:02:00\nB,x,8:01:00,8:03:00\n")
    run("railspread check clash.csv", code=1)
    run("railspread check sbb.json --start sbb.solution.json")


def test_delays_are_simulated():
    found = run(
        "railspread simulate finished/plan --samples 64 --seed 1 --top 1 --config wide.toml --json"
    ).json
    assert {"before", "after", "changes", "knock_on_ratio"} <= found.keys()
    assert (
        FIGURES | {"intervals", "resources"} <= found["after"].keys() and len(found["after"]["trains"]) == 1
    )
    run("railspread simulate plan.csv --period 60m --step 60 --encoding utf-8")
    run("railspread simulate feed.zip --date 2026-05-04 --headway 120 --supplement 5%")
    assert run("railspread simulate sbb.json --start sbb.solution.json --json").json.keys() >= FIGURES


def test_reports_are_written():
    run("railspread report finished/plan --out result.html --changes changes.csv --config wide.toml")
    run("railspread report finished")
    run("railspread report plan.csv --period 60m --step 60 --encoding utf-8")
    run("railspread report feed.zip --date 2026-05-04 --headway 120 --supplement 5%")
    run("railspread report sbb.json --start sbb.solution.json")
    assert {page.stem for page in Path().glob("*.html")} == {"result", "finished", "plan", "feed", "sbb"}
    assert Path("changes.csv").stat().st_size


def test_timetables_are_solved(connected):
    solved = run(
        "railspread solve feed.zip --date 2026-05-10 --headway 120 --supplement 5% --config wide.toml"
        " --iterations 200 --workers 1 --seed 4 --objective spread --max-shift 2m --max-extension 30"
        f" --repair free --out run --json --address {connected}"
    ).json
    [row] = solved["results"]
    assert (solved["run"], row["name"], row["status"], row["error"]) == ("run", "feed", "improved", None)
    assert railspread_cluster.read_result(row["folder"]).settings == FLAGGED
    run(
        "railspread solve plan.csv --period 60m --step 60 --encoding utf-8 --time-limit 0.1"
        " --out run --overwrite"
    )
    assert railspread_cluster.read_result("run/plan").instance.period == 3600
    run("railspread solve sbb.json --start sbb.solution.json --iterations 100 --workers 1 --out new --resume")
    assert railspread_cluster.read_result("new/sbb").status == "improved"


def test_the_demo_writes_a_report(connected):
    [row] = run("railspread demo --time-limit 0.1 --out demo --json").json["results"]
    assert Path(row["folder"], "report.html").exists()


def test_a_night_is_published(connected):
    nightly = "out = 'nights'\ndeadline = '2h'\nkeep = 1\nskip_unchanged = true\nallow_conflicts = true"
    Path("night.toml").write_text(
        f"instances = ['plan.csv']\n[nightly]\n{nightly}\n[settings]\niterations = 100"
    )
    night = run(f"railspread nightly night.toml --json --address {connected}").json
    [outcome] = night["outcomes"]
    assert outcome.items() >= {"name": "plan", "status": "published", "error": None}.items()
    assert outcome["changes"] == {"added": 5} and Path(night["current"]).samefile(night["folder"])
    assert run("railspread nightly night.toml --json").json["folder"] is None


def test_a_job_is_waited_for(dashboard):
    out = Path("run").absolute().as_uri()
    job = run(
        "railspread submit feed.zip --date 2026-05-10 --headway 120 --supplement 5% --config wide.toml"
        " --iterations 200 --workers 1 --seed 4 --objective spread --max-shift 2m --max-extension 30"
        f" --repair free --wait --json --overwrite --out {out} --address {dashboard}"
    ).json
    assert {"id", "status", "exit_code", "seconds", "instances", "out", "node", "cause"} <= job.keys()
    assert job["status"] == "succeeded" and railspread_cluster.read_result("run/feed").settings == FLAGGED
    assert "improved" in run(f"railspread logs {job['id']} --follow --address {dashboard}").out
    assert "improved" in run(f"railspread logs {job['id']} -f --address {dashboard}").out
    run(
        "railspread submit sbb.json --start sbb.solution.json --iterations 100 --workers 1 --wait --resume"
        f" --out {out}-2 --address {dashboard}"
    )
    assert railspread_cluster.read_result("run-2/sbb").status == "improved"


def test_a_job_is_stopped_and_fetched(dashboard):
    job = run(
        "railspread submit plan.csv --period 60m --step 60 --encoding utf-8 --time-limit 3m"
        f" --address {dashboard}"
    ).out.strip()
    try:
        while "best cost" not in run(f"railspread logs {job} --address {dashboard}").out:
            status = run(f"railspread status {job} --json --address {dashboard}").json["status"]
            assert status in ("pending", "running")
            time.sleep(0.1)
        assert job in run(f"railspread status --address {dashboard}").out
    finally:
        run(f"railspread stop {job} --address {dashboard}")
    [row] = run(f"railspread fetch {job} --out run --json --address {dashboard}").json["results"]
    assert row["interrupted"] and railspread_cluster.read_result("run/plan").instance.period == 3600
