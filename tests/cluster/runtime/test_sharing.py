import pytest

from railspread_cluster.batch.solving import solve_batch
from railspread_cluster.batch.task import Task
from railspread_cluster.runtime.sharing import Claim, shares
from tests.cluster.driver import Driver
from tests.cluster.support import QUICK, actors_on, small_instance


@pytest.mark.parametrize(
    ("wanted", "cpus", "expected"),
    [
        ([9], 4, [4]),
        ([9, 9], 5, [3, 2]),
        ([9, 1, 9], 7, [3, 1, 3]),
        ([2, 1], 8, [2, 1]),
        ([5, 5, 5], 2, [1, 1, 0]),
    ],
)
def test_batches_get_equal_parts_and_the_oldest_what_is_left(wanted, cpus, expected):
    assert shares([Claim(since, want, 0) for since, want in enumerate(wanted)], cpus) == expected


def test_a_later_batch_gets_a_cpu_from_a_running_one_which_takes_it_back(cluster, connected, tmp_path):
    def busy():
        return len(actors_on(cluster.nodes, "TrajectoryActor.run"))

    settings = {"time_limit": 60, "workers": 2}
    with Driver(tmp_path, cluster.environment, address=cluster.address, settings=settings) as first:
        first.wait_for(lambda: busy() == 2, "the first batch to hold both CPUs")
        assert solve_batch([Task("later", small_instance(), QUICK)], tmp_path / "later").exit_code == 0
        assert not first.events("Ended")
        first.wait_for(lambda: busy() == 2, "the CPU to go back")
        assert not [event for event in first.events("Notice") if "lost" in event["text"]]
