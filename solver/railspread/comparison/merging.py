"""The reference with another timetable's new and altered trains in it, on the reference's own tracks.

Were the tracks inferred from the second timetable, whatever it does would be its own evidence, and no
conflict. So it brings only what the reference has no word on: new places, new ways of using one, and the
links of its own trains.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from railspread.comparison.laying import Laid
from railspread.model import NONE, Instance, Timetable
from railspread.model.tables import build_instance, instance_tables, timetable_table
from railspread.stops.holdings import STANDING

Row = dict[str, Any]
Ways = dict[tuple[str, str | None], str | None]
_PINS = ("pinned", "route_pinned")
_WINDOWS = ("earliest", "latest", "deadline")
_OF_TRAINS = ("sections", "occupations", "points", "start")
_SIDES = (("way", "group"), ("other_way", "other_group"))


def merged(
    reference: Instance, planned: Timetable, laid: Laid, other: Instance, timetable: Timetable
) -> Instance:
    """Its start is the other timetable. The reference's trains keep their rows, and so their delay draws."""
    old = instance_tables(replace(reference, start=planned))
    new = instance_tables(replace(other, start=timetable, fit=None))
    as_laid = set(reference.trains.name.filter(laid.timetable.has_run).to_pylist())
    own = set(other.trains.name.filter(timetable.has_run).to_pylist()) - as_laid
    runs = timetable_table(reference, laid.timetable)
    their_runs = new["start"].take(pa.array(laid.rows, mask=laid.rows == NONE))
    ways = _ways(old["occupations"], new["occupations"], runs, their_runs)
    built = {name: _of(new[name], own - set(laid.copies["train"].to_pylist())) for name in _OF_TRAINS}
    built["occupations"] = _in_own_ways(built["occupations"], ways)
    copied = {name: _copied(old[name], laid.copies) for name in _OF_TRAINS}
    kept = {name: _of(old[name], own, keep=False) for name in _OF_TRAINS} | {"start": runs}
    tables = {name: _joined(kept[name], built[name], copied[name]) for name in _OF_TRAINS}
    tables["trains"] = _trains(old["trains"], _of(new["trains"], own), laid.copies)
    known = set(old["resources"]["resource"].to_pylist())
    tables["resources"] = _joined(old["resources"], _of(new["resources"], known, "resource", keep=False))
    links = list(_links(old["links"], new["links"], tables["points"], as_laid, own))
    tables["occupations"] = _without_lone_stands(tables["occupations"], links)
    return build_instance(
        other.name,
        **tables,
        links=links,
        exemptions=_exemptions(old, new, tables, ways),
        closures=old["closures"],
        laws=old.get("laws"),
        period=reference.period,
        operated=reference.operated,
        source=reference.source,
    )


def _of(table: pa.Table, names: set[str], column: str = "train", *, keep: bool = True) -> pa.Table:
    among = pc.is_in(table[column], pa.array(names, pa.string()))
    return table.filter(among if keep else pc.invert(among))


def _joined(*tables: pa.Table) -> pa.Table:
    """Without pins, which bind only a search."""
    every = pa.concat_tables(tables, promote_options="default")
    return every.drop_columns([title for title in _PINS if title in every.column_names])


def _copied(table: pa.Table, copies: pa.Table) -> pa.Table:
    """A copy has its model's passes, least times and fit, but none of its windows."""
    numbered = table.rename_columns({"train": "model"}).append_column("row", pa.array(np.arange(len(table))))
    rows = numbered.join(copies, "model", join_type="inner").sort_by(
        [("train", "ascending"), ("row", "ascending")]
    )
    own = {title: rows[title] for title in table.column_names if title not in _WINDOWS}
    return pa.table(
        own | {title: pc.add(own[title], rows["shift"]) for title in own.keys() & {"entry", "exit"}}
    )


def _trains(old: pa.Table, new: pa.Table, copies: pa.Table) -> pa.Table:
    """An added train has the evidence and the entry delays of its model, or else of a train of its line."""
    rows = {row["train"]: row for row in old.to_pylist()}
    of_line = {row["line"]: row for row in rows.values() if row["line"]}
    models = {row["train"]: rows[row["model"]] for row in copies.to_pylist()}
    added = [row for row in new.to_pylist() if row["train"] not in rows]
    for row in added:
        like = models.get(row["train"]) or of_line.get(row["line"], {})
        row.update({title: like[title] for title in like if title == "group" or title.startswith("fit_")})
    return _joined(old, pa.Table.from_pylist(added, pa.unify_schemas([old.schema, new.schema])))


def _with(table: pa.Table, title: str, names: list[str | None]) -> pa.Table:
    others = table.select([each for each in table.column_names if each != title])
    return others.append_column(title, pa.array(names, pa.string()))


