"""Results made by hand, and what a written page holds."""

import base64
import gzip
import json
import re

import numpy as np
import pyarrow as pa

from railspread.checker import check
from railspread.model import Timetable
from railspread.report import write_report
from railspread.results.result import Result
from railspread.settings import Settings
from railspread.simulation import compare


def result_of(instance, timetable, **fields):
    start = fields.pop("start", instance.start)
    rounds = [
        {
            "trajectory": trajectory,
            "round": k,
            "seconds": k / 2,
            "iterations": 100 * k,
            "evaluations": 900 * k,
        }
        | {
            "phase": "improve",
            "spreading_cost": 9.0 - k,
            "conflicts": 0,
            "knock_on_delay": None,
            "score": 1.0,
        }
        | {"adopted": (trajectory, k) == (1, 2), "tenure": 7 + trajectory}
        for k in range(4)
        for trajectory in range(2)
    ]
    defaults = {
        "settings": Settings(),
        "before": check(instance, start),
        "after": check(instance, timetable),
        "delays": compare(instance, start, timetable, samples=256),
        "history": pa.Table.from_pylist(rounds),
        "seconds": 2.0,
        "interrupted": False,
        "notes": (),
        "blockers": pa.table(
            {name: pa.array([], pa.string()) for name in ("train", "other_train", "resource", "cause")}
        ),
    }
    return Result(instance=instance, start=start, timetable=timetable, **defaults | fields)


def rerouted(instance, train, old, new):
    """The start, with one of a train's sections exchanged for a parallel one."""
    sections, start = instance.sections, instance.start
    names = zip(instance.trains.name.take(sections.train).to_pylist(), sections.name.to_pylist(), strict=True)
    rows = {name: row for row, name in enumerate(names)}
    section = np.where(start.section == rows[train, old], rows[train, new], start.section).astype(np.int32)
    return Timetable(start.first, section, start.entry, start.exit)


def page_data(subject, folder, **options):
    write_report(subject, folder / "report.html", **options)
    packed = re.search(r'id="data"[^>]*>([^<]*)<', (folder / "report.html").read_text(encoding="utf-8"))[1]
    return json.loads(gzip.decompress(base64.b64decode(packed)))


def column(page, table, index):
    return page.locator(f"#{table} > div > table > tbody > tr > td:nth-child({index})").all_inner_texts()


def words(page):
    """For each diagram in view, the words drawn on it and their places."""
    return page.locator("canvas:visible").evaluate_all("(all) => all.map((canvas) => canvas.words)")


def show(page, diagram):
    """Some diagrams unpack their data first."""
    page.click(f"#diagram [value={diagram}]")
    page.wait_for_selector(f"#diagram [value={diagram}][aria-pressed=true]")
