"""Lists of trains that a user gives by name, and the table of pins for a source of any format."""

from __future__ import annotations

import difflib
import re
from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from railspread import storage
from railspread.errors import InputError, faults_in, quoted
from railspread.formats.companion_tables import flag
from railspread.model import Flags, Instance
from railspread.model.tables.graph import Graph
from railspread.model.tables.pins import require_possible_pins
from railspread.sheets.columnar import new_columnar
from railspread.sheets.opening import PARQUET, open_sheet
from railspread.sheets.saving import new_file, suffix_of
from railspread.sheets.sheet import Layout, Row, Sheet, name_of, some, text_of
from railspread.storage import Location

_PINS = Layout(("train",), ("pinned",))


def named_trains(instance: Instance, names: Iterable[str]) -> Flags:
    rows, trains = rows_by_name(instance), np.zeros(instance.train_count, np.bool_)
    for name in names:
        if (row := rows.get(name, rows.get(text_of(name)))) is None:
            raise InputError(f"{quoted(name)} {_is_unknown(text_of(name), instance, rows)}")
        trains[row] = True
    return trains


def listed_trains(instance: Instance, path: Location) -> tuple[Flags, list[str]]:
    """Those in the `train` column of a table, and notes on it. A column of yes and no must not go unseen."""
    sheet = _open(path, Layout(("train",)))
    trains, notes = np.isin(np.arange(instance.train_count), _rows_in(sheet, instance)), sheet.guesses
    if unread := [title for title in sheet.unread_titles() if title != "change"]:  # the report's own
        notes = [*notes, f"Every train in {sheet.name} counts, whatever it says under {some(unread)}."]
    return trains, notes


def rows_by_name(instance: Instance) -> dict[str, int]:
    """A name is also found as a table's cell gives it back, without the spaces around it."""
    names = instance.trains.name.to_pylist()
    return {name: row for spelt in (map(text_of, names), names) for row, name in enumerate(spelt)}


def with_pins(instance: Instance, path: Location) -> Instance:
    """Pins the trains of a table, on top of those that are pinned. Without a `pinned` column, all of them."""
    sheet = _open(path, _PINS)
    rows, listed = _rows_in(sheet, instance), np.zeros(instance.train_count, np.bool_)
    wanted = sheet.values("pinned", flag) if "pinned" in sheet.columns else [True] * len(rows)
    listed[[row for row, is_pinned in zip(rows, wanted, strict=True) if is_pinned]] = True
    notes = (f"{sheet.name} pins {listed.sum():,} train(s).", *sheet.notes())
    pinned = replace(
        instance,
        trains=replace(instance.trains, pinned=instance.trains.pinned | listed),
        source=instance.source and replace(instance.source, notes=instance.source.notes + notes),
    )
    with faults_in(sheet.place):
        require_possible_pins(pinned, _graph_of(pinned))
    return pinned


def save_pins(names: Iterable[str], path: Location) -> None:
    suffix, header = suffix_of(path), [*_PINS.required, *_PINS.optional]
    rows: list[Row] = [[name, "true"] for name in names]
    data = new_columnar(header, rows) if suffix == PARQUET else new_file([header, *rows], suffix, path)
    storage.write_bytes(path, data)


def _open(path: Location, layout: Layout) -> Sheet:
    """The reading options are those of the timetable, so an error must not point to them."""
    data = storage.read_bytes(path)
    try:
        return open_sheet(data, storage.shown(path), layout, None)[0]
    except InputError as error:
        cause = re.sub(r"; --columns train=.*$", "; list the names under the title 'train'", str(error))
        raise InputError(re.sub(r", or \w+( with)? --(encoding|columns).*$", "", cause)) from None


def _rows_in(sheet: Sheet, instance: Instance) -> list[int]:
    rows = rows_by_name(instance)

    def known(cell: object) -> int:
        if (name := name_of(cell)) not in rows:
            raise ValueError(_is_unknown(name, instance, rows))
        return rows[name]

    return sheet.values("train", known, required=True)


def _is_unknown(name: str, instance: Instance, known: Mapping[str, int]) -> str:
    alike = difflib.get_close_matches(name, known, 1)
    return f"is no train of {instance.name}" + (f"; did you mean {quoted(alike[0])}?" if alike else "")


def _graph_of(instance: Instance) -> Graph:
    """A train's nodes are numbered in running order, so their places within the train will do as layers."""
    sections, node_train = instance.sections, np.zeros(len(instance.node_name), np.int32)
    node_train[sections.tail], node_train[sections.head] = sections.train, sections.train
    place = sections.tail - np.searchsorted(node_train, sections.train)
    layers = np.split(np.argsort(place, kind="stable").astype(np.int32), np.cumsum(np.bincount(place))[:-1])
    return Graph(sections.tail, sections.head, node_train, instance.node_name, layers)
