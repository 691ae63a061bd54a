"""A TOML file that lists the instances of a batch, with settings for each and parameter sweeps."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Annotated, Any

from railspread import storage
from railspread.errors import InputError
from railspread.formats import PATH_OPTIONS
from railspread.settings import Settings
from railspread.settings.config import from_table, read_toml, settings_from
from railspread.storage import Location

MOST_COMBINATIONS = 100_000


@dataclass(frozen=True, kw_only=True)
class _Entry:
    source: str
    name: str | None = None
    start: str | None = None
    period: Annotated[int, "duration"] | None = None
    date: str | None = None
    headway: Annotated[int, "duration"] | None = None
    supplement: float | None = None
    step: Annotated[int, "duration"] | None = None
    encoding: str | None = None
    columns: Mapping[str, str] | None = None
    times: str | None = None
    double_track: bool | None = None
    infrastructure: str | None = None
    keep_locks: bool | None = None
    pins: str | None = None
    settings: Mapping[str, Any] = field(default_factory=dict)
    sweep: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class _Manifest:
    instances: tuple[Any, ...]
    settings: Mapping[str, Any] = field(default_factory=dict)
    sweep: Mapping[str, Any] = field(default_factory=dict)
    nightly: Mapping[str, Any] = field(default_factory=dict)
    """Only the nightly command reads this."""


@dataclass(frozen=True)
class Listed:
    """A source, with the settings of each of its runs by the ending that the run's name gets."""

    source: Location
    name: str | None
    read_options: Mapping[str, Any]
    variants: list[tuple[str, Settings]]


def read_manifest(location: Location, base: Settings, overrides: Mapping[str, Any]) -> list[Listed]:
    """Later beats earlier: `base`, the manifest's settings, an instance's own, a sweep, `overrides`."""
    where = storage.shown(location)
    with storage.local_copy(location) as path:
        table, folder = read_toml(path), path.parent
        if not any(key.lower().startswith("instance") for key in table):
            raise InputError(f"{where}: it lists no [[instances]]; a file of settings goes with --config")
        manifest = from_table(_Manifest, table, where=where)
        base = settings_from(manifest.settings, base, where=f"{where}, [settings]", folder=folder)
        listed = []
        for number, item in enumerate(manifest.instances, start=1):
            place = f"{where}, instance {number}"
            entry = from_table(_Entry, item if isinstance(item, Mapping) else {"source": item}, where=place)
            settings = settings_from(entry.settings, base, where=place, folder=folder)
            sweep = _axes(manifest.sweep, where) | _axes(entry.sweep, place)
            variants = list(_variants(settings, sweep, overrides, place, folder))
            listed.append(
                Listed(_beside(location, entry.source), entry.name, _options(entry, location), variants)
            )
    return listed


def _options(entry: _Entry, manifest: Location) -> dict[str, Any]:
    options = asdict(entry)
    options |= {name: _beside(manifest, options[name]) for name in PATH_OPTIONS if options[name]}
    own = ("source", "name", "settings", "sweep")
    return {key: value for key, value in options.items() if key not in own and value is not None}


def _beside(manifest: Location, path: str) -> Location:
    if "://" in path:
        return path
    if storage.is_remote(manifest):
        first, *rest = Path(path).parts or ["."]
        return storage.join(storage.sibling(manifest, first), *rest)
    return storage.sibling(manifest, str(Path(path).expanduser()))


def _axes(sweep: Mapping[str, Any], place: str, prefix: str = "") -> dict[str, list[Any]]:
    """Each swept setting by its dotted name, with its values."""
    axes: dict[str, list[Any]] = {}
    for key, values in sweep.items():
        name = prefix + key.strip().lower().replace("-", "_")
        if isinstance(values, Mapping):
            axes |= _axes(values, place, f"{name}.")
        elif isinstance(values, list) and values:
            axes[name] = values
        else:
            raise InputError(f"{place}: sweep {name} needs a list of values, such as [1, 2, 3]")
    return axes


def _variants(
    base: Settings, axes: dict[str, list[Any]], overrides: Mapping[str, Any], place: str, folder: Path
) -> Iterator[tuple[str, Settings]]:
    if both := axes.keys() & overrides.keys():
        raise InputError(f"{place}: {min(both)} is swept, so leave out --{min(both).replace('_', '-')}")
    if (count := math.prod(map(len, axes.values()))) > MOST_COMBINATIONS:
        raise InputError(f"{place}: its sweep has {count:,} combinations; the most is {MOST_COMBINATIONS:,}")
    for choice in itertools.product(*(enumerate(values, start=1) for values in axes.values())):
        ending, settings = "", base
        for name, (number, value) in zip(axes, choice, strict=True):
            label = number if isinstance(value, list | dict) else str(value).lower()
            ending += f"_{name.rpartition('.')[2]}-{label}"
            for key in reversed(name.split(".")):
                value = {key: value}
            settings = settings_from(value, settings, where=f"{place}, sweep", folder=folder)
        yield ending, settings_from(overrides, settings)
