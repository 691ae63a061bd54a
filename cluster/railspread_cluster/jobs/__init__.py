"""Batches as jobs on a Ray cluster that is reached only through its dashboard. Nothing here imports Ray."""

from railspread_cluster.jobs.client import Job, JobsClient
from railspread_cluster.jobs.download import fetch, has_results
from railspread_cluster.jobs.upload import submit

__all__ = ["Job", "JobsClient", "fetch", "has_results", "submit"]
