"""What a job runs on the cluster, in the folder that its package was unpacked to."""

from __future__ import annotations

import json
import os
import sys
from pathlib import Path
from typing import Any

import railspread
from railspread.errors import InputError
from railspread.settings.config import settings_from
from railspread_cluster.batch.narration import Narrator, printable
from railspread_cluster.batch.solving import solve_batch
from railspread_cluster.batch.task import Task
from railspread_cluster.jobs.download import kept_folder
from railspread_cluster.jobs.upload import ORDER
from railspread_cluster.runtime.connection import cluster_at
from railspread_cluster.runtime.ray_internals import log_folder


def main() -> int:
    try:
        return _run(json.loads(Path(ORDER).read_bytes()))
    except InputError as error:
        print(printable(f"Error: {error}"), flush=True)
        return 2


def _run(order: dict[str, Any]) -> int:
    if order["railspread"] != railspread.__version__:
        raise InputError(
            f"the cluster has railspread {railspread.__version__}, but the job comes from "
            f"{order['railspread']}; install the same version on both"
        )
    tasks = [
        Task(task["name"], task["source"], settings_from(task["settings"]), task["options"])
        for task in order["tasks"]
    ]
    _keep_package_from_workers()
    with cluster_at("auto") as connect:
        connect()
        out = order["out"] or log_folder() / kept_folder(order["id"])
        options = {"resume": order["resume"], "overwrite": order["overwrite"]}
        batch = solve_batch(tasks, out, address="auto", on_event=Narrator(print), **options)
    return batch.exit_code


def _keep_package_from_workers() -> None:
    """Only this process reads the inputs. Ray would unpack them on every node, even over this very folder."""
    name = "RAY_JOB_CONFIG_JSON_ENV_VAR"
    os.environ[name] = json.dumps(json.loads(os.environ.get(name, "{}")) | {"runtime_env": {}})


if __name__ == "__main__":
    sys.exit(main())
