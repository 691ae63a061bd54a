"""Each of these starts an embedded cluster, in a process of its own."""

import os
import pty
import select
import signal
import subprocess
import time
from pathlib import Path

from railspread.results.folder import read_result, read_summary
from tests.cli.support import COMMAND, JUNCTION, PATIENCE, railspread, railspread_process, table


def test_the_demo_ends_with_its_table_and_its_report():
    os.mkdir("railspread-demo")
    ran = railspread_process("demo", "--time-limit", "2")
    assert ran.code == 0
    assert all(figure in ran.out for figure in ("Spreading cost", "Tight pairs", "Knock-on delay"))
    assert ran.out.endswith("railspread-demo-2/region/report.html\n")
    assert Path(ran.out.split()[-1]).stat().st_size > 10_000
    assert "region: 236 trains, searching" in ran.err
    assert "\x1b" not in ran.out + ran.err


def test_a_batch_goes_on_past_a_broken_instance_and_is_not_overwritten():
    Path("broken.csv").write_text(table("A,x,0,soon"))
    command = ["solve", JUNCTION, "broken.csv", "--out", "run", "--iterations", "500", "--seed", "3"]
    ran = railspread_process(*command, "--json")
    good, broken = ran.json["results"]
    assert (ran.code, good["status"], good["seed"], broken["status"]) == (1, "improved", 3, "failed")
    assert "soon" in broken["error"]
    assert "exists already" in railspread(*command).refusal
    assert "name one of its results, as in run/junction" in railspread("check", "run").refusal
    assert railspread("report", "run", "--out", "index.html").code == 0
    assert Path("index.html").exists()
    assert os.listdir("index-pages") == ["junction.html"]


def test_a_terminal_shows_live_progress_and_ctrl_c_writes_the_best_so_far():
    railspread("generate", "station", "--trains", 20, "--out", "[red]plan")
    screen, terminal = pty.openpty()
    command = [*COMMAND, "solve", "[red]plan", "--out", "run", "--time-limit", "1h", "--objective", "spread"]
    environment = os.environ | {"TERM": "xterm", "COLUMNS": "100"}
    with subprocess.Popen(command, stdout=terminal, stderr=terminal, env=environment) as process:
        try:
            shown = read_until(screen, b" s left")
            process.send_signal(signal.SIGINT)
            shown += read_until(screen, b"--resume")
            assert process.wait(PATIENCE) == 0
        finally:
            process.kill()
            os.close(screen)
            os.close(terminal)
    assert b"best cost" in shown
    assert b"[red]plan: improved" in shown
    assert read_summary("run/[red]plan")["interrupted"]
    assert read_result("run/[red]plan").after.valid


def read_until(screen, wanted):
    shown, give_up = b"", time.monotonic() + PATIENCE
    while wanted not in shown:
        assert time.monotonic() < give_up, shown[-2000:]
        assert b"Traceback" not in shown and b"Error" not in shown, shown[-2000:]
        if select.select([screen], [], [], 1)[0]:
            shown += os.read(screen, 65536)
    return shown
