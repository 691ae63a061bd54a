import errno
import os
import resource
import signal

import pyarrow as pa
import pytest

from railspread import formats, input_limits, storage
from railspread.errors import InputError
from railspread.formats import parquet
from tests.builders import plain, random_instance


@pytest.fixture(params=["path", "file uri", "s3", "gs"])
def folder(request, tmp_path):
    if request.param in ("s3", "gs"):
        server = request.getfixturevalue("s3_server" if request.param == "s3" else "gcs_server")
        options = f"?endpoint_override={server.removeprefix('http://')}&scheme=http"
        if request.param == "gs":  # An anonymous client looks for no credentials.
            return storage.join(f"gs://anonymous@plans{options}", tmp_path.name)
        bucket = request.getfixturevalue("s3").replace("//", "//dummy:dummy-secret@")
        return storage.join(f"{bucket}{options}&region=us-east-1", tmp_path.name)
    return tmp_path if request.param == "path" else tmp_path.as_uri()


def test_files_with_any_name_are_written_listed_read_and_removed(folder):
    name = "Zürich 100% #1?.gz"
    file = storage.join(folder, "a b", name)
    storage.write_bytes(file, b"old")
    storage.write_bytes(file, b"new")
    assert (storage.read_bytes(file), storage.name_of(file)) == (b"new", name)
    assert storage.list_names(storage.join(folder, "a b")) == [name]
    assert storage.is_folder(storage.join(folder, "a b")) and not storage.is_folder(file)
    storage.remove(storage.join(folder, "a b"))
    assert not storage.exists(file)
    with pytest.raises(storage.StorageError, match="cannot read: no such file") as caught:
        storage.read_bytes(file)
    assert "dummy-secret" not in str(caught.value)


def test_a_folder_appears_whole_and_is_replaced_only_when_asked(folder):
    target = storage.join(folder, "run")
    with storage.new_folder(target) as staging:
        storage.write_bytes(staging / "old", b"1")
        assert storage.list_names(folder) == []
    with pytest.raises(InputError, match="exists already"), storage.new_folder(target):
        pass
    with pytest.raises(KeyboardInterrupt), storage.new_folder(target, replace=True) as staging:
        storage.write_bytes(staging / "half", b"2")
        raise KeyboardInterrupt
    assert storage.list_names(target) == ["old"]
    with storage.new_folder(target, replace=True, last="new") as staging:
        storage.write_bytes(staging / "new", b"3")
    assert storage.list_names(target) == ["new"]


def test_instances_and_sources_are_read_wherever_they_are(folder):
    instance = random_instance(1)
    parquet.write_instance(instance, storage.join(folder, instance.name))
    assert plain(formats.read(storage.join(folder, instance.name))) == plain(instance)

    storage.write_bytes(storage.join(folder, "plan.csv"), b"train,resource,start,end\nA,x,0,60\n")
    storage.write_bytes(storage.join(folder, "plan.trains.csv"), b"train,weight\nA,3\n")
    assert formats.read(storage.join(folder, "plan.csv")).trains.weight.tolist() == [3]
    assert list(map(storage.name_of, formats.find_sources(folder))) == ["plan.csv", instance.name]


def test_a_write_that_fails_halfway_spoils_nothing(tmp_path):
    file = tmp_path / "timetable"
    storage.write_bytes(file, b"good")
    limit, handler = resource.getrlimit(resource.RLIMIT_FSIZE), signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (1000, limit[1]))
    try:
        with pytest.raises(storage.StorageError, match="timetable: cannot write: file too large"):
            storage.write_bytes(file, b"x" * 5000)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limit)
        signal.signal(signal.SIGXFSZ, handler)
    assert (os.listdir(tmp_path), file.read_bytes()) == (["timetable"], b"good")


def test_a_full_disk_is_named(tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(storage.StorageError, match=r"plan/\w+.parquet: cannot write: the disk is full"):
        parquet.write_instance(random_instance(0), tmp_path / "plan")
    assert os.listdir(tmp_path) == []


def test_a_link_is_written_through_and_removed_alone(tmp_path):
    (tmp_path / "real").write_bytes(b"old")
    (tmp_path / "link").symlink_to(tmp_path / "real")
    storage.write_bytes(tmp_path / "link", b"new")
    storage.remove(tmp_path / "link")
    assert (os.listdir(tmp_path), (tmp_path / "real").read_bytes()) == (["real"], b"new")


def test_what_could_block_or_fill_the_memory_is_refused_unread(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(InputError, match="not a plain file"):
        storage.read_bytes(tmp_path / "pipe")
    with (tmp_path / "huge").open("wb") as file:
        file.truncate(input_limits.FILE_BYTES + 1)
    with pytest.raises(InputError, match="bytes are more than the limit"):
        storage.read_bytes(tmp_path / "huge")
    storage.write_table(tmp_path / "long.parquet", pa.table({"x": [0] * 11}))
    with pytest.raises(InputError, match="11 rows are more than the limit of 10"):
        storage.read_table(tmp_path / "long.parquet", most_rows=10)


def test_an_unknown_scheme_is_one_line():
    with pytest.raises(InputError, match="nowhere://plans/a: cannot read: the URI's scheme"):
        formats.read("nowhere://plans/a")
