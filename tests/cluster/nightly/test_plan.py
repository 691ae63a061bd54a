from datetime import date, datetime

import pytest

from railspread_cluster.nightly.plan import Nightly, read_nightly, read_tasks
from tests.cli.support import EXAMPLES, JUNCTION, railspread

EVENING = datetime(2026, 1, 10, 23, 0)


@pytest.mark.parametrize(
    ("deadline", "end"),
    [("05:30", (11, 5, 30)), ("23:10:00", (10, 23, 10)), ("2h", (11, 1, 0)), ("600", (10, 23, 10))],
)
def test_a_deadline_is_the_next_such_time_of_day_or_a_duration(deadline, end):
    assert (
        Nightly(out="a", deadline=deadline).ends_at(EVENING.timestamp())
        == datetime(2026, 1, *end).timestamp()
    )


def test_paths_are_relative_to_the_file_and_a_change_has_a_small_cost():
    (_, folder), [task, _] = read_nightly(EXAMPLES / "nightly.toml"), read_tasks(EXAMPLES / "nightly.toml")
    assert (folder, task.source, task.settings.change_cost) == (EXAMPLES / "published", JUNCTION, 0.05)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no [nightly] table"),
        ("[nightly]", "out is missing"),
        ("[nightly]\nout = 'a'\nkep = 3", "did you mean keep?"),
        ("[nightly]\nout = 'a'\nkeep = -1", "below 0"),
        ("[nightly]\nout = 'a'\nmax_loss = 10", "10 % is 0.1"),
        ("[nightly]\nout = 'a'\ndeadline = '5:30'", 'as a time, "05:30"'),
        ("[nightly]\nout = 's3://bucket'", "local or mounted folder"),
        ("[nightly]\nout = '.'", "holds other files"),
    ],
)
def test_a_faulty_configuration_gets_one_line_and_writes_nothing(tmp_path, text, message):
    (tmp_path / "night.toml").write_text(f"instances = ['{JUNCTION}']\n{text}")
    assert message in railspread("nightly", tmp_path / "night.toml").refusal
    assert [path.name for path in tmp_path.iterdir()] == ["night.toml"]


def test_tomorrow_becomes_a_date_so_that_each_night_has_another_input(tmp_path):
    (tmp_path / "night.toml").write_text(f"instances = [{{source = '{JUNCTION}', date = 'tomorrow'}}]")
    before, [task], after = date.today(), read_tasks(tmp_path / "night.toml"), date.today()
    assert date.fromisoformat(task.read_options["date"]).toordinal() - 1 in (
        before.toordinal(),
        after.toordinal(),
    )
