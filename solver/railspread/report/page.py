"""Writes the pages, with their scripts, styles and data inside."""

from __future__ import annotations

from collections.abc import Mapping
from importlib import resources
from typing import Any

import jinja2
import pyarrow as pa
from markupsafe import Markup

from railspread import capacity, storage
from railspread.clock import clock
from railspread.model import Instance
from railspread.records import Replay
from railspread.report import graphic, headline
from railspread.report.blocking import blocking_data
from railspread.report.decision import decision_data, downloads
from railspread.report.payload import MOST_PAIRS, packed, payload
from railspread.report.subject import Subject, subject_of
from railspread.results.caveat import caveat
from railspread.results.headline import DISPATCH, on_passengers, warning
from railspread.results.proposals import Proposals
from railspread.results.result import Result
from railspread.settings import Settings
from railspread.version import __version__


def write_report(
    subject: Result | Instance,
    path: storage.Location,
    *,
    settings: Settings | None = None,
    replay: Replay | None = None,
    folder: storage.Location | None = None,
) -> None:
    """Writes the page for a result, or for an instance's start timetable as judged with `settings`.

    A `replay` of the same subject is drawn in it. `folder` is where the result is stored, for the commands
    that the page shows.
    """
    about = subject_of(subject, settings)
    proposals = Proposals(about.result) if about.result else None
    summary = about.result.summary() if about.result else {}
    source_notes = about.instance.source.notes if about.instance.source else ()
    write_page(
        "report.html",
        path,
        subject=about,
        verdict=headline.verdict(about, proposals),
        warning=warning(summary),
        passengers=on_passengers(summary),
        summary=summary,
        dispatch_words=DISPATCH,
        caveat=caveat(about.instance),
        notes=dict.fromkeys((*(about.result.notes if about.result else ()), *source_notes)),
        most_pairs=MOST_PAIRS,
        replay=replay,
        folder=folder,
        **(_content(about, proposals, replay, folder) if about.versions else {"data": None}),
    )


def _content(
    about: Subject, proposals: Proposals | None, replay: Replay | None, folder: storage.Location | None
) -> dict[str, Any]:
    places = capacity.occupancy(about.result or about.instance)
    data = payload(about, proposals) | {"replay": replay and replay.summary(), "places": places.to_pylist()}
    files = {}
    if proposals and proposals.listed:
        data["decision"], files = decision_data(proposals, folder), downloads(proposals)
    return {
        "validity": headline.validity(about),
        "cards": headline.cards(about, proposals),
        "assumptions": list(headline.assumptions(about)),
        "capacity_notes": capacity.notes_on(about.result or about.instance, places),
        "labels": [version.label for version in about.versions],
        "has_changes": bool(files),
        "data": packed(data),
        "parts": {"blocking": packed(blocking_data(about)), **files},
    }


def write_index(
    rows: pa.Table, path: storage.Location, *, title: str, pages: Mapping[str, str] | None = None
) -> None:
    """Writes a sortable list of a batch's results. `pages` has each report's URL, relative to the index."""
    listed = [row | {"page": (pages or {}).get(row["name"])} for row in rows.to_pylist()]
    statuses = [row["status"] for row in listed]
    write_page("index.html", path, title=title, statuses=statuses, data=packed({"rows": listed}))


def write_page(template: str, path: storage.Location, **values: Any) -> None:
    """Every template takes `data`, as `packed` makes it. `parts` are more texts in base64, by name."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"counted": headline.counted, "clock": clock}
    environment.globals |= {"asset": _asset, "release": __version__, "graphic_scripts": graphic.SCRIPTS}
    page = environment.get_template(template).render({"parts": {}} | values)
    storage.write_bytes(path, page.encode())


def _asset(name: str) -> Markup:
    return Markup((resources.files(__package__) / "assets" / name).read_text(encoding="utf-8"))
