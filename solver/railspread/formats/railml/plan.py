"""The train parts that run on some date, each as a train with its calls."""

from __future__ import annotations

import math
from collections import Counter

import numpy as np

from railspread.errors import InputError, quoted
from railspread.formats.railml import values
from railspread.formats.railml.document import Document, Element
from railspread.formats.railml.parts import Part, Point
from railspread.formats.railml.periods import Periods
from railspread.model import NONE, Seconds
from railspread.stops.calendar import Calendar
from railspread.stops.timetable import Calls, Platforms


class Plan:
    def __init__(self, document: Document, wanted: int | None) -> None:
        """`wanted` is the ordinal of a date. Without it, the busiest is chosen."""
        self.document, self._tracks = document, document.by_id("track")
        every = [Part(element) for element in document.root.all("trainPart")]
        self.cancelled, self.untimed = self._cancelled(every), [part for part in every if not part.points]
        self.parts = [part for part in every if part.points and part not in self.cancelled]
        if not self.parts:
            raise InputError("it has no timetable: no <trainPart> that runs has a scheduled time")
        self._choose_day(wanted)
        self.names = _distinct([part.element for part in self.parts], ("trainNumber",))
        self.points = [point for part in self.parts for point in part.points]
        self.first = np.cumsum([0, *(len(part.points) for part in self.parts)]).tolist()
        """The first call of each part, and last the number of calls."""
        self.ocps: dict[str, int] = {}
        self._platforms: dict[tuple[int, str], int] = {}
        self._line_tracks: dict[str, int] = {}
        self.calls = self._calls()
        self.stations = self._station_names()
        at, names = [key[0] for key in self._platforms], [key[1] for key in self._platforms]
        self.platforms = Platforms(np.array(at, np.int64), names, given=False)
        self.tracks = list(self._line_tracks)

    def least_times(self) -> Seconds | None:
        """A least time is often more than the scheduled one, which then counts."""
        least = np.full((len(self.points), 2), NONE)
        for call, point in enumerate(self.points):
            for end, element in enumerate((point.element.first("stopTimes"), run_times(point))):
                if element and (seconds := element.value("minimalTime", values.duration)) is not None:
                    least[call, end] = math.ceil(seconds)
        return least.ravel() if (least != NONE).any() else None

    def _cancelled(self, parts: list[Part]) -> set[Part]:
        """A part is cancelled if it says so, or if every train that it belongs to does."""
        wanted, unwanted = set[str](), set[str]()
        for train in self.document.root.all("train"):
            refs = {each.text("ref") for step in train.children for each in step.children}
            (unwanted if _is_cancelled(train) else wanted).update(refs)
        unwanted -= wanted
        return {part for part in parts if _is_cancelled(part.element) or part.element.text("id") in unwanted}

    def _choose_day(self, wanted: int | None) -> None:
        known = self.document.by_id("operatingPeriod")
        refs = [part.element.first("operatingPeriodRef") for part in self.parts]
        for ref in filter(None, refs):
            if ref.text("ref") not in known:
                raise ref.fault(f"there is no operatingPeriod {quoted(ref.text('ref'))}")
        used = {ref.text("ref"): known[ref.text("ref")] for ref in refs if ref}
        periods = Periods(self.document, list(used.values()), wanted)
        self.is_dated = periods.is_dated
        self.has_calendar = periods.is_dated or any(
            each.children or each.text("bitMask") for each in used.values()
        )
        if self.has_calendar:
            days = {name: periods.days(period) for name, period in used.items()}
            self.days = [days[ref.text("ref")] if ref else periods.days(None) for ref in refs]
            self.calendar, self.service = Calendar.of_bits(self.days, periods.dates)
            self.day = self.calendar.choose_day(self.service, wanted, "train")
        else:
            self.days, self.day = [1] * len(refs), 0
            self.calendar, self.service = Calendar.of_one_day(), np.zeros(len(refs), np.int64)
        self.today = self.calendar.runs[self.service, self.day]

    def _calls(self) -> Calls:
        rows = []
        for train, part in enumerate(self.parts):
            for number, point in enumerate(part.points, 1):
                if not (ocp := point.element.text("ocpRef")):
                    raise point.element.fault("it has no ocpRef")
                station = self.ocps.setdefault(ocp, len(self.ocps))
                platform = self._platform(point.element, station)
                following = part.points[number] if number < len(part.points) else None
                passes = point.element.text("ocpType") == "pass"
                # With two times of its own, a pass could become a stop.
                times = point.arrival, point.departure, min(point.times_given, 2 - passes)
                rows.append((train, number, station, *times, passes, platform, self._track(point, following)))
        calls = Calls._make(np.array(rows, np.int64).T.copy())
        return calls._replace(passes=calls.passes.astype(np.bool_))

    def _platform(self, point: Element, station: int) -> int:
        ref = point.text("trackRef")
        name = (
            point.text("trackInfo") or (ref in self._tracks and self._tracks[ref].text("name", "code")) or ref
        )
        return self._platforms.setdefault((station, name), len(self._platforms)) if name else NONE

    def _track(self, point: Point, following: Point | None) -> int:
        """A track is a fact, so it counts only for a run that has no other, and no estimated time."""
        section = point.element.first("sectionTT")
        refs = {each.text("ref") for each in section.all("trackRef")} - {""} if section else set()
        if len(refs) != 1 or not (following and following.times_given and point.times_given):
            return NONE
        return self._line_tracks.setdefault(refs.pop(), len(self._line_tracks))

    def _station_names(self) -> list[str]:
        """Some programs repeat the code as the name, and put the name into the description."""
        known = self.document.by_id("ocp")
        ocps = [known.get(ref) or Element("ocp", {"id": ref}, 0, 0) for ref in self.ocps]
        only_codes = all(ocp.text("name") in ("", ocp.text("code"), ocp.text("abbrevation")) for ocp in ocps)
        return _distinct(ocps, ("description",) * only_codes + ("name", "code", "abbrevation"))


def run_times(point: Point) -> Element | None:
    section = point.element.first("sectionTT")
    return section and section.first("runTimes")


def _is_cancelled(element: Element) -> bool:
    return element.text("cancellation") in ("true", "1")


def _distinct(elements: list[Element], attributes: tuple[str, ...]) -> list[str]:
    """Names from the first of these attributes that each has. Those that repeat get their ids too."""
    names = [element.text(*attributes, "id") or f"line {element.line}" for element in elements]
    for marks in ([element.text("id") for element in elements], range(1, len(names) + 1)):
        counts = Counter(names)
        names = [
            f"{name} ({mark})" if counts[name] > 1 else name for name, mark in zip(names, marks, strict=True)
        ]
    return names
