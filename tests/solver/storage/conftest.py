import socket

import pytest
from gcp_storage_emulator.server import create_server


@pytest.fixture(scope="session")
def gcs_server():
    """A local stand-in for Google Cloud Storage, with one bucket."""
    with socket.create_server(("127.0.0.1", 0)) as listener:
        port = listener.getsockname()[1]
    with create_server("127.0.0.1", port, in_memory=True, default_bucket="plans"):
        yield f"http://127.0.0.1:{port}"
