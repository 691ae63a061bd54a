"""A batch in a process of its own, for tests that signal or kill it. It prints an event to a line."""

import dataclasses
import json
import os
import subprocess
import sys

from railspread.errors import InputError
from railspread.settings.config import settings_from
from railspread_cluster.batch import solving
from railspread_cluster.batch.planning import plan_tasks
from railspread_cluster.batch.solving import solve_batch

ENDLESS = {"iterations": 10**14}
"""Even one round of this would take days."""


class Driver:
    """Solves folder/in (small instances, unless it exists) or a manifest into folder/run."""

    def __init__(self, folder, environment, *, source="in", settings=None, prefix=(), **options):
        from tests.cluster.support import instance_folders

        if not (folder / source).exists():
            instance_folders(folder / source, 1)
        self._out, self._errors = folder / "events.jsonl", folder / "errors.txt"
        order = json.dumps([source, settings or ENDLESS, options])
        with self._out.open("w") as out, self._errors.open("w") as errors:
            self.process = subprocess.Popen(
                [*prefix, sys.executable, "-P", __file__, order],
                cwd=folder,
                env=environment,
                stdout=out,
                stderr=errors,
                start_new_session=True,
            )

    def __enter__(self):
        return self

    def __exit__(self, *error):
        self.process.kill()
        self.process.wait()

    @property
    def errors(self):
        return self._errors.read_text()

    def events(self, kind):
        events = map(json.loads, self._out.read_text().split("\n")[:-1])
        return [event for event in events if event["kind"] == kind]

    def wait_for(self, condition, what):
        from tests.cluster.support import wait_until

        held = wait_until(lambda: condition() or (self.process.poll() is not None and "ended"), what)
        assert held != "ended" or condition(), self.errors

    def wait(self):
        return self.process.wait(timeout=180)


def main(source, settings, options):
    def show(event):
        os.write(1, f"{json.dumps({'kind': type(event).__name__, **dataclasses.asdict(event)})}\n".encode())

    solving.HEAD_PATIENCE = options.pop("head_patience", solving.HEAD_PATIENCE)
    try:
        return solve_batch(
            plan_tasks([source], settings_from(settings)), "run", on_event=show, **options
        ).exit_code
    except InputError as error:
        print(error, file=sys.stderr)
        return 2


if __name__ == "__main__":
    sys.exit(main(*json.loads(sys.argv[1])))
