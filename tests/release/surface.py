"""The public surface of the code as it is: names, their members and parameters, commands and flags."""

import dataclasses
import inspect

import typer

import railspread
import railspread_cluster
from railspread_cli.main import app

PACKAGES = (railspread, railspread.generate, railspread_cluster)
NOT_CONSTRUCTED = {
    "Check",
    "Comparison",
    "Delays",
    "InputError",
    "Instance",
    "Replay",
    "Result",
    "Timetable",
    "Variants",
}
"""A program only receives these, so their constructors are not public."""
STABLE_MEMBERS = {
    "Instance": ("name", "start", "period", "train_count"),
    "Timetable": (),
    "Variants": ("before", "after", "delays", "trains", "notes", "summary"),
}
"""The other members of these are the model's own columns, which a program reads as tables."""


def public_names():
    """Each class and function by its full name."""
    named = {f"{one.__name__}.{name}": getattr(one, name) for one in PACKAGES for name in one.__all__}
    return {name: value for name, value in named.items() if not inspect.ismodule(value)}


def members(kind):
    """The names of a class's fields, properties and methods, in the order of its source."""
    fields = [field.name for field in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    return [name for name in dict.fromkeys([*fields, *vars(kind)]) if not name.startswith("_")]


def stable_members(kind):
    return list(STABLE_MEMBERS.get(kind.__name__, members(kind)))


def flags():
    """Every spelling of every option, by command. Those of `railspread` itself are under ""."""
    root = typer.main.get_command(app)
    return {
        name: {flag for one in command.params for flag in one.opts + one.secondary_opts if flag[0] == "-"}
        for name, command in {"": root, **root.commands}.items()
    }
