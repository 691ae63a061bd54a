"""capacity and compare."""

from __future__ import annotations

from typing import Annotated, Literal

from typer import Option

from railspread_cli.commands.inspecting import Subject, open_subject
from railspread_cli.options import AsJson, ReadFlags


def capacity(
    subject: Subject,
    reading: ReadFlags,
    traffic: Annotated[
        Literal["mixed", "suburban"], Option(help="Chooses the limits. High-speed lines have those of mixed.")
    ] = "mixed",
    top: Annotated[int, Option(metavar="N", min=0, help="How many stretches, and platforms, to list.")] = 10,
    as_json: AsJson = False,
) -> None:
    """Show how full each stretch and platform is.

    The trains are pushed together until no buffer is left, as in UIC Code 406. Where they still take more
    than the recommended share of the peak hour or the day, re-timing cannot help.

    \b
    Examples:
      railspread capacity plan.csv
      railspread capacity run/plan --traffic suburban --json
    """
    from railspread.capacity import notes_on, occupancy
    from railspread_cli.terminal import say_json
    from railspread_cli.views.capacity import show_capacity

    instance, result, _ = open_subject(subject, reading, None)
    places = occupancy(result or instance, traffic=traffic)
    notes = notes_on(result or instance, places)
    if as_json:
        say_json({"name": instance.name, "traffic": traffic, "places": places.to_pylist(), "notes": notes})
    else:
        show_capacity(instance.name, places.to_pylist(), notes, top)
