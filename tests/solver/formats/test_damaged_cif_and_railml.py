"""Damaged input gives an instance that can be checked and exported, or one clear line."""

import gzip
import random

import pytest

from railspread import InputError, check, export, read
from railspread.storage.decoding import packed
from tests.builders import shifted
from tests.solver.formats.cif import files as cif
from tests.solver.formats.railml import files as xml
from tests.solver.formats.test_damaged_displib_and_gtfs import damaged_bytes, damaged_text

CIF = cif.text_of(
    ["TIA      00000000AALBY"],
    cif.association("X00001", "X00002", "VV", "B") + cif.association("X00002", "X00003", "NP", "D", day="N"),
    cif.schedule(
        "X00001",
        cif.origin("A", "2340", None, "1", "FL", ("1 ", " H", "")),
        cif.passing("J", "2345H"),
        cif.stop("B", "2350", "2352", platform="2"),
        cif.terminus("C", "0003"),
    ),
    cif.hop("X00002", "2355", "0004", "BD", ("2", "1")),
    cif.hop("X00003", "0015", "0025", "DB", ("1", "2")),
    cif.hop("X00003", "0016", "0026", "DB", when="2605052605080100100", stp="O"),
    [cif.head("X00001", "2605062605060010000", "C")],
)
RUN = xml.element("sectionTT", xml.element("trackRef", ref="t"), xml.element("runTimes", minimalTime="PT5M"))
CHANGE = xml.element("connection", trainRef="1", connOperation="meet", minConnTime="PT1M", maxConnTime="PT9M")
RAILML = xml.text_of(
    xml.hop("p", "23:40:00", "23:50:00", "AB", RUN, xml.times(None, "23:40:00", "published"), period="mask"),
    xml.part(
        "q",
        xml.point("B", None, "23:52:00", xml.times(None, "23:53:00", "latest"), sequence=1, trackInfo="1"),
        xml.point("J", sequence=2, ocpType="pass"),
        xml.element("ocpTT", xml.times("00:03:00", arrivalDay=1), ocpRef="C", sequence=3),
        period="week",
    ),
    xml.hop("r", "23:55:00", "23:59:00", "BA", CHANGE),
    calendar=xml.element("timetablePeriod", id="y", startDate="2026-05-04", endDate="2026-05-10")
    + xml.element("operatingPeriod", id="mask", bitMask="1101100", dayOffset=0)
    + xml.element("operatingPeriod", xml.element("operatingDay", operatingCode="1111100"), id="week"),
    trains=[xml.train("1", ["p"], ["q"])],
)
FIELDS = [
    "",
    " ",
    "0000",
    "2400",
    "9999",
    "1200",
    "000101",
    "999999",
    "LO",
    "LT",
    "BS",
    "AA",
    "C",
    "D",
    "H",
    "é",
    "\n",
    "\0",
]
VALUES = [
    "",
    " ",
    "0",
    "-1",
    "30",
    "9" * 30,
    "A",
    "p",
    "q",
    "12:00:00",
    "47:59:59",
    "0001-01-01",
    "9999-12-31",
]
VALUES += ["P400D", "-PT1S", "0000000", "true", "join", "published", "&x;", "é" * 2000]
KINDS = {
    "cif": (CIF, rb"[A-Z]{2}|\d{6}|\d{4}|\w", FIELDS),
    "xml": (RAILML, rb'(?<==")[^"]*', VALUES),
}


@pytest.mark.parametrize("kind", KINDS)
def test_a_damaged_file_is_read_or_refused_in_one_line(tmp_path, kind):
    (text, pattern, replacements), outcomes = KINDS[kind], set()
    for seed in range(40):
        draw, data = random.Random(seed), text.encode()
        for _ in range(draw.randint(1, 2)):
            data = damaged_text(draw, data, pattern, replacements) if len(data) > 200 else data
        if seed % 10 == 0:
            data = damaged_bytes(
                draw, draw.choice([gzip.compress(data, mtime=0), packed([(f"a.{kind}", data)], 1)])
            )
        (path := tmp_path / f"plan.{kind}").write_bytes(data)
        try:
            instance = read(path)
        except InputError as error:
            assert str(path) in str(error) and "\n" not in str(error), seed
            outcomes.add("refused")
            continue
        outcomes.add("read")
        check(instance)
        free = instance.trains.name.filter(~instance.trains.pinned).to_pylist()
        if check(instance, later := shifted(instance, dict.fromkeys(free, 60))).valid:
            export(instance, later, out := tmp_path / f"out.{kind}")
            assert read(out).start.entry.tolist() == later.entry.tolist(), seed
    assert outcomes == {"read", "refused"}
