"""The elements of a railML file that a timetable needs. The others pass by, and take no memory."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from sys import intern
from typing import TypeVar
from xml.parsers import expat

from railspread import input_limits
from railspread.errors import InputError, quoted
from railspread.formats.packing import Packing

T = TypeVar("T")
_PIECE = 2**16
_ROOT = re.compile(
    rb"(?is)\s*+(?:(?><\?.*?\?>|<!--.*?-->)\s*+)*+<(?:!DOCTYPE\s+)?(?:[\w.-]+:)?railml[\s>/\[]"
)
PACKING = Packing("railML file", (".railml", ".xml"), lambda head: bool(_ROOT.match(head)))

WANTED = {
    "": ("ocp", "track", "timetablePeriod", "operatingPeriod", "trainPart", "train"),
    "timetablePeriod": ("holiday",),
    "operatingPeriod": ("operatingDay", "specialService"),
    "operatingDay": ("operatingDayDeviance",),
    "trainPart": ("operatingPeriodRef", "formationTT", "ocpTT"),
    "operatingPeriodRef": ("specialService",),
    "ocpTT": ("times", "sectionTT", "stopTimes", "connection"),
    "sectionTT": ("trackRef", "runTimes"),
    "train": ("trainPartSequence",),
    "trainPartSequence": ("trainPartRef",),
}
"""The elements that are kept inside each kept one."""
UNREAD = ("rostering", "alternativeSectionsTT", "patternTrain", "distribution")
"""These bear on times, so the import says that they are not read."""
_SKIPPED = (*UNREAD, "statistics", "rollingstock", "interlocking", "infrastructureVisualizations")


@dataclass(slots=True)
class Element:
    name: str
    attributes: dict[str, str]
    offset: int
    """Of its start tag, in bytes."""
    line: int
    children: tuple[Element, ...] = ()

    def all(self, name: str) -> Iterator[Element]:
        return (child for child in self.children if child.name == name)

    def first(self, name: str) -> Element | None:
        return next(self.all(name), None)

    def text(self, *names: str) -> str:
        """That of the first of these attributes that has any."""
        return next(filter(None, (self.attributes.get(name, "").strip() for name in names)), "")

    def value(self, name: str, parse: Callable[[str], T]) -> T | None:
        try:
            return parse(text) if (text := self.text(name)) else None
        except ValueError as error:
            raise self.fault(f"{name} {quoted(text)} is not {error}") from None

    def fault(self, cause: str) -> InputError:
        return InputError(f"line {self.line}, <{self.name}>: {cause}")


class Document:
    def __init__(self, data: bytes) -> None:
        self.unread = Counter[str]()
        self.encoding = encoding = _encoding(data)
        self._parser = parser = expat.ParserCreate(encoding, " ")
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.EntityDeclHandler = parser.AttlistDeclHandler = self._refuse_declaration
        self._open = [(Element("", {}, 0, 0), list[Element](), 0)]
        """The kept elements that have not ended, each with its children and its depth."""
        self._depth, self._skipped_from, self._namespace = 0, 0, ""
        try:
            for begin in range(0, len(data) + 1, _PIECE):
                parser.Parse(data[begin : begin + _PIECE], begin + _PIECE > len(data))
        except expat.ExpatError as error:
            cause = f"it is not valid XML: {expat.ErrorString(error.code)}"
            raise InputError(f"line {error.lineno}, column {error.offset + 1}: {cause}") from None
        except InputError:
            raise
        except (LookupError, ValueError):
            raise InputError("its encoding cannot be read; save it as UTF-8") from None
        self.root = Element("", {}, 0, 0, tuple(self._open[0][1]))
        del self._parser

    def by_id(self, name: str) -> dict[str, Element]:
        return {element.text("id"): element for element in self.root.all(name)}

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        self._depth += 1
        if self._skipped_from:
            return
        input_limits.require_count("the XML", "levels of nesting", self._depth, input_limits.NESTING)
        namespace, _, name = tag.rpartition(" ")
        if self._depth == 1:
            self._namespace = namespace
            _require_version_2(name, namespace, attributes.get("version", ""))
        elif name in _SKIPPED or namespace not in (self._namespace, ""):
            self._skipped_from = self._depth
            self.unread.update([name] * (name in UNREAD))
        elif name in WANTED.get(self._open[-1][0].name, ()):
            own = {key: intern(value) for key, value in attributes.items()}
            element = Element(
                intern(name), own, self._parser.CurrentByteIndex, self._parser.CurrentLineNumber
            )
            self._open[-1][1].append(element)
            self._open.append((element, [], self._depth))

    def _end(self, tag: str) -> None:
        if self._depth == self._skipped_from:
            self._skipped_from = 0
        elif self._depth == self._open[-1][2]:
            element, children, _ = self._open.pop()
            element.children = tuple(children)
        self._depth -= 1

    def _refuse_declaration(self, *_: object) -> None:
        cause = (
            "it declares an entity or an attribute in its DOCTYPE, which railML has no use for; remove that"
        )
        raise InputError(f"line {self._parser.CurrentLineNumber}: {cause}")


def _encoding(data: bytes) -> str:
    """A file that came in UTF-16 has been turned into UTF-8, whatever it declares."""
    found = re.match(rb"""\s*<\?xml[^>]{0,100}encoding\s*=\s*["']([\w.-]+)""", data)
    return found[1].decode() if found and not re.match(rb"(?i)utf|ucs|unicode", found[1]) else "utf-8"


def _require_version_2(root: str, namespace: str, version: str) -> None:
    if root.lower() != "railml":
        raise InputError(f"its root is <{root[:80]}>, and not <railml>")
    stated = version.strip() or "".join(re.findall(r"/(3\.\d+)/?$", namespace))
    if stated and stated.partition(".")[0] != "2":
        raise InputError(f"it is railML {quoted(stated)}, which is another model; export it as railML 2")
