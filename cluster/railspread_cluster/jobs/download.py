"""Brings a job's run folder back from the cluster.

A job without a URI to write to keeps its run below its node's log folder. That is the one place whose
files a dashboard hands out, and it asks for the token there too.
"""

from __future__ import annotations

import dataclasses
from pathlib import PurePosixPath

from railspread import storage
from railspread.errors import InputError
from railspread.results.folder import is_result, read_summary
from railspread.results.run_layout import PLAN, ROWS, read_rows
from railspread.storage import Location
from railspread_cluster.batch.results_table import Batch, Row
from railspread_cluster.jobs.client import Job, JobsClient
from railspread_cluster.jobs.dashboard import ANSWER_SECONDS
from railspread_cluster.runtime.errors import ClusterError

_ROW_FIELDS = {field.name for field in dataclasses.fields(Row)}


def kept_folder(job_id: str) -> str:
    return f"railspread/{job_id}"


def has_results(client: JobsClient, job: Job) -> bool:
    return bool(_listed(client, job, ROWS))


def fetch(client: JobsClient, job: Job, out: Location) -> Batch:
    """Writes the whole run folder or none of it, checkpoints included."""
    if job.out:
        raise InputError(f"job {job.id} writes its results to {job.out}; read them there")
    if not job.has_ended:
        raise InputError(f"job {job.id} is still {job.status}; wait for it, or stop it first")
    require_new_folder(out)
    if not has_results(client, job):
        raise InputError(f"job {job.id} left no results; `railspread logs {job.id}` says why")
    with storage.new_folder(out, last=PLAN) as folder:
        for name in _listed(client, job, "**/*"):
            storage.write_bytes(folder / name, _download(client, job, name))
    rows = [_row(out, values) for values in read_rows(out).to_pylist()]
    return Batch(str(out), rows, interrupted=job.status == "stopped")


def require_new_folder(out: Location) -> None:
    if storage.exists(out) and (not storage.is_folder(out) or storage.list_names(out)):
        raise InputError(f"{storage.shown(out)}: it exists already; choose another --out")


def _listed(client: JobsClient, job: Job, pattern: str) -> list[PurePosixPath]:
    """The files of the job's run that match, relative to the run."""
    if job.node is None:
        return []
    folder = kept_folder(job.id)
    query = {"node_id": job.node, "glob": f"{folder}/{pattern}"}
    groups = client.dashboard.json("GET", "/api/v0/logs", params=query)["data"]["result"]
    paths = [PurePosixPath(name) for names in groups.values() for name in names if not name.endswith("/")]
    if any(".." in path.parts or not path.is_relative_to(folder) for path in paths):
        raise ClusterError(f"{client.address} lists files that are no part of job {job.id}")
    return [path.relative_to(folder) for path in paths]


def _download(client: JobsClient, job: Job, name: PurePosixPath) -> bytes:
    filename = f"{kept_folder(job.id)}/{name}"
    query = {"node_id": job.node, "filename": filename, "lines": -1, "timeout": 10 * ANSWER_SECONDS}
    return client.dashboard.request("GET", "/api/v0/logs/file", params=query).content


def _row(out: Location, values: dict) -> Row:
    """results.parquet may lag behind the folders of a job that was killed."""
    name, folder = values["name"], str(storage.join(out, values["name"]))
    if is_result(folder):
        return Row.of(name, folder, read_summary(folder))
    return Row(folder=folder, **{key: value for key, value in values.items() if key in _ROW_FIELDS})
