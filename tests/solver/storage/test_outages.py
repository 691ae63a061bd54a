import pytest

from railspread import storage
from railspread.storage import locations, outages
from railspread.storage.outages import OutageError, Patience
from tests.link import Link


@pytest.fixture(params=["s3", "gs"])
def store(request, monkeypatch, tmp_path):
    """A file's URI, and the link to its store. An anonymous client looks for no credentials."""
    monkeypatch.setattr(locations, "SILENCE_SECONDS", 0.25)
    monkeypatch.setattr(outages, "BRIEF_OUTAGE", 0)
    if request.param == "s3":
        root, server, options = request.getfixturevalue("s3"), "s3_server", ""
    else:
        root, server, options = "gs://anonymous@plans", "gcs_server", "&retry_limit_seconds=1"
    with Link(request.getfixturevalue(server)) as link:
        query = f"?scheme=http&endpoint_override={link.url.removeprefix('http://')}{options}"
        yield storage.join(root + query + "&region=us-east-1" * (request.param == "s3"), tmp_path.name), link


@pytest.mark.parametrize("state", ["cut", "stalled"])
def test_a_store_that_does_not_answer_is_named(store, state):
    file, link = store
    link.state = state
    with pytest.raises(OutageError, match=r"^(s3|gs)://[\w-]+/test\w+: cannot read: the store .* answer"):
        storage.read_bytes(file)


def test_with_patience_a_write_outlasts_an_outage_and_both_its_ends_are_told(store, monkeypatch):
    (file, link), told = store, []
    link.state = "cut"

    def mend(text):
        told.append(text)
        link.state = "up"
        monkeypatch.setattr(locations, "SILENCE_SECONDS", 15)

    with Patience(mend, lambda: False).in_force():
        storage.write_bytes(file, b"kept")
    assert storage.read_bytes(file) == b"kept"
    assert len(told) == 2 and "Trying again" in told[0] and told[1].endswith("answers again.")


def test_a_refusal_is_not_waited_out(s3):
    told = []
    with Patience(told.append, lambda: told).in_force(), pytest.raises(storage.StorageError, match="BUCKET"):
        storage.write_bytes(f"{s3}-misspelt/file", b"")
    assert told == []
