"""capacity and compare."""

from __future__ import annotations

from typing import Annotated, Literal

from typer import Argument, Option

from railspread.settings.config import read_settings
from railspread_cli.commands.inspecting import Subject, compile_simulation, open_subject, require_page
from railspread_cli.options import AsJson, Config, ReadFlags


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


def compare(
    before: Annotated[str, Argument(metavar="A", help="A source file, an instance or a result.")],
    after: Annotated[str, Argument(metavar="B", help="Another. It is judged on the tracks and rules of A.")],
    reading: ReadFlags,
    report: Annotated[
        str | None, Option(metavar="FILE.html", help="Also write a page with both in one graphic timetable.")
    ] = None,
    top: Annotated[int, Option(metavar="N", min=0, help="How many trains, and conflicts, to list.")] = 10,
    config: Config = None,
    as_json: AsJson = False,
) -> None:
    """Compare two timetables under the same delays.

    Trains are matched by name. Both are judged on the tracks, links and least times of A, so whatever B
    does and A never does shows as a conflict.

    \b
    Examples:
      railspread compare plan.csv variant.csv --report both.html
      railspread compare feed.zip run/feed --json
    """
    from railspread import storage
    from railspread.comparison.sides import sides_of
    from railspread.comparison.variants import compared
    from railspread_cli.terminal import say, say_json, tell
    from railspread_cli.views import variants

    require_page("--report", report)
    first, second, settings = sides_of(before, after, reading.options())
    settings = read_settings(config, settings) if config else settings
    for note in variants.guesses(first, second):
        tell(note, "yellow")
    compile_simulation()
    found = compared(first, second, settings)
    if as_json:
        say_json(variants.document(found))
    else:
        variants.show_variants(found, top)
    if report:
        from railspread.report.comparison import write_comparison

        write_comparison(found, report)
        (tell if as_json else say)(f"Wrote {storage.shown(report)}")
