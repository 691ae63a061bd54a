"""Writes the pages, with their scripts, styles and data inside."""

from __future__ import annotations

from collections.abc import Mapping
from importlib import resources
from typing import Any

import jinja2
import pyarrow as pa
from markupsafe import Markup

from railspread import storage
from railspread.clock import clock
from railspread.model import Instance
from railspread.records import Replay
from railspread.report import headline
from railspread.report.payload import MOST_PAIRS, packed, payload
from railspread.report.subject import subject_of
from railspread.results.caveat import caveat
from railspread.results.change_list import changes
from railspread.results.headline import DISPATCH, on_changes, on_delay, on_passengers, warning
from railspread.results.result import Result
from railspread.settings import Settings
from railspread.simulation import dispatch_of
from railspread.version import __version__


def write_report(
    subject: Result | Instance,
    path: storage.Location,
    *,
    settings: Settings | None = None,
    replay: Replay | None = None,
) -> None:
    """Writes the page for a result, or for an instance's start timetable as judged with `settings`.

    A `replay` of the same subject is drawn in it.
    """
    about = subject_of(subject, settings)
    changed = changes(about.result) if about.result else None
    summary = about.result.summary() if about.result else None
    source_notes = about.instance.source.notes if about.instance.source else ()
    _write(
        "report.html",
        path,
        subject=about,
        verdict=" ".join(filter(None, [headline.verdict(about, changed), warning(summary or {})])),
        summary=summary,
        gains=summary
        and list(filter(None, [on_changes(summary), on_delay(summary), on_passengers(summary)])),
        dispatch_words=DISPATCH,
        validity=about.versions and headline.validity(about),
        caveat=caveat(about.instance),
        cards=about.versions and headline.cards(about, changed),
        notes=dict.fromkeys((*(about.result.notes if about.result else ()), *source_notes)),
        most_pairs=MOST_PAIRS,
        data=about.versions and packed(payload(about, changed) | {"replay": replay and replay.summary()}),
        replay=replay,
        dispatch=dispatch_of(about.instance, about.settings.delays),
    )


def write_index(
    rows: pa.Table, path: storage.Location, *, title: str, pages: Mapping[str, str] | None = None
) -> None:
    """Writes a sortable list of a batch's results. `pages` has each report's URL, relative to the index."""
    listed = [row | {"page": (pages or {}).get(row["name"])} for row in rows.to_pylist()]
    statuses = [row["status"] for row in listed]
    _write("index.html", path, title=title, statuses=statuses, data=packed({"rows": listed}))


def _write(template: str, path: storage.Location, **values: Any) -> None:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"counted": headline.counted, "clock": clock}
    page = environment.get_template(template).render(asset=_asset, release=__version__, **values)
    storage.write_bytes(path, page.encode())


def _asset(name: str) -> Markup:
    return Markup((resources.files(__package__) / "assets" / name).read_text(encoding="utf-8"))
