import pytest

from railspread import storage
from railspread.results.folder import read_result
from railspread.results.run_layout import read_rows
from railspread.storage import outages
from railspread_cluster.batch.events import Ended, Notice, Started
from railspread_cluster.batch.solving import solve_batch
from railspread_cluster.batch.task import Task
from tests.cluster.support import QUICK, small_instance, wait_until
from tests.link import Link


@pytest.fixture
def link(s3, s3_server, monkeypatch):
    with Link(s3_server) as link:
        monkeypatch.setenv("AWS_ENDPOINT_URL", link.url)
        yield link


def unsent(tmp_path):
    return sorted(file.parent.name for file in tmp_path.glob("state/railspread/unsent/*/[a-z]/summary.json"))


def test_a_batch_searches_on_through_an_outage_and_then_writes_everything(connected, s3, link, tmp_path):
    tasks, notices = [Task(name, small_instance(), QUICK) for name in "abc"], []

    def outage(event):
        if isinstance(event, Started) and event.name == "a":
            link.state = "cut"
        if isinstance(event, Notice):
            notices.append(event.text)
        if isinstance(event, Notice) and "Trying again" in event.text:
            wait_until(lambda: unsent(tmp_path) == ["a", "b", "c"], "every search to end")
            link.state = "up"

    assert solve_batch(tasks, f"{s3}/run", on_event=outage).exit_code == 0
    assert read_rows(f"{s3}/run")["status"].to_pylist() == ["improved"] * 3
    assert storage.list_names(f"{s3}/run") == ["a", "b", "c", "results.parquet", "run.json"]
    assert notices[-1] == f"{s3} answers again."
    assert not list(tmp_path.glob("state/railspread/unsent/*"))


def test_after_a_long_outage_resume_sends_the_result_without_a_new_search(
    connected, s3, link, tmp_path, monkeypatch
):
    monkeypatch.setattr(outages, "LONGEST_OUTAGE", 0)
    monkeypatch.setattr(outages, "BRIEF_OUTAGE", 0)
    tasks, events = [Task("a", small_instance(), QUICK)], []
    with pytest.raises(storage.StorageError, match=r"does not answer.*keeps 1 result in .*--resume"):
        solve_batch(tasks, f"{s3}/run", on_event=lambda event: setattr(link, "state", "cut"))
    assert unsent(tmp_path) == ["a"]

    link.state = "up"
    assert solve_batch(tasks, f"{s3}/run", resume=True, on_event=events.append).exit_code == 0
    assert [type(event) for event in events] == [Ended] and unsent(tmp_path) == []
    assert read_result(f"{s3}/run/a").status == "improved"
