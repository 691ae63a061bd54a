"""Options that several commands share, in groups."""

from __future__ import annotations

import dataclasses
import functools
import inspect
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any, Literal, get_type_hints

from typer import Option

from railspread.errors import InputError
from railspread.settings import Scenario, Settings
from railspread.settings.config import parse_duration, read_settings, settings_from
from railspread_cli.units import question_file, question_flags

if TYPE_CHECKING:
    from railspread.model import Instance

DEFAULTS = Settings()

AsJson = Annotated[bool, Option("--json", help="Print the result as JSON.")]
Overwrite = Annotated[bool, Option("--overwrite", help="Replace what an earlier command wrote to --out.")]
Resume = Annotated[bool, Option("--resume", help="Go on with the run in --out from where it stopped.")]
Config = Annotated[str | None, Option(metavar="FILE.toml", help="Read settings from this file.")]
ClusterAddress = Annotated[
    str | None,
    Option(
        metavar="RAY", help="Join the Ray cluster at HOST:PORT, or `auto`. [default: start a private one]"
    ),
]
DispatchFlag = Annotated[
    Literal["planned", "first_come"] | None,
    Option(help="Who goes first. [default: first_come on a stop timetable, or else planned]"),
]


def with_dispatch(scenario: Scenario, dispatch: DispatchFlag) -> Scenario:
    return dataclasses.replace(scenario, dispatch=dispatch or scenario.dispatch)


def _duration(meaning: str) -> Any:
    return Option(metavar="DURATION", help=meaning)


@dataclass(frozen=True)
class SettingFlags:
    time_limit: Annotated[
        str | None,
        _duration(f"Search time for each instance: 90, 90s, 3m or 1:30. [default: {DEFAULTS.time_limit:g}]"),
    ] = None
    iterations: Annotated[
        int | None,
        Option(metavar="N", help="Make N moves in each trajectory instead, for a repeatable result."),
    ] = None
    workers: Annotated[
        int | None, Option(metavar="N", help="Trajectories for each instance. [default: the CPUs at hand]")
    ] = None
    seed: Annotated[
        int | None, Option(metavar="N", help=f"The search's seed. [default: {DEFAULTS.seed}]")
    ] = None
    objective: Annotated[
        Literal["robust", "spread"] | None,
        Option(
            help=f"Lower simulated delay too, or only the spreading cost. [default: {DEFAULTS.objective}]"
        ),
    ] = None
    max_shift: Annotated[
        str | None, _duration(f"The most that a named point moves. [default: {DEFAULTS.max_shift}]")
    ] = None
    max_extension: Annotated[
        str | None, _duration(f"The most that a trip grows. [default: {DEFAULTS.max_extension}]")
    ] = None
    max_ride_extension: Annotated[
        str | None,
        _duration("The most that a ride between two stops grows. [default: 0 on a stop timetable]"),
    ] = None
    max_changes: Annotated[
        int | None, Option(metavar="N", help="Change at most N trains. A series counts as one.")
    ] = None
    no_earlier: Annotated[
        bool | None, Option("--no-earlier", help="Let no train leave earlier than it does.")
    ] = None
    patterns: Annotated[
        Literal["keep", "free"] | None,
        Option(help="With keep, a series moves as one. [default: keep on a stop timetable]"),
    ] = None
    change_cost: Annotated[
        float | None,
        Option(
            metavar="COST",
            help="The spreading cost that a changed train must gain. [default: 0.02 on a stop timetable]",
        ),
    ] = None
    repair: Annotated[
        Literal["bounded", "free"] | None,
        Option(help=f"With free, trains in conflict may leave those bounds. [default: {DEFAULTS.repair}]"),
    ] = None
    config: Config = None

    def overrides(self) -> dict[str, Any]:
        """The settings given as flags. They beat those in any file."""
        given = _given(self, durations=("time_limit", "max_shift", "max_extension", "max_ride_extension"))
        given.pop("config", None)
        if given.keys() >= {"time_limit", "iterations"}:
            raise InputError("--time-limit and --iterations both end the search; give only one of them")
        return given | ({"iterations": None} if "time_limit" in given else {})

    def settings(self, base: Settings = DEFAULTS) -> Settings:
        return settings_from(self.overrides(), read_settings(self.config, base) if self.config else base)


