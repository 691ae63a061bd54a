"""A turnaround holds its shared resources between its two trains, and both take the same ones."""

from __future__ import annotations

from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from railspread import input_limits
from railspread.formats.blocking.chains import EXIT, ORIGIN
from railspread.formats.blocking.table import BlockingTimes
from railspread.model import NO_LIMIT, Flags
from railspread.model.tables.build import cycles_between
from railspread.stops.platforms import cover_of

STANDING = "standing between two trains"
REACH = 1800
"""Seconds, beyond the stand, by which the two trains of a vehicle always see each other."""


class Route(NamedTuple):
    train: str
    name: str
    origin: int
    exit: int
    starts: list[int]
    """Of its sections."""
    held: dict[str, list[tuple[int, int]]]
    """When it holds each resource."""

    def hold_at(self, point: str, resource: str) -> int:
        """For how long it holds the resource from its origin on, or up to its exit."""
        time = self.origin if point == ORIGIN else self.exit
        return max((end - start for start, end in self.held[resource] if time in (start, end)), default=0)

    def end(self, point: str) -> dict[str, Any]:
        """The section at that end, with the margins of an occupation that takes no time there."""
        first, duration = point == ORIGIN, [*self.starts[1:], self.exit][0] - self.origin
        section = {"train": self.train, "section": f"{self.name}#{1 if first else len(self.starts)}"}
        return section | (
            {"setup": 0, "release": -duration}
            if first
            else {"setup": self.starts[-1] - self.exit, "release": 0}
        )


class Stands:
    def __init__(
        self, times: BlockingTimes, allowed: Flags, links: dict[str, list[Any]], period: int | None
    ) -> None:
        self._times, self._period = times, period
        self._rows: dict[str, list[dict[str, Any]]] = defaultdict(list)
        self._links = [dict(zip(links, row, strict=True)) for row in zip(*links.values(), strict=True)]
        turns = [link for link in self._links if link["kind"] == "turnaround" and link["shared_resources"]]
        self._routes = _routes(
            times, allowed, {link[end] for link in turns for end in ("from_train", "to_train")}
        )
        self._stood: set[str] = set()
        for link in turns:
            self._add(link)

    def add_to(self, tables: dict[str, Any]) -> None:
        if not self._rows:
            return
        occupations = pa.table(tables["occupations"]), pa.Table.from_pylist(self._rows["occupations"])
        tables["occupations"] = pa.concat_tables(occupations, promote_options="default")
        tables["links"], tables["resources"] = (
            self._links + self._rows["links"],
            tables["resources"] + self._rows["resources"],
        )
        tables["exemptions"] = self._rows["exemptions"] + [
            {"resource": resource, "way": STANDING, "other_way": way, "relief": 0, "plan_only": True}
            for resource in sorted(self._stood)
            for way in (STANDING, None)
            if way or resource in self._times.resource
        ]

    def _add(self, link: dict[str, Any]) -> None:
        """Of several shared platforms the vehicle holds its own. What no route has, it holds always."""
        arriving, leaving = self._routes[link["from_train"]], self._routes[link["to_train"]]
        shared = set(link["shared_resources"])
        theirs = [
            shared.intersection(name for route in routes for name in route.held)
            for routes in (arriving, leaving)
        ]
        choices = (theirs[0] & theirs[1]) - (arriving[0].held.keys() ^ leaving[0].held.keys())
        always, stand, cycles = shared - theirs[0] - theirs[1], *self._stand(link, arriving[0], leaving[0])
        if choices.isdisjoint(arriving[0].held):
            choices = set()
        else:
            self._keep_together(arriving, leaving, choices, abs(stand))
        limits = [
            self._cover(name, arriving, leaving, stand, always=name in always)
            for name in sorted(choices | always)
        ]
        if limits:
            ends = {
                "from_train": link["from_train"],
                "from_point": EXIT,
                "to_train": link["to_train"],
                "to_point": ORIGIN,
            }
            gaps = {"min_gap": -input_limits.SECONDS, "max_gap": max(min(limits), stand), "cycles": cycles}
            self._rows["links"].append(ends | gaps | {"kind": "interval", "reason": "shared stay"})

    def _stand(self, link: dict[str, Any], arriving: Route, leaving: Route) -> tuple[int, int]:
        """In a periodic timetable, up to the run that the link means. Also gives the periods until then."""
        stand = leaving.origin - arriving.exit
        if not self._period:
            return stand, 0
        gap = getattr(leaving, link["to_point"]) - getattr(arriving, link["from_point"])
        most = NO_LIMIT if link["max_gap"] is None else link["max_gap"]
        cycles = int(cycles_between(gap, link["min_gap"], most, self._period))
        return stand + cycles * self._period, cycles

    def _cover(
        self, resource: str, arriving: list[Route], leaving: list[Route], stand: int, *, always: bool
    ) -> int:
        """Each train holds the resource on into the other's own hold. Gives the longest stand."""
        cover, longest = int(cover_of(np.array(max(stand, 0)))[0]), -1
        for routes, point, margin, others, their_point in (
            (arriving, EXIT, "release", leaving, ORIGIN),
            (leaving, ORIGIN, "setup", arriving, EXIT),
        ):
            reach = cover + min(
                (route.hold_at(their_point, resource) for route in others if resource in route.held),
                default=0,
            )
            for route in (route for route in routes if always or resource in route.held):
                self._rows["occupations"].append(
                    route.end(point) | {margin: reach, "resource": resource, "way": STANDING}
                )
            longest += reach
        self._stood.add(resource)
        return longest

    def _keep_together(
        self, arriving: list[Route], leaving: list[Route], choices: set[str], stand: int
    ) -> None:
        """A resource of their own, which they can hold together only in equal ways."""
        ways = {
            route[:2]: "; ".join(sorted(choices & route.held.keys()))[:900] for route in arriving + leaving
        }
        if len(set(ways.values())) == 1:
            return
        name = f"same platform as {arriving[0].train[:900]} ({len(self._rows['resources']) + 1})"
        self._rows["resources"].append({"resource": name, "kind": "logical"})
        for routes, point in ((arriving, EXIT), (leaving, ORIGIN)):
            for route in routes:
                reach = {"setup": stand + REACH, "release": stand + REACH}
                way = ways[route[:2]] or f"elsewhere, as {route.train[:400]}"
                self._rows["occupations"].append(route.end(point) | reach | {"resource": name, "way": way})
        used = {row["way"] for row in self._rows["occupations"] if row["resource"] == name}
        self._rows["exemptions"] += [{"resource": name, "way": way, "other_way": way} for way in sorted(used)]


def _routes(times: BlockingTimes, allowed: Flags, trains: set[str]) -> dict[str, list[Route]]:
    """Each train's current route comes first."""
    wanted = np.flatnonzero(allowed & np.array([train in trains for train, _ in times.routes]))
    order = np.argsort(times.route, kind="stable")
    routes = defaultdict(list)
    for route, first, end in zip(
        wanted, *np.searchsorted(times.route[order], [wanted, wanted + 1]), strict=True
    ):
        rows, held = order[first:end], dict[str, list[tuple[int, int]]]()
        for row in rows:
            held.setdefault(times.resource[row], []).append((int(times.start[row]), int(times.end[row])))
        starts = np.unique(times.start[rows]).tolist()
        train, name = times.routes[route]
        routes[train].append(Route(train, name, starts[0], int(times.end[rows].max()), starts, held))
    return routes
