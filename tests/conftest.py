import os
import urllib.request
from pathlib import Path

import hypothesis
import pytest
from hypothesis.internal.conjecture import providers

from railspread_cluster.runtime.connection import cluster_at
from railspread_cluster.runtime.embedded import LoopbackCluster, driving_loopback

hypothesis.settings.register_profile(
    "repeatable",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=[hypothesis.HealthCheck.too_slow, hypothesis.HealthCheck.function_scoped_fixture],
)
hypothesis.settings.load_profile("repeatable")
# Hypothesis also draws the constants of whichever modules are loaded, and has no setting against it.
# A test's examples would then change with the tests that ran before it, and with any edit to the source.
providers._get_local_constants = lambda: providers._local_constants


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Keeps the users of a costly fixture in one process of a parallel run, so that it is set up once."""
    for item in items:
        if shared := {"cluster", "browser"}.intersection(item.fixturenames):
            item.add_marker(pytest.mark.xdist_group(min(shared)))


@pytest.fixture(scope="session")
def data():
    """The folder of real timetables. They are not part of the project, so tests skip without it."""
    folder = Path(os.environ.get("RAILSPREAD_DATA") or Path(__file__).parents[2] / "shared" / "data")
    if not folder.is_dir():
        pytest.skip(f"no benchmark data in {folder}; set RAILSPREAD_DATA")
    return folder.resolve()


@pytest.fixture(scope="session")
def cluster():
    """Two nodes of one CPU each, with the Jobs API. A test that kills a node puts another in its place."""
    from railspread.search.trajectory import compile_kernels

    with LoopbackCluster(cpus=1, dashboard=True) as cluster:
        compile_kernels()
        cluster.add_node()
        yield cluster


@pytest.fixture
def joined(cluster):
    """The cluster's address, for a driver in this process."""
    with driving_loopback():
        yield cluster.address


@pytest.fixture
def connected(joined):
    """The same, with one connection that serves all the runs of a test."""
    with cluster_at(joined) as connect:
        connect()
        yield joined


@pytest.fixture(scope="session")
def s3_server():
    from moto.server import ThreadedMotoServer

    server = ThreadedMotoServer("127.0.0.1", port=0, verbose=False)
    server.start()
    yield "http://{}:{}".format(*server.get_host_and_port())
    server.stop()


@pytest.fixture
def s3(s3_server, monkeypatch, tmp_path):
    """The URI of an empty bucket on a local S3 server."""
    for name in [name for name in os.environ if name.startswith("AWS_")]:
        monkeypatch.delenv(name)
    for name, value in {
        "AWS_ENDPOINT_URL": s3_server,
        "AWS_ACCESS_KEY_ID": "dummy",
        "AWS_SECRET_ACCESS_KEY": "dummy",
        "AWS_DEFAULT_REGION": "us-east-1",
        "AWS_EC2_METADATA_DISABLED": "true",
        "AWS_CONFIG_FILE": os.devnull,
        "AWS_SHARED_CREDENTIALS_FILE": os.devnull,
        "no_proxy": "127.0.0.1",
        "XDG_STATE_HOME": str(tmp_path / "state"),
    }.items():
        monkeypatch.setenv(name, value)
    bucket = f"bucket-{os.urandom(4).hex()}"
    urllib.request.urlopen(urllib.request.Request(f"{s3_server}/{bucket}", method="PUT")).close()
    return f"s3://{bucket}"
