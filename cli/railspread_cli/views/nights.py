"""What a night published."""

from __future__ import annotations

from dataclasses import asdict

from railspread.results.folder import read_summary
from railspread_cli.terminal import say, say_json, say_table
from railspread_cli.views.results import show_caveats
from railspread_cluster.nightly import Night


def show_night(night: Night, *, as_json: bool) -> None:
    if as_json:
        say_json(asdict(night))
        return
    rows = [[outcome.name, outcome.status, outcome.counts] for outcome in night.outcomes]
    say_table("Tonight", ["Instance", "Status", "Trains"], rows, "<<<")
    say()
    for outcome in night.outcomes:
        if outcome.error:
            say(f"{outcome.name}: {outcome.error}", "red")
    published = (outcome.name for outcome in night.outcomes if outcome.is_new)
    show_caveats({name: read_summary(night.current / name).get("caveat") for name in published})
    if night.folder:
        say(f"Published night {night.folder.name} as {night.current}")
    else:
        say(
            f"Nothing new was published{f'; {night.current} is as it was' if night.current.exists() else ''}."
        )
