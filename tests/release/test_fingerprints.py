"""A table that is read otherwise now still resumes its run. The digests are those of release 0.1.0."""

import dataclasses

import pytest

from railspread import read
from railspread_cluster.batch.task import Task, VersionOneTask

HEADER = "train,resource,start,end\n"
TABLES = {
    "7d47b61be11df62d": {
        "csv": HEADER + "A,x,2026-05-01 00:01,2026-05-01 00:03\nB,x,2026-05-01 00:04,2026-05-01 00:06\n"
    },
    "4db7a6706f4860d5": {
        "csv": HEADER + "A,x,8:00,8:03\nB,x,8:10,8:12\n",
        "links.csv": "from_train,to_train,kind,min_gap,shared_resources\nA,B,turnaround,60,x\n",
    },
    "c75054c1e48e49ce": {
        "csv": HEADER + "A,x,0755,0759\nB,x,0800,0804\n",
        "trains.csv": "train,fixed,passengers,series\nA,yes,100,S\nB,,300,S\n",
        "links.CSV": "from_train,to_train,min_gap\nA,B,1\n",
    },
    "5853837f3f8125f5": {"csv": HEADER + "A,x,23:56,23:59\nA,y,00:00,00:03\n"},
}


@pytest.mark.parametrize("digest", TABLES)
def test_a_file_and_an_instance_in_memory_give_the_model_of_the_release(tmp_path, digest):
    for ending, text in TABLES[digest].items():
        (tmp_path / f"plan.{ending}").write_text(text)
    instance = read(tmp_path / "plan.csv")
    assert not Task("a", instance).fingerprint().startswith(digest)
    assert VersionOneTask.of(Task("a", instance)).fingerprint().startswith(digest)
    assert Task("a", VersionOneTask("a", tmp_path / "plan.csv").read()).fingerprint().startswith(digest)
    edited = dataclasses.replace(instance, step=7)
    assert VersionOneTask.of(Task("a", edited)).source is edited