def _ways(old: pa.Table, new: pa.Table, old_runs: pa.Table, new_runs: pa.Table) -> Ways:
    """The reference's word for each way that it knows. Two formats may have other words for the same."""
    if "way" not in old.column_names:
        return {}
    keys, ways = ["train", "section", "resource"], Ways()
    if "way" in new.column_names:
        twins = old_runs.select(keys[:2]).append_column("twin", new_runs["section"])
        theirs = new.select([*keys, "way"]).rename_columns({"section": "twin", "way": "theirs"})
        both = old.select([*keys, "way"]).join(twins, keys[:2], join_type="inner")
        both = both.join(theirs, ["train", "twin", "resource"], join_type="inner")
        rows = _distinct(both, "resource", "theirs", "way")
        ways = {
            (row["resource"], row["theirs"]): row["way"]
            for row in rows
            if STANDING not in (row["theirs"], row["way"])
        }
    return ways | {(row["resource"], row["way"]): row["way"] for row in _distinct(old, "resource", "way")}


def _distinct(table: pa.Table, *titles: str) -> list[Row]:
    rows = table.group_by(list(titles)).aggregate([])
    return list(rows.sort_by([(title, "ascending") for title in titles]).to_pylist())


def _in_own_ways(occupations: pa.Table, ways: Ways) -> pa.Table:
    if "way" not in occupations.column_names:
        return occupations
    keys = zip(occupations["resource"].to_pylist(), occupations["way"].to_pylist(), strict=True)
    return _with(occupations, "way", [ways.get(key, key[1]) for key in keys])


def _without_lone_stands(occupations: pa.Table, links: list[Row]) -> pa.Table:
    """A train whose turnaround is gone no longer holds the platform for it."""
    if "way" not in occupations.column_names:
        return occupations
    shared = {
        (link[end], resource)
        for link in links
        for end in ("from_train", "to_train")
        for resource in link["shared_resources"]
    }
    kept = pc.not_equal(occupations["way"], STANDING).fill_null(True).to_numpy().copy()
    stands = occupations.filter(~kept).to_pylist()
    kept[~kept] = [(row["train"], row["resource"]) in shared for row in stands]
    return occupations.filter(kept)


def _exemptions(
    old: dict[str, pa.Table], new: dict[str, pa.Table], tables: dict[str, pa.Table], ways: Ways
) -> list[Row]:
    if "way" not in tables["occupations"].column_names:
        return []
    used = {None, *pc.unique(tables["occupations"]["way"]).to_pylist()}
    rows = old["exemptions"].to_pylist() if "exemptions" in old else []
    if "exemptions" in new:
        rows.extend(_new_exemptions(old, new, tables["trains"], ways))
    distinct: dict[object, Row] = {}
    for row in (row for row in rows if {row["way"], row["other_way"]} <= used):
        distinct.setdefault(
            (row["resource"], frozenset((row[way], row[group]) for way, group in _SIDES)), row
        )
    return list(distinct.values())


def _new_exemptions(
    old: dict[str, pa.Table], new: dict[str, pa.Table], trains: pa.Table, ways: Ways
) -> Iterator[Row]:
    """What two lines do in the second timetable is evidence only at a place that the reference lacks."""
    places = set(old["resources"]["resource"].to_pylist())
    group_of = {row["train"]: row.get("group") for row in trains.to_pylist()}
    groups = {row["group"]: group_of.get(row["train"]) for row in new["trains"].to_pylist()}
    for row in new["exemptions"].to_pylist():
        keys = {way: (row["resource"], row[way]) for way, _ in _SIDES}
        own = row | {way: ways.get(key, key[1]) for way, key in keys.items()}
        if row["group"] is None and not all(key in ways for key in keys.values()):
            yield own
        elif (
            row["group"] and row["resource"] not in places and all(groups[row[group]] for _, group in _SIDES)
        ):
            yield own | {group: groups[row[group]] for _, group in _SIDES}


def _links(old: pa.Table, new: pa.Table, points: pa.Table, as_laid: set[str], own: set[str]) -> Iterator[Row]:
    """The count of a large station holds only while all of its trains are there as before."""
    named, running = (
        set(zip(points["train"].to_pylist(), points["point"].to_pylist(), strict=True)),
        as_laid | own,
    )

    def pair(row: Row) -> frozenset[str]:
        return frozenset((row["from_train"], row["to_train"]))

    def holds(row: Row) -> bool:
        ends = {(row[f"{end}_train"], row[f"{end}_point"]) for end in ("from", "to")}
        return pair(row) <= running and ends <= named

    rows = old.to_pylist()
    broken_up = {row.get("queue") for row in rows if not pair(row) <= as_laid} - {None}
    rows = [row for row in rows if holds(row) and row.get("queue") not in broken_up]
    linked = set(map(pair, rows))
    rows += [
        row
        for row in new.to_pylist()
        if pair(row) & own and pair(row) not in linked and holds(row) and row.get("queue") is None
    ]
    return (row | {"cycles": None} if pair(row) & own else row for row in rows)
