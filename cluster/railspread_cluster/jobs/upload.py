"""Packs tasks and their local files, and starts the job.

Ray runs a job's entrypoint in a shell. Ours is a constant: all that a user named travels in the package.
"""

from __future__ import annotations

import hashlib
import io
import json
import re
import secrets
import sys
import time
import zipfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import railspread
from railspread import storage
from railspread.errors import InputError
from railspread.model import Instance
from railspread.settings.config import to_table
from railspread.storage import Location
from railspread.storage.locations import local_path
from railspread_cluster.batch.task import Task, source_files
from railspread_cluster.jobs.client import Job, JobsClient
from railspread_cluster.jobs.download import require_new_folder

ORDER = "job.json"
LARGEST_PACKAGE = 100 * 2**20
"""The most that a Ray dashboard takes in one request."""

STOP_SECONDS = 300
"""How long Ray lets a stopped job write its results before it kills it."""

ENTRYPOINT = "exec sh start.sh"
_START_SCRIPT = """\
for python in "$RAILSPREAD_PYTHON" python python3 "$RAILSPREAD_SUBMITTER_PYTHON"; do
    "$python" -c 'import railspread_cluster' 2>/dev/null && exec "$python" -m railspread_cluster.jobs.entry
done
echo "Error: railspread is not installed on the cluster; install it on every node, beside Ray," \\
    "and start Ray with that Python on the PATH or in RAILSPREAD_PYTHON"
exit 2
"""


def submit(
    client: JobsClient,
    tasks: Sequence[Task],
    out: str | None = None,
    *,
    resume: bool = False,
    overwrite: bool = False,
) -> Job:
    """The cluster writes to `out` if that is a URI. Else the results wait on the cluster for `fetch`."""
    uri = out if out and "://" in out else None
    if (resume or overwrite) and not uri:
        raise InputError(
            "--resume and --overwrite need a run that the cluster can reach: give a URI in --out"
        )
    if out and not uri:
        require_new_folder(out)
    job_id = f"railspread-{time.strftime('%Y%m%d-%H%M%S', time.gmtime())}-{secrets.token_hex(3)}"
    package = pack(tasks, {"id": job_id, "out": uri, "resume": resume, "overwrite": overwrite})
    name = f"_ray_pkg_{hashlib.sha256(package).hexdigest()[:16]}.zip"
    client.dashboard.upload(f"/api/packages/gcs/{name}", package)
    variables = {"RAY_JOB_STOP_WAIT_TIME_S": str(STOP_SECONDS), "RAILSPREAD_SUBMITTER_PYTHON": sys.executable}
    metadata = {"railspread": railspread.__version__, "instances": _described(tasks)}
    request = {
        "entrypoint": ENTRYPOINT,
        "submission_id": job_id,
        "runtime_env": {"working_dir": f"gcs://{name}", "env_vars": variables},
        "metadata": metadata | ({"out": storage.shown(uri)} if uri else {}),
    }
    client.dashboard.request("POST", "/api/jobs/", json=request)
    return client.job(job_id)


def pack(tasks: Sequence[Task], options: dict[str, Any]) -> bytes:
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:
        inputs = _Inputs(archive, data)
        entries = [_entry(task, inputs) for task in tasks]
        archive.writestr(
            ORDER, json.dumps({"railspread": railspread.__version__, **options, "tasks": entries})
        )
        archive.writestr("start.sh", _START_SCRIPT)
    return data.getvalue()


class _Inputs:
    """Files that lie side by side here do so in the package too, as a table and its companions must."""

    def __init__(self, archive: zipfile.ZipFile, data: io.BytesIO) -> None:
        self._archive, self._data = archive, data
        self._folders: dict[Path, int] = {}
        self._packed: set[str] = set()

    def add(self, location: Location) -> str:
        """Where the job finds it."""
        if storage.is_remote(location):
            return str(location)
        if not storage.exists(location):
            raise InputError(f"{storage.shown(location)}: there is no such file or folder")
        path = local_path(location).absolute()
        place = f"inputs/{self._folders.setdefault(path.parent, len(self._folders))}/{storage.name_of(path)}"
        if place not in self._packed:
            self._packed.add(place)
            for name, file in _files(path, place):
                self._write(name, file)
        return place

    def _write(self, name: str, file: Path) -> None:
        if re.search(r"[\\\ud800-\udfff]", name):
            raise InputError(f"{storage.shown(file)}: Ray cannot unpack a file of this name; rename it")
        self._archive.write(file, name)
        if self._data.tell() > LARGEST_PACKAGE:
            raise InputError(
                f"the instances pack to over {LARGEST_PACKAGE // 2**20} MiB, more than Ray takes for a job; "
                "put them where the cluster can read them, and name them by a URI such as s3://..."
            )


def _files(path: Path, place: str) -> Iterator[tuple[str, Path]]:
    """Of a folder, only what a format may read leaves this machine."""
    if not path.is_dir():
        yield place, path
        return
    for name in source_files(path):
        yield f"{place}/{name}", path / name


def _entry(task: Task, inputs: _Inputs) -> dict[str, Any]:
    if isinstance(task.source, Instance):
        raise InputError(f"{task.name}: write the instance to a folder, and submit that")
    for location in task.locations:
        inputs.add(location)
    options = dict(task.read_options)
    options |= {name: inputs.add(options[name]) for name in ("start", "pins") if options.get(name)}
    if (folder := options.get("infrastructure")) and not storage.is_remote(folder):
        options["infrastructure"] = inputs.add(task.locations[-1]).rpartition("/")[0]
    source = inputs.add(task.source)
    return {"name": task.name, "source": source, "settings": to_table(task.settings), "options": options}


def _described(tasks: Sequence[Task]) -> str:
    return tasks[0].name + (f" and {len(tasks) - 1} more" if len(tasks) > 1 else "")
