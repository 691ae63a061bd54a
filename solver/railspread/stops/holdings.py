"""The inferred places as the model's resources, occupations and exemptions."""

from __future__ import annotations

from collections import defaultdict
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from railspread.arrays import Index, any_by
from railspread.model import NO_LIMIT, Flags, Instance, ResourceKind, Seconds
from railspread.stops.covering import covered_ends
from railspread.stops.evidence import Evidence
from railspread.stops.inference import Inference
from railspread.stops.places import STOP, Rule
from railspread.stops.sections import Sections, picked
from railspread.stops.traffic import MOST_SHIFT

STANDING = "standing between two trains"


def is_cover(instance: Instance) -> Flags:
    """The occupations that reach over the longest turnaround that a train may have, and not over its own."""
    if instance.exemptions is None:
        return np.zeros(len(instance.occupations.section), np.bool_)
    ways = np.array(instance.exemptions.way_name.to_pylist(), object) == STANDING
    return np.asarray(ways[instance.exemptions.occupation_way], np.bool_)


class Holdings:
    def __init__(self, inference: Inference, sections: Sections) -> None:
        self._inference, self._sections, self._traffic = inference, sections, inference.traffic
        self._routes = pa.array(self._traffic.timetable.routes[1], pa.string())
        self._kinds: dict[str, tuple[ResourceKind, bool]] = {}
        self._tables: dict[str, list[pa.Table]] = defaultdict(list)
        self.shared: dict[tuple[int, int], set[str]] = defaultdict(set)
        """The resources that each two trains, the lower first, may use together."""
        for evidence in inference.evidence:
            self._add(evidence)
        self._add_common_choices()

    def tables(self) -> dict[str, Any]:
        kinds, is_platform = zip(*self._kinds.values(), strict=True)
        resources = {
            "resource": list(self._kinds),
            "kind": [kind.name.lower() for kind in kinds],
            "platform": list(is_platform),
        }
        joined = {
            name: pa.concat_tables(parts, promote_options="default") for name, parts in self._tables.items()
        }
        return joined | {"resources": resources}

    def _resource(self, name: str, kind: ResourceKind, is_platform: bool = False) -> str:
        """A station may have the name of some other place."""
        while name in self._kinds:
            name += "'"
        self._kinds[name] = kind, is_platform
        return name

    def _add(self, evidence: Evidence) -> None:
        places = evidence.places
        are_platforms = evidence is self._inference.platforms
        today = self._traffic.today[places.visit]
        spans = np.flatnonzero(today if places.held is None else today & places.held)
        used = any_by(places.spans.place[spans], len(places.names))
        names = [
            self._resource(name, places.kind, are_platforms) if is_used else ""
            for name, is_used in zip(places.names, used.tolist(), strict=True)
        ]
        resources, ways = pa.array(names, pa.string()), pa.array(places.way_names, pa.string())
        for part in places.sections:
            section, span = self._holders(evidence, spans, part)
            place = places.spans.place[span]
            held = {"resource": picked(resources, place), "way": picked(ways, places.ways.of[span])}
            self._hold(section, held | {"release": places.headway[place]})
        self._add_exemptions(evidence, any_by(places.ways.of[spans], len(ways)), resources, ways)
        for one, other, at in zip(*(column.tolist() for column in evidence.shared), strict=True):
            if names[at]:
                self.shared[min(one, other), max(one, other)].add(names[at])
        if are_platforms:
            self._add_stands(evidence, resources, ways, spans)

    def _holders(self, evidence: Evidence, spans: Index, part: int) -> tuple[Index, Index]:
        """Of several sections for one stop, each holds the station, but only its own platform and tracks."""
        places, sections = evidence.places, self._sections
        section, owner = sections.of(places.visit[spans], part)
        if evidence is self._inference.platforms:
            own = sections.platform[section] == places.spans.place[spans[owner]]
        elif places.other_tracks is not None:
            own = (sections.other_tracks[:, section] == places.other_tracks[:, spans[owner]]).all(axis=0)
        else:
            return section, spans[owner]
        return section[own], spans[owner[own]]

    def _add_exemptions(
        self, evidence: Evidence, is_used: Flags, resources: pa.Array, names: pa.Array
    ) -> None:
        places, ways, covered = evidence.places, evidence.places.ways, self._covered(evidence)
        found = evidence.findings.take(~covered[ways.place[evidence.findings.way]])

        def add(way: Index, other_way: Index, least: Seconds, plan_only: Any, **groups: pa.Array) -> None:
            place = ways.place[way]
            relief = np.where(least == -NO_LIMIT, NO_LIMIT, places.headway[place] - least)
            pair = {
                "resource": resources.take(place),
                "way": names.take(way),
                "other_way": names.take(other_way),
            }
            self._append("exemptions", pair | groups | {"relief": relief, "plan_only": plan_only})

        least = np.where((places.rule == Rule.APART) | covered[places.cell_place], -NO_LIMIT, places.least)
        plan_only = places.rule == Rule.PLAN
        cells = (ways.one <= ways.other) & is_used[ways.one] & is_used[ways.other]
        cells &= plan_only | (least != places.headway[places.cell_place])
        add(ways.one[cells], ways.other[cells], least[cells], plan_only[cells])
        groups = {
            "group": self._routes.take(found.route),
            "other_group": self._routes.take(found.other_route),
        }
        add(found.way, found.other_way, found.least, found.parallel, **groups)

    def _covered(self, evidence: Evidence) -> Flags:
        inference = self._inference
        if evidence in (inference.leaving, inference.reaching):
            # What the station ensures is worked out for the planned tracks only.
            spans, covered = (
                evidence.places.spans,
                covered_ends(evidence, inference.stations, inference.vehicles.stays),
            )
            covered[spans.place[np.isin(spans.first // 2, inference.tracks.stop_visit)]] = False
            return covered
        return np.zeros(len(evidence.places.names), np.bool_)

    def _add_stands(self, platforms: Evidence, resources: pa.Array, ways: pa.Array, spans: Index) -> None:
        """The cover only keeps others out of the stand; buffers and delay are those of its two trains."""
        stands, places, sections = self._inference.stands, platforms.places, self._sections
        stood = np.zeros(len(resources), np.bool_)
        for visit, is_arriving in ((stands.arriving, True), (stands.leaving, False)):
            section, stand = sections.of(visit, STOP)
            platform, cover = sections.platform[section], stands.cover[stand]
            margins = {
                "setup": cover * (not is_arriving),
                "release": places.headway[platform] + cover * is_arriving,
            }
            held = {"resource": resources.take(platform), "way": pa.repeat(STANDING, len(section))}
            self._hold(section, held | margins)
            stood[platform] = True
        way = np.unique(places.ways.of[spans[stood[places.spans.place[spans]]]])
        platform = np.append(places.ways.place[way], np.flatnonzero(stood))
        columns = {
            "resource": resources.take(platform),
            "way": pa.repeat(STANDING, len(platform)),
            "other_way": pa.concat_arrays([ways.take(way), pa.repeat(STANDING, int(stood.sum()))]),
            "relief": places.headway[platform],
            "plan_only": np.ones(len(platform), np.bool_),
        }
        self._append("exemptions", columns)

    def _add_common_choices(self) -> None:
        """Trains of one vehicle change platform together: a resource of their own allows equal ways only."""
        sections, choices, visits = self._sections, self._inference.choices, self._traffic.visits
        held, exempt, stands = [], [], self._inference.stands
        for members in choices.groups:
            section, _ = sections.of(np.array(members), STOP)
            if len(set(sections.platform[section].tolist())) > 1:
                train, station = sections.train_names[visits.train[members[0]]], visits.station[members[0]]
                name = f"same platform as {train.as_py()} at {self._inference.layout.names[station]}"
                name = self._resource(name, ResourceKind.LOGICAL)
                on = [f"platform {choices.names[platform]}" for platform in sections.platform[section]]
                spread = self._traffic.timetable.period or int(np.ptp(visits.arrival[members]))
                longest = int(stands.most[np.isin(stands.arriving, members)].max(initial=0))
                reach = max(2 * spread, longest) + 2 * MOST_SHIFT  # outlasts the stand
                held += [(row, name, way, reach) for row, way in zip(section.tolist(), on, strict=True)]
                exempt += [{"resource": name, "way": way, "other_way": way} for way in dict.fromkeys(on)]
        if held:
            rows, names, ways, releases = zip(*held, strict=True)
            columns = {"resource": list(names), "way": list(ways), "release": list(releases)}
            self._hold(np.array(rows), columns)
            self._tables["exemptions"].append(pa.Table.from_pylist(exempt))

    def _hold(self, sections: Index, columns: dict[str, Any]) -> None:
        """There are millions of occupations, so their columns are kept small."""
        small = {
            title: pa.array(values, pa.int32())
            if title in ("setup", "release")
            else pc.dictionary_encode(values)
            for title, values in columns.items()
        }
        self._append("occupations", self._sections.keys(sections) | small)

    def _append(self, table: str, columns: dict[str, Any]) -> None:
        self._tables[table].append(pa.table(columns))
