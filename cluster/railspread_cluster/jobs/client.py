"""Asks the Ray Jobs API about jobs, follows them and stops them."""

from __future__ import annotations

import re
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any
from urllib.parse import quote

from railspread_cluster.jobs.dashboard import Dashboard, NotFoundError, UnreachableError
from railspread_cluster.runtime.errors import ClusterError
from railspread_cluster.runtime.ray_internals import TESTED_RAY, is_tested

POLL_SECONDS = 0.5
PATIENCE_SECONDS = 120
"""How long `follow` bears with a cluster that has stopped answering."""

_RAYS_OWN_LINE = re.compile(r"^(Running entrypoint for job |\S+ \S+\tINFO job_manager\.py).*\n", re.MULTILINE)


@dataclass(frozen=True)
class Job:
    id: str
    status: str
    """pending, running, succeeded, failed or stopped."""
    exit_code: int | None
    seconds: int | None
    instances: str
    out: str | None
    """The URI that the job writes to. Without one, its results wait on its node."""
    node: str | None
    cause: str | None
    """Why it failed, or what it waits for."""

    @property
    def has_ended(self) -> bool:
        return self.status in ("succeeded", "failed", "stopped")


class JobsClient:
    def __init__(self, address: str) -> None:
        self.dashboard = Dashboard(address)
        self.address = self.dashboard.address
        self._require_tested_ray()

    def jobs(self) -> list[Job]:
        """The railspread jobs, oldest first."""
        listed = sorted(self.dashboard.json("GET", "/api/jobs/"), key=lambda job: job["start_time"] or 0)
        return [_job(details) for details in listed if "railspread" in (details["metadata"] or {})]

    def job(self, job_id: str) -> Job:
        return _job(self._about(job_id, "GET", ""))

    def log(self, job_id: str) -> str:
        return _RAYS_OWN_LINE.sub("", self._about(job_id, "GET", "/logs")["logs"])

    def stop(self, job_id: str) -> None:
        """Returns at once. The job then writes its best timetables, and ends."""
        self._about(job_id, "POST", "/stop")

    def follow(self, job_id: str, on_line: Callable[[str], None] = lambda line: None) -> Job:
        """Passes on each line of the job's log, until the job has ended."""
        passed, last_answer = 0, time.monotonic()
        while True:
            try:
                job, log = self.job(job_id), self.log(job_id)
            except UnreachableError as error:
                if time.monotonic() > last_answer + PATIENCE_SECONDS:
                    raise UnreachableError(f"lost touch with job {job_id}: {error}") from None
            else:
                whole_lines = log if job.has_ended else log[: log.rfind("\n") + 1]
                for line in whole_lines[passed:].splitlines():
                    on_line(line)
                if job.has_ended:
                    return job
                passed, last_answer = max(passed, len(whole_lines)), time.monotonic()
            time.sleep(POLL_SECONDS + passed / 1e6)  # Each poll brings the whole log.

    def _about(self, job_id: str, method: str, ending: str) -> Any:
        missing = ClusterError(f"{self.address} has no job {job_id!r}; `railspread status` lists its jobs")
        if not job_id.strip("."):
            raise missing
        try:
            return self.dashboard.json(method, f"/api/jobs/{quote(job_id, safe='')}{ending}")
        except NotFoundError:
            raise missing from None

    def _require_tested_ray(self) -> None:
        try:
            version = self.dashboard.json("GET", "/api/version")["ray_version"]
            fits = is_tested(version)
        except (NotFoundError, LookupError, TypeError, AttributeError):
            raise self.dashboard.stranger() from None
        if not fits:
            raise ClusterError(
                f"{self.address} runs Ray {version}; railspread needs Ray {TESTED_RAY} on its nodes"
            )


def _job(details: Mapping[str, Any]) -> Job:
    status, metadata = details["status"].lower(), details.get("metadata") or {}
    start, end = details.get("start_time"), details.get("end_time") or 1000 * time.time()
    message = (details.get("message") or "").strip().splitlines()
    return Job(
        id=details.get("submission_id") or details["job_id"],
        status=status,
        exit_code=details.get("driver_exit_code"),
        seconds=max(0, round((end - start) / 1000)) if start else None,
        instances=metadata.get("instances", ""),
        out=metadata.get("out"),
        node=details.get("driver_node_id"),
        cause=message[-1] if message and status in ("pending", "failed") else None,
    )
