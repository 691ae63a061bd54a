import os
import subprocess
import sys
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from railspread import __version__
from railspread.errors import InputError
from railspread.formats.parquet import VERSION_KEY, write_instance
from railspread.formats.registry import all_formats
from railspread_cli.main import COMMANDS
from railspread_cli.options import ReadFlags, SettingFlags
from tests.builders import instance, train
from tests.cli.support import JUNCTION, railspread, railspread_process, table


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "railspread_cli", "solve", "--help"]
    log = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    imported = {line.rpartition("|")[2].strip() for line in log.splitlines()}
    assert "typer" in imported
    assert not imported & {"ray", "numba", "numpy", "pyarrow"}


@pytest.mark.parametrize("command", COMMANDS)
def test_each_command_has_help_with_an_example(command):
    ran = railspread(command, "--help")
    assert ran.code == 0
    assert f"  railspread {command}" in ran.out.partition("Example")[2]


def test_the_help_of_import_names_every_format():
    text = railspread("import", "--help").out
    assert all(format_.description in text for format_ in all_formats())


def test_version():
    assert railspread("--version").out == f"railspread {__version__}\n"


def test_the_shell_completes_commands():
    asked = {"_RAILSPREAD_COMPLETE": "complete_bash", "COMP_WORDS": "railspread si", "COMP_CWORD": "1"}
    assert railspread_process(env=os.environ | asked).out.split() == ["simulate"]


@pytest.mark.parametrize(
    "words", ["solv", "solve plan.csv", "solve a --out b --seed x", "generate depot --out a"]
)
def test_bad_usage_ends_with_code_2(words):
    ran = railspread(*words.split())
    assert (ran.code, ran.out) == (2, "")
    assert "Error:" in ran.err


def test_an_empty_argument_is_not_the_current_folder():
    assert "is empty" in railspread("solve", "", "--out", "run").refusal


def test_flags_beat_the_file_and_a_time_limit_beats_its_iterations():
    Path("s.toml").write_text("iterations = 5\nseed = 7\nmax_shift = 10")
    settings = SettingFlags(time_limit="1:30", max_shift="3m", config="s.toml").settings()
    assert (settings.time_limit, settings.iterations, settings.max_shift, settings.seed) == (90, None, 180, 7)


def test_reading_flags_become_seconds_and_shares():
    assert ReadFlags(period="60m", supplement="5%").options() == {"period": 3600, "supplement": 0.05}
    with pytest.raises(InputError, match="--supplement: 'some' is not a share"):
        ReadFlags(supplement="some").options()


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--time-limit soon", "--time-limit: 'soon' is not a duration"),
        ("--time-limit 5 --iterations 5", "give only one"),
        ("--workers 0", "workers: 0"),
        ("--config none.toml", "none.toml: cannot be read"),
    ],
)
def test_a_bad_setting_gets_one_line(flags, message):
    assert message in railspread("solve", JUNCTION, "--out", "run", *flags.split()).refusal
    assert not Path("run").exists()


def changed(name, change):
    def spoil(folder):
        pq.write_table(change(pq.read_table(folder / name)), folder / name)

    return spoil


def with_column(title, values):
    return lambda old: old.set_column(old.column_names.index(title), title, pa.array(values))


def impossible_pin(folder):
    changed("trains.parquet", with_column("pinned", [True]))(folder)
    changed("sections.parquet", with_column("min_duration", [60, 500]))(folder)
    changed("sections.parquet", with_column("max_duration", [60, 500]))(folder)


def truncated(folder):
    (folder / "sections.parquet").write_bytes((folder / "sections.parquet").read_bytes()[:200])


FAULTS = {
    "min_duration": changed("sections.parquet", lambda old: old.drop_columns("min_duration")),
    "unknown": changed("occupations.parquet", with_column("train", ["A", "Z"])),
    "cycle": changed("sections.parquet", with_column("to_node", ["1", "0"])),
    "pinned": impossible_pin,
    "sections.parquet": truncated,
    "version 99": changed("trains.parquet", lambda old: old.replace_schema_metadata({VERSION_KEY: "99"})),
}


@pytest.mark.parametrize("cause", FAULTS)
@pytest.mark.parametrize("command", ["check", "simulate", "report", "import --out new", "export --out new"])
def test_a_faulty_instance_gets_one_line(tmp_path, command, cause):
    write_instance(instance(train("A", 0, ("x", 60), ("y", 60))), "plan")
    FAULTS[cause](tmp_path / "plan")
    assert cause in railspread(*command.split(), "plan").refusal
    assert os.listdir() == ["plan"]


def test_names_stay_text_in_tables_and_errors():
    Path("plan.csv").write_text(table("[bold]A[/x] :smile:,x,0,60", "B\x1b[2J,x,30,90"))
    ran = railspread("check", "plan.csv")
    assert "[bold]A[/x] :smile:" in ran.out
    assert "B\\x1b[2J" in ran.out
    assert "\x1b" not in ran.out + railspread("check", "[/red]\x1b[2J\n").refusal