@dataclass(frozen=True)
class ReadFlags:
    start: Annotated[
        str | None, Option(metavar="SOLUTION", help="The start timetable of an SBB or DISPLIB problem.")
    ] = None
    period: Annotated[str | None, _duration("Make a table periodic, as in 60m.")] = None
    encoding: Annotated[
        str | None, Option(metavar="NAME", help="The code page of a table that is not Unicode, as in cp1250.")
    ] = None
    columns: Annotated[
        list[str] | None,
        Option(metavar="NAME=TITLE,...", help="A table's own titles, as in train=Kurs,station=Ort."),
    ] = None
    times: Annotated[
        str | None,
        Option(
            metavar="UNIT",
            help="Times that are bare numbers: seconds, minutes, hours, days, hhmm, hhmmss or h.mm.",
        ),
    ] = None
    date: Annotated[
        str | None,
        Option(
            metavar="YYYY-MM-DD",
            help="GTFS, CIF, railML: the date, today or tomorrow. [default: the busiest]",
        ),
    ] = None
    headway: Annotated[
        str | None, _duration("Stop timetables: the usual time between trains. [default: 90]")
    ] = None
    supplement: Annotated[
        str | None,
        Option(
            metavar="SHARE", help="Stop timetables: the share of running and dwell times to spare, as in 5%."
        ),
    ] = None
    step: Annotated[str | None, _duration("Move published times only by multiples of this, as in 60.")] = None
    double_track: Annotated[
        bool | None, Option("--double-track", help="Stop timetables: take no stretch for single track.")
    ] = None
    keep_locks: Annotated[
        bool | None, Option("--keep-locks", help="Netzgrafik: times that are locked in the editor stay.")
    ] = None
    infrastructure: Annotated[
        str | None,
        Option(
            metavar="FOLDER", help="Stop timetables: the corrected stations.csv and stretches.csv in here."
        ),
    ] = None
    pins: Annotated[
        str | None,
        Option(metavar="FILE", help="A table of trains that must stay, as export --pins saves it."),
    ] = None

    def options(self) -> dict[str, Any]:
        """The keyword arguments of `railspread.formats.read` that were given."""
        given = _given(self, durations=("period", "headway", "step"))
        if titles := given.pop("columns", None):
            given["columns"] = _columns(titles)
        return given | ({"supplement": _share(self.supplement)} if self.supplement is not None else {})

    def read(self, source: str, *, repeat: bool = False) -> Instance:
        """Says what was guessed. With `repeat`, also what an instance's import has said already."""
        from railspread import formats
        from railspread_cli.terminal import tell

        instance = formats.read(source, **self.options())
        for note in (
            instance.source.notes if repeat and instance.source else formats.guesses_in(source, instance)
        ):
            tell(note, "yellow")
        return instance


def _given(group: Any, durations: tuple[str, ...]) -> dict[str, Any]:
    given = {name: value for name, value in vars(group).items() if value is not None}
    for name in given.keys() & durations:
        try:
            given[name] = parse_duration(given[name])
        except InputError as error:
            raise InputError(f"--{name.replace('_', '-')}: {error}") from None
    return given


def _columns(values: list[str]) -> dict[str, str]:
    """A title may have a comma in it."""
    pairs = [pair.partition("=") for value in values for pair in re.split(",(?=[^,=]*=)", value)]
    for name, mark, _ in pairs:
        if not mark:
            raise InputError(f"--columns: {name!r} has no title; write it as in train=Kurs")
    return {name: title for name, _, title in pairs}


def _share(text: str) -> float:
    try:
        return float(text[:-1]) / 100 if text.endswith("%") else float(text)
    except ValueError:
        raise InputError(f"--supplement: {text!r} is not a share; write it as 5% or 0.05") from None


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Shows Typer each parameter that is a group of options as that group's fields."""
    hints = get_type_hints(command)
    groups = {name: kind for name, kind in hints.items() if kind in (SettingFlags, ReadFlags)}

    @functools.wraps(command)
    def run(**values: Any) -> None:
        question_flags(values)
        if groups:
            question_file(values.get("config"))
        for name, group in groups.items():
            values[name] = group(
                **{field.name: values.pop(field.name) for field in dataclasses.fields(group)}
            )
        command(**values)

    parameters = []
    for own in _parameters(command):
        parameters += _parameters(groups[own.name]) if own.name in groups else [own]
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run


def _parameters(declared: Callable[..., Any]) -> list[inspect.Parameter]:
    hints = get_type_hints(declared, include_extras=True)
    parameters = inspect.signature(declared).parameters.values()
    return [one.replace(kind=one.KEYWORD_ONLY, annotation=hints[one.name]) for one in parameters]
