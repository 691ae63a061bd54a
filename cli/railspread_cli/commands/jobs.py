"""submit, status, logs, stop and fetch."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

from railspread.errors import InputError
from railspread_cli.commands.solving import Sources, plan
from railspread_cli.options import AsJson, ReadFlags, SettingFlags

if TYPE_CHECKING:
    from railspread_cluster.jobs import Job, JobsClient

Dashboard = Annotated[
    str | None,
    Option(
        metavar="URL",
        envvar=["RAY_API_SERVER_ADDRESS", "RAY_ADDRESS"],
        help="The cluster's dashboard, as in http://HEAD:8265.",
    ),
]
JobId = Annotated[str, Argument(metavar="JOB", help="The id that `submit` printed.")]


def submit(
    sources: Sources,
    flags: SettingFlags,
    reading: ReadFlags,
    address: Dashboard = None,
    out: Annotated[
        str | None,
        Option(metavar="RUN", help="A URI that the cluster writes to, or a folder here that --wait fills."),
    ] = None,
    wait: Annotated[bool, Option("--wait", help="Follow the job, and end with its exit code.")] = False,
    resume: Annotated[bool, Option("--resume", help="Go on with the run at the URI in --out.")] = False,
    overwrite: Annotated[bool, Option("--overwrite", help="Replace the run at the URI in --out.")] = False,
    as_json: AsJson = False,
) -> None:
    """Send instances to a Ray cluster as a job.

    Local instances are uploaded. The cluster's token is read from RAY_AUTH_TOKEN, from the file that
    RAY_AUTH_TOKEN_PATH names, or from ~/.ray/auth_token.

    \b
    Examples:
      railspread submit instances/ --address http://head:8265 --out run --wait
      railspread submit s3://bucket/instances --address http://head:8265 --out s3://bucket/run
    """
    from railspread_cli.terminal import command, say, say_json, tell
    from railspread_cluster import jobs

    tasks, client = plan(sources, flags, reading), _client(address)
    job = jobs.submit(client, tasks, out, resume=resume, overwrite=overwrite)
    if not wait:
        say_json(dataclasses.asdict(job)) if as_json else say(job.id)
        tell(f"Follow it with: {command('logs', job.id, '--follow', '--address', client.address)}")
    else:
        tell(f"Submitted {job.id}")
        job = _follow(client, job.id, tell)
    if wait and out and not job.out and jobs.has_results(client, job):
        _fetch(client, job, out, as_json)
    else:
        if wait:
            say_json(dataclasses.asdict(job)) if as_json else say(_in_words(job))
        if not job.out and (not wait or jobs.has_results(client, job)):
            words = command("fetch", job.id, "--out", out or "run", "--address", client.address)
            tell(f"Get its results with: {words}")
    raise Exit(_exit_code(job) if wait else 0)


def status(
    job_id: Annotated[str | None, Argument(metavar="[JOB]", help="Leave it out to list all jobs.")] = None,
    address: Dashboard = None,
    as_json: AsJson = False,
) -> None:
    """Show how a job is doing, or list the jobs.

    \b
    Example:
      railspread status --address http://head:8265
    """
    from railspread_cli.terminal import say, say_json, say_table

    client = _client(address)
    jobs = [client.job(job_id)] if job_id else client.jobs()
    if as_json:
        documents = [dataclasses.asdict(job) for job in jobs]
        say_json(documents[0] if job_id else documents)
    elif job_id:
        say(_in_words(jobs[0]))
    elif jobs:
        rows = [[job.id, job.status, job.exit_code, job.seconds, job.instances] for job in jobs]
        say_table("Jobs", ["Job", "Status", "Exit code", "Seconds", "Instances"], rows, "<<>><")
    else:
        say("This cluster has no railspread jobs.")


def logs(
    job_id: JobId,
    address: Dashboard = None,
    follow: Annotated[
        bool, Option("--follow", "-f", help="Go on until the job ends, and end with its exit code.")
    ] = False,
) -> None:
    """Print a job's progress.

    \b
    Example:
      railspread logs JOB --follow --address http://head:8265
    """
    from railspread_cli.terminal import say

    client = _client(address)
    if follow:
        raise Exit(_exit_code(_follow(client, job_id, say)))
    for line in client.log(job_id).splitlines():
        say(line)


def stop(job_id: JobId, address: Dashboard = None) -> None:
    """Stop a job, which first writes its best timetables.

    \b
    Example:
      railspread stop JOB --address http://head:8265
    """
    from railspread_cli.terminal import say

    client = _client(address)
    client.stop(job_id)
    say(_in_words(client.follow(job_id)))


def fetch(
    job_id: JobId,
    out: Annotated[str, Option(metavar="RUN", help="The run folder to write.")],
    address: Dashboard = None,
    as_json: AsJson = False,
) -> None:
    """Download the results of a job that has ended.

    \b
    Example:
      railspread fetch JOB --out run --address http://head:8265
    """
    client = _client(address)
    job = client.job(job_id)
    raise Exit(_fetch(client, job, out, as_json))


def _client(address: str | None) -> JobsClient:
    from railspread_cluster.jobs import JobsClient

    if not address:
        raise InputError("name the cluster with --address http://HEAD:8265, or in RAY_API_SERVER_ADDRESS")
    return JobsClient(address)


def _follow(client: JobsClient, job_id: str, on_line: Callable[[str], None]) -> Job:
    from railspread_cli.terminal import command, tell

    try:
        return client.follow(job_id, on_line)
    except KeyboardInterrupt:
        tell(f"The job goes on. To end it: {command('stop', job_id, '--address', client.address)}", "yellow")
        raise


def _fetch(client: JobsClient, job: Job, out: str, as_json: bool) -> int:
    from railspread_cli.views.results import show_run
    from railspread_cluster import jobs

    run = jobs.fetch(client, job, out)
    show_run(out, run.rows, as_json=as_json)
    return run.exit_code


def _exit_code(job: Job) -> int:
    """A job that was stopped or killed has no exit code of ours."""
    return job.exit_code if job.exit_code in (0, 1, 2) and job.status != "stopped" else 1


def _in_words(job: Job) -> str:
    facts = [job.status, *([f"exit code {job.exit_code}"] if job.exit_code else [])]
    facts += [f"{job.seconds} s"] if job.seconds is not None else []
    facts += [f"results in {job.out}"] if job.out else []
    return f"{job.id}: {', '.join(facts)}" + (f". {job.cause}" if job.cause else "")
