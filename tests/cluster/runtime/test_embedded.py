import contextlib
import ipaddress
import os
import re
import shutil
import signal
import subprocess
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest

from railspread.results.folder import read_result, read_summary
from railspread_cluster.runtime.keeper import is_alive, session_members
from tests.cluster.driver import Driver
from tests.cluster.support import actors_on, wait_until


def is_loopback(text):
    address = ipaddress.ip_address(text)
    return (getattr(address, "ipv4_mapped", None) or address).is_loopback


def addresses_of(processes):
    found = set()
    for process in processes:
        with contextlib.suppress(psutil.NoSuchProcess):
            found |= {end.ip for link in process.net_connections() for end in (link.laddr, link.raddr) if end}
    return found


def searching(driver):
    """The embedded cluster's processes and folder, once the search is under way."""
    driver.wait_for(lambda: driver.events("Advanced"), "the first round")
    (keeper,) = psutil.Process(driver.process.pid).children()
    node = SimpleNamespace(session=keeper.pid)
    worker = wait_until(lambda: actors_on([node], "TrajectoryActor.run"), "a round")[0]
    enough = worker.cpu_times().user + 0.3
    driver.wait_for(lambda: worker.cpu_times().user > enough, "some moves")
    return session_members(keeper.pid), Path(keeper.environ()["HOME"])


def test_ctrl_c_to_the_process_group_writes_the_best_timetable_and_leaves_nothing(tmp_path):
    with Driver(tmp_path, os.environ) as driver:
        processes, folder = searching(driver)
        addresses = addresses_of([*processes, psutil.Process(driver.process.pid)])
        os.killpg(driver.process.pid, signal.SIGINT)
        assert (driver.wait(), driver.errors) == (0, "")
    assert addresses and all(map(is_loopback, addresses))
    result = read_result(tmp_path / "run" / "small-0")
    assert result.interrupted and result.status == "improved"
    assert "Stopping" in driver.events("Notice")[-1]["text"]
    assert not any(map(is_alive, processes)) and not folder.exists()


def test_sigterm_to_every_process_as_a_service_manager_sends_it_writes_the_best_timetable(tmp_path):
    with Driver(tmp_path, os.environ) as driver:
        processes, folder = searching(driver)
        for process in [*processes, driver.process]:
            with contextlib.suppress(psutil.NoSuchProcess):
                process.terminate()
        assert (driver.wait(), driver.errors) == (0, "")
    assert read_summary(tmp_path / "run" / "small-0")["interrupted"]
    assert not any(map(is_alive, processes)) and not folder.exists()


def test_kill_9_of_the_drivers_process_group_leaves_no_ray_process_or_folder(tmp_path):
    with Driver(tmp_path, os.environ) as driver:
        processes, folder = searching(driver)
        assert len(processes) >= 5 and folder.is_dir()
        os.killpg(driver.process.pid, signal.SIGKILL)
    wait_until(lambda: not any(map(is_alive, processes)) and not folder.exists(), "the cluster to go")


def test_the_embedded_cluster_does_not_even_try_another_address(tmp_path):
    """Traces every connection and datagram, in a network namespace from which none could leave."""
    isolated = ["unshare", "--map-root-user", "--net", "sh", "-c", 'ip link set lo up && exec "$@"', "sh"]
    trace = ["strace", "-f", "--seccomp-bpf", "-o", tmp_path / "trace", "-e", "trace=connect,bind,sendto"]
    if (
        not shutil.which("unshare")
        or subprocess.run([*isolated, *trace, "true"], capture_output=True).returncode
    ):
        pytest.skip("needs strace, ip and the right to make a network namespace")
    with Driver(tmp_path, os.environ, settings={"iterations": 50}, prefix=[*isolated, *trace]) as driver:
        assert (driver.wait(), driver.errors) == (0, "")
    found = re.findall(r'(?:inet_addr\(|inet_pton\(AF_INET6, )"([^"]+)"', (tmp_path / "trace").read_text())
    assert len(found) > 10 and all(map(is_loopback, found))


def test_the_test_clusters_nodes_listen_on_loopback_only(cluster):
    addresses = addresses_of(process for node in cluster.nodes for process in session_members(node.session))
    assert addresses and all(map(is_loopback, addresses))


def test_the_cluster_keeps_to_its_affinity_and_the_loss_of_its_head_is_exit_code_2(tmp_path):
    one_cpu = ["taskset", "--cpu-list", str(min(os.sched_getaffinity(0)))]
    with Driver(tmp_path, os.environ, prefix=one_cpu, head_patience=3) as driver:
        processes, folder = searching(driver)
        assert driver.events("Started")[0]["trajectories"] == 1
        next(process for process in processes if is_alive(process) and process.name() == "gcs_server").kill()
        assert driver.wait() == 2
    assert driver.errors.startswith("the cluster's head is gone") and driver.errors.count("\n") == 1
    assert not any(map(is_alive, processes)) and not folder.exists()
